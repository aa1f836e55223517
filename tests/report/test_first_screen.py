"""The report's first screen: its figures, their one value everywhere, its plain words, and why the figures moved."""

import re
import shutil
from datetime import date
from string import Formatter

import duckdb
import openpyxl
import pytest
from support.reports import sections
from support.workspaces import QUICK, SOURCE, Space, claims

from commonshock.findings.catalogue import CATALOGUE, cases_of
from commonshock.findings.portfolio import NothingShared
from commonshock.report import page
from commonshock.report.charts import svg
from commonshock.report.results import Results
from commonshock.report.sections.summary import data_ends
from commonshock.report.views.attention import as_rows, kinds_of, without_codes
from commonshock.report.views.main_tables import main_tables
from commonshock.report.views.noise import is_within_noise
from commonshock.report.writers import markdown
from commonshock.store.published.versions import Published

# A command, a table or key of the configuration, or a name from the code.
CODE = re.compile(r"`|commonshock|--\w| = |\[\[?\w|[a-z][_.][a-z]|NULL")
# Of the stated line: CV² is 1.5 / 20 with the claim's variance raised by 1 + b, and c + b + cb more with the shocks.
PLAIN_CV, FULL_CV = (1.65 / 20) ** 0.5, (1.65 / 20 + 0.32) ** 0.5


@pytest.fixture
def edited(book, tmp_path, monkeypatch):
    """The sections of the book's report, once statements have changed its published tables."""
    monkeypatch.setattr(svg, "drawn", lambda *_: "<svg></svg>")
    published = Published(shutil.copytree(book.root / "published", tmp_path / "published"))

    def after(**updates):
        for table, assignments in updates.items():
            path = str(published.folder(2) / f"{table}.parquet")
            with duckdb.connect() as connection:
                connection.execute("CREATE TABLE rows AS FROM read_parquet(?)", [path])
                connection.execute(f"UPDATE rows SET {assignments}")
                connection.table("rows").write_parquet(path)
        return sections(page.render(published, 2))

    return after


def test_it_has_the_cost_the_capital_gross_and_net_and_each_lines_shocks_and_verdict(book):
    summary = sections(book.report)["summary"]
    (cost,) = book.query("SELECT sum(expected_loss) AS loss FROM forecasts")
    assert f"Expected loss in 2024 EUR {cost['loss'] / 1000:.0f}k" in summary
    of_forecast = "SELECT basis, value FROM treaty_book WHERE model = 'forecast' AND measure = "
    tails, means = book.pairs(f"{of_forecast} 'tvar' AND level = 0.99"), book.pairs(f"{of_forecast} 'mean'")
    for basis in ("gross", "net"):
        assert f"{basis.capitalize()} capital EUR {(tails[basis] - means[basis]) / 1000:.0f}k" in summary
    capital = book.pairs("SELECT model, capital FROM capital WHERE measure = 'tvar' AND level = 0.99")
    assert f"misses {1 - capital['traditional'] / capital['contagion']:.0%} of it" in summary
    assert f"{book.storm} stated caution 0.200 stated 0.100 stated {PLAIN_CV:.3f} {FULL_CV:.3f} 160k" in summary
    (c,) = book.query("FROM estimates WHERE line LIKE '<script>%' AND parameter = 'c' AND selected")
    assert f"{c['estimate']:#.3g} {c['lower']:#.3g} to {c['upper']:#.3g}" in summary


def test_a_lines_cv_is_the_exact_one_in_every_place(book, tmp_path):
    found = sections(book.report)
    (of_line,) = (text for text in found.values() if text.startswith(f"Line {book.storm}"))
    for_prefect = main_tables(Results(Published(book.root / "published"), 2), every_layer=True)
    (median,) = book.query("SELECT p50 FROM layer_cv WHERE line LIKE '=1%' AND model = 'contagion' AND layer = 0")
    terminal = "\n".join(row for row in book.second_run.out.splitlines() if row.startswith(book.storm))
    artifacts = [markdown(for_prefect[key][0]).split("=1+1")[1] for key in ("calibration", "layer-cvs")]
    for text in (found["summary"], of_line, terminal, *artifacts):
        assert f"{FULL_CV:.3f}" in text
        assert f"{median['p50']:.3f}" not in text
    book("report", "--excel", tmp_path / "out.xlsx")
    workbook = {row[:2]: row[2] for row in openpyxl.load_workbook(tmp_path / "out.xlsx")["summary"].values}
    assert workbook[book.storm, "CV with c and b"] == pytest.approx(FULL_CV, rel=1e-5)
    assert f"Net capital EUR {workbook['whole book', 'net capital'] / 1000:.0f}k" in found["summary"]


def test_it_tells_in_words_what_changed(book):
    summary = sections(book.report)["summary"]
    assert "Assumptions: the shared frequency shock went from 0.001 to 0.002." in summary
    assert f"Reinsurance: the limit of treaty “{book.treaty}” went from 1,000 to 2,000." in summary
    assert "Data:" not in summary


@pytest.mark.parametrize(
    ("is_noise", "told"),
    [
        ("false", "Up 25.0% from EUR 400k in version 1"),
        ("true", "No move beyond noise since version 1"),
        ("NULL", "EUR 400k in version 1; no standard error tells"),
    ],
)
def test_a_move_is_a_result_only_if_it_is_no_noise(edited, is_noise, told):
    summary = edited(changes=f'"before" = 400000, "after" = 500000, is_noise = {is_noise}')["summary"]
    assert summary.count(told) == 3
    assert ("expected loss 400k → 500k" in summary) == (is_noise == "false")


def test_it_tells_of_other_data_and_of_another_headline(book, tmp_path, monkeypatch):
    published = Published(shutil.copytree(book.root / "published", tmp_path / "published"))
    first = published.manifest(1)
    first.config["study"]["headline"] = "contagion"
    first.config["line"][book.motor]["limit"] = 5000.0
    earlier = {"inputs": (), "data_ends": date(2023, 9, 30)}
    (published.folder(1) / "manifest.json").write_bytes(first.model_copy(update=earlier).encoded())
    monkeypatch.setattr(svg, "drawn", lambda *_: "<svg></svg>")
    summary = sections(page.render(published, 2))["summary"]
    assert "a_2023Q4.csv came in; the data now ends on 31 December 2023, and not on 30 September 2023." in summary
    assert f"the limit of {book.motor} is no longer stated" in summary
    assert summary.count("version 1, on this basis") == 3


def test_a_difference_between_models_that_is_noise_is_given_as_that(edited):
    found = edited(risk_measures="standard_error = 1e6", capital_steps="standard_error = 1e6")
    assert "the difference is within the simulation's noise" in found["summary"]
    assert "misses" not in found["summary"]
    assert re.search(r"TVaR 99% (\S+k ){5}noise", found["capital"])
    assert re.search(r"Frequency shock c \S+ noise", found["capital"])
    found = edited(risk_measures="standard_error = NULL")
    assert "no standard error tells if the difference is noise" in found["summary"]
    assert re.search(r"TVaR 99% (\S+k ){5}\d+% ± \?", found["capital"])
    # Two errors of 3 and 4 make one of 5.
    assert [is_within_noise(difference, 3, 4) for difference in (-9.9, 10.1, 0)] == [True, False, False]


def filled(template, value="Some value"):
    return "".join(text + (value if field else "") for text, field, _, _ in Formatter().parse(template))


def test_no_error_or_warning_brings_a_remedy_or_a_key_to_the_first_screen_and_users_text_is_kept():
    cases = [case for declared in CATALOGUE.values() for case in cases_of(declared) if case.level != "info"]
    assert len(cases) > 50
    users_text = "B `quote` [[source]] is NULL 2"
    for case in cases:
        assert not CODE.search(filled(case.wording)), case.wording
        assert not re.search(r"\{(table|advice|keys|estimator|model)\b", case.wording), case.wording
        message = filled(f"{case.wording} {case.remedy}".strip(), users_text)
        (kind,) = kinds_of([{"line": None, "level": case.level, "code": case.code, "message": message}])
        assert kind.fact == filled(case.wording, users_text)


def test_only_the_shock_that_is_not_stated_is_said_to_be_missing():
    finding = NothingShared(group=None, unstated=("b",), fewest_years=3)
    (kind,) = kinds_of(as_rows([finding]))
    assert kind.fact.endswith("so no shared severity shock is fitted for the book.")
    assert kind.message.endswith("state b in [portfolio].")


def test_a_verdict_names_findings_in_words():
    reason = "One year, 2012, holds most. Its volume is in doubt: see the finding count_trend and immature_years."
    assert without_codes(reason).endswith("see the finding “count trend” and “immature years”.")


def test_an_undated_extract_is_headed_with_its_last_loss_and_the_screen_has_no_code(tmp_path):
    space = Space(tmp_path, f"{SOURCE}{QUICK}[line.motor]\nlayers = [0, inf]")
    rows = [row for row in claims(range(2016, 2023)) if row[2] <= date(2022, 5, 17)]
    space.deliver("claims.csv", [*rows, ("last", "motor", "2022-05-17", 10), ("bad", "motor", "no date", 10)])
    space.run("--set", "line.motor.c=0.3")
    text = (tmp_path / "published/v0001/report.html").read_text(encoding="utf-8")
    assert "Data to 17 May 2022." in text
    found = sections(text)
    assert "commonshock rejected" in found["findings"]
    assert "were rejected" in found["summary"]
    assert not CODE.search(found["summary"].replace("claims.csv", ""))
    assert "currency units" not in text
    assert ">Loss<" in text

    # A version of an older release has only the years that count.
    results = Results(Published(tmp_path / "published"), 1)
    results.manifest = results.manifest.model_copy(update={"data_ends": None})
    assert data_ends(results) == date(2021, 12, 31)


def test_axes_and_tables_carry_the_currency(book):
    found = sections(book.report)
    assert "Annual loss (EUR)" in found["capital"]
    assert all("(amounts in EUR)" in found[name] for name in ("plan-year", "capital", "treaties", "data-quality"))
    assert "Claim size (EUR, log scale)" in found["line-1"]
