"""The star, against the versions' own files, which these tests read without any of the star's SQL."""

import json
import re

import pytest
from support.copies import in_database, in_star_files
from support.public_data import ROOT
from support.workspaces import QUICK, STATED

from commonshock.report.formats import money
from commonshock.report.results import Results
from commonshock.report.views.headline import Headline, measure_name
from commonshock.report.views.key_figures import line_figures
from commonshock.store.files import sha256_of
from commonshock.store.published.versions import Published, write_table
from commonshock.store.tables import ExtractUsed

VERSIONS = (1, 2, 3, 4)
AWKWARD_NAME = 'O\'Hare, "100%" \\N'
DIMENSION_OF = {"version": "dim_version"} | {f"{of}_key": f"dim_{of}" for of in ("line", "layer", "model", "measure")}
FACTS = ("fact_line", "fact_layer", "fact_capital", "fact_book")


@pytest.fixture(scope="module")
def published(two_releases):
    return Published(two_releases.root / "published")


@pytest.fixture(scope="module")
def database(published):
    return in_database(published.root)


@pytest.fixture(scope="module")
def star(database):
    """Gives a table's rows by column name."""

    def rows_of(name, schema="history"):
        columns, rows = database[schema, name]
        return [dict(zip([column for column, *_ in columns], row, strict=True)) for row in rows]

    return rows_of


def by(rows, *columns):
    return {tuple(row[column] for column in columns): row for row in rows}


def key_of_scope(scope):
    return scope.removesuffix(" (line)").lower()


@pytest.mark.parametrize("schema", ["main", "history"])
def test_keys_are_never_null_are_unique_and_match_their_dimensions(star, schema):
    used = {key: set() for key in DIMENSION_OF}
    for fact in FACTS:
        rows = star(fact, schema)
        keys = [key for key in DIMENSION_OF if key in rows[0]]
        assert len(by(rows, *keys)) == len(rows), fact
        for key in keys:
            used[key] |= {row[key] for row in rows}
    for key, dimension in DIMENSION_OF.items():
        members = [row[key] for row in star(dimension, schema)]
        assert None not in members
        assert set(members) == used[key]
        assert len({str(member).casefold().strip() for member in members}) == len(members)  # as Power BI compares


def test_only_a_key_is_a_column_of_a_dimension_and_of_another_table(star):
    """A BI tool proposes to relate columns of one name."""
    columns = {name: set(star(name)[0]) for name in (*FACTS, *DIMENSION_OF.values())}
    for key, dimension in DIMENSION_OF.items():
        others = set().union(*(names for name, names in columns.items() if name != dimension))
        assert columns[dimension] & others == {key}


def test_lines_keep_their_names_and_one_that_is_spelt_anew_stays_one(star):
    assert {row["line"]: row["kind"] for row in star("dim_line")} == {
        "MOTOR": "line",
        AWKWARD_NAME: "line",
        "portfolio": "line",
        "property": "line",
        "reserves": "portfolio",
        "total": "line",
    }
    assert [row["version"] for row in star("fact_line") if row["line_key"] == "motor"] == [1, 2, 3, 4]


def test_layers_models_and_measures_have_labels_and_an_order(star):
    def labels(of):
        return [row[f"{of}_label"] for row in sorted(star(f"dim_{of}"), key=lambda row: row[f"{of}_order"])]

    assert labels("layer") == [
        *("ground-up", "0 to 1,000", "0 to 2,000", "over 0"),
        *("1,000 to 5,000", "over 1,000", "over 2,000", "over 5,000"),
    ]
    assert labels("measure") == [
        *(f"{name} {level}%" for name in ("VaR", "TVaR") for level in (80, 90, 95, 99, 99.5)),
        *("Wang 0.5", "Proportional hazards 0.8"),
    ]
    assert [(row["model_order"], row["model_key"], row["dependence_name"]) for row in star("dim_model")] == [
        (1, "traditional", "traditional"),
        (2, "frequency_contagion", "frequency_contagion"),
        (3, "contagion", "common_shock"),
        (4, "risk_factor", "risk_factor"),
        (5, "forecast", "forecast"),
    ]


def test_versions_older_than_lines_and_layers_have_them_in_the_database(star):
    for version in VERSIONS:
        layers = [row for row in star("layers") if row["version"] == version and row["line"] == "property"]
        assert [tuple(row.values())[2:] for row in layers] == [
            (0, 0, None, "ground-up"),
            (1, 0, 2000, "0 to 2,000"),
            (2, 2000, None, "over 2,000"),
        ]
    years = [(row["in_book"], row["first_year"], row["last_year"]) for row in star("lines") if row["version"] == 3]
    assert years == [(True, 2016, 2024)] * 2


def test_every_cv_and_every_mean_of_a_line_is_there(star, published):
    bounds = {row["layer_key"]: (row["attachment"], row["exhaustion"]) for row in star("dim_layer")}
    facts = {
        (
            row["version"],
            row["line_key"],
            row["model_key"],
            row["layer_key"] == "ground-up",
            bounds[row["layer_key"]],
        ): row
        for row in star("fact_layer")
    }
    found, layers = set(), {}
    for row in published.read_many(VERSIONS, "layer_cv"):
        line = row["version"], row["line"].lower()
        layers[*line, row["layer"]] = row["attachment"], row["exhaustion"]
        found.add(place := (*line, row["model"], row["layer"] == 0, layers[*line, row["layer"]]))
        for column in ("analytic_cv", "empirical_cv", "p10", "p50", "p90"):
            assert facts[place][column] == row[column]
    risks = by(published.read_many(VERSIONS, "risk_measures"), "version", "scope", "model", "layer", "measure")
    for (version, scope, model, layer, measure), row in risks.items():
        if scope != "total" and measure == "mean":
            line = version, key_of_scope(scope)
            found.add(place := (*line, model, layer == 0, layers.get((*line, layer), (0, None))))
            assert facts[place]["simulated_mean"] == row["value"]
            assert facts[place]["simulated_cv"] == risks[version, scope, model, layer, "sd"]["value"] / row["value"]
    assert found == set(facts)


def test_every_capital_of_a_line_is_there_and_they_add_up_to_the_books(star, published):
    facts = by(star("fact_capital"), "version", "line_key", "model_key", "measure_key")
    risks = [row for row in published.read_many(VERSIONS, "risk_measures") if row["layer"] == 0]
    means = by([row for row in risks if row["measure"] == "mean"], "version", "scope", "model")
    tails = [row for row in risks if row["level"] and row["scope"] != "total"]
    assert len(tails) == len(facts)
    for row in tails:
        fact = facts[row["version"], key_of_scope(row["scope"]), row["model"], f"{row['measure']} {row['level']}"]
        mean = means[row["version"], row["scope"], row["model"]]["value"]
        assert (fact["simulated_mean"], fact["standalone_capital"]) == (mean, row["value"] - mean)
    for row in published.read_many(VERSIONS, "capital"):
        place = row["version"], row["model"], f"{row['measure']} {row['level']}"
        parts = [fact["allocated_capital"] for (version, _, *rest), fact in facts.items() if (version, *rest) == place]
        if row["version"] < 4 and row["measure"] == "var":
            assert set(parts) == {None}
        else:
            assert sum(parts) == pytest.approx(row["capital"])


def test_the_books_capital_gross_and_net(star, published):
    facts = by(star("fact_book"), "version", "model_key", "measure_key")
    net_rows = [row for row in published.read_many(VERSIONS, "treaty_book") if row["basis"] == "net"]
    net = by(net_rows, "version", "model", "measure", "level")
    capitals = published.read_many(VERSIONS, "capital")
    assert len(capitals) == len(facts)
    for row in capitals:
        fact = facts[row["version"], row["model"], f"{row['measure']} {row['level']}"]
        net_mean = net[row["version"], row["model"], "mean", None]["value"]
        net_tail = net.get((row["version"], row["model"], row["measure"], row["level"]))
        assert (fact["capital"], fact["diversification"]) == (row["capital"], row["diversification"])
        assert fact["net_simulated_mean"] == net_mean < fact["simulated_mean"]
        assert fact["net_capital"] == (net_tail and net_tail["value"] - net_mean)


@pytest.mark.parametrize(("version", "expected"), [(1, ("contagion", "tvar 0.99")), (4, ("forecast", "var 0.8"))])
def test_the_headline_is_the_reports(star, published, version, expected):
    marked = [row for row in star("fact_book") if row["version"] == version and row["is_headline"]]
    assert [(row["model_key"], row["measure_key"]) for row in marked] == [expected]
    headline = Headline.of(Results(published, version))
    described = star("dim_version")[version - 1]
    assert described["headline_model"] == headline.model.label
    assert described["headline_measure"] == measure_name(headline.measure, headline.level)


@pytest.mark.parametrize("version", [1, 4])
def test_a_lines_expected_loss_is_the_reports(star, published, version):
    facts = by(star("fact_line"), "version", "line_key")
    for line in line_figures(Results(published, version)):
        if (fact := facts[version, line.name.lower()])["in_book"]:
            assert fact["expected_loss"] == line.expected_loss > 0


@pytest.mark.slow
def test_a_book_of_portfolios_leads_with_the_risk_factors(space):
    space.configure((ROOT / "examples/risk-factors/commonshock.toml").read_text(encoding="utf-8") + QUICK)
    printed = space.run().out
    (book,) = space.query("FROM fact_book JOIN dim_version USING (version) WHERE is_headline")
    assert (book["model_key"], book["headline_model"]) == ("risk_factor", "risk factors")
    assert f"the portfolios need {money(book['capital'], None)} of capital" in " ".join(printed.split())


@pytest.mark.slow
def test_with_contagion_as_the_headline_the_expected_loss_is_not_the_forecasts(space):
    space.configure(QUICK + 'headline = "contagion"\n' + STATED)
    space.run()
    of_the_line = "(scope, model, layer, measure) = ('storm', 'contagion', 0, 'mean')"
    means = f"SELECT scope, value FROM risk_measures WHERE {of_the_line}"
    assert space.pairs("SELECT line_key, expected_loss FROM fact_line") == space.pairs(means)


def test_an_older_undated_versions_data_ends_with_its_last_year(book):
    published = Published(book.root / "published")
    extracts = published.folder(1) / "extracts.parquet"
    undated = [
        ExtractUsed(**dict(list(row.items())[1:]) | {"dated_by": "run"}) for row in published.read(1, "extracts")
    ]
    write_table(extracts, ExtractUsed, 1, undated)
    manifest = book.manifest(1) | {"years": {"motor": [2016, 2020]}}
    manifest["tables"]["extracts"] = sha256_of(extracts)
    (published.folder(1) / "manifest.json").write_text(json.dumps(manifest))
    assert book.pairs("SELECT version, data_ends::VARCHAR FROM history.dim_version")[1] == "2020-12-31"


def dashboard_query():
    return re.search(r"```sql\n(.*?)```", (ROOT / "docs/bi.md").read_text(encoding="utf-8"), re.DOTALL)[1]


def test_the_manuals_dashboard(two_releases, published):
    query = dashboard_query()
    shown = {(row["version"], row["line"].lower()): row for row in two_releases.query(query)}
    expected = {}
    for version, model, measure, level in [(v, "contagion", "tvar", 0.99) for v in (1, 3)] + [
        (4, "forecast", "var", 0.8)
    ]:
        results = Results(published, version)
        for row in results.rows("allocation", model=model, measure=measure, level=level):
            expected[version, row["line"].lower()] = [None, row["allocated_capital"]]
        for row in results.rows("layer_cv", model="contagion", layer=0):
            expected.setdefault((version, row["line"].lower()), [None, None])[0] = row["analytic_cv"]
    assert {place: [row["analytic_cv"], row["allocated_capital"]] for place, row in shown.items()} == expected
    assert expected[4, AWKWARD_NAME.lower()][1] is None  # it is outside the book


def test_the_files_have_the_rows_of_the_database(published, database):
    schemas = {"current": "main", "history": "history"}
    expected = {
        f"{folder}/{name}": database[schema, name][1]
        for folder, schema in schemas.items()
        for name in (*FACTS, *DIMENSION_OF.values())
    }
    assert in_star_files(published.root) == expected


def test_it_says_which_version_is_current_after_a_promotion(book):
    book("promote", 2)
    assert {row["version"] for row in book.query(dashboard_query())} == {1, 2, 3, 4}
    assert book.pairs("SELECT version_label, is_current FROM history.dim_version WHERE version IN (1, 2)") == {
        "v1 (2023-12-31)": False,
        "v2 (2023-12-31, what-if)": True,
    }
    files = in_star_files(book.root / "published")
    place = [row["column_name"] for row in book.query("DESCRIBE dim_version")].index("is_current")
    assert [row[place] for row in files["history/dim_version"]] == [False, True, False, False]
    assert {row[0] for row in files["current/fact_capital"]} == {2}
    assert [line for _, line, _ in files["current/dim_line"]] == ["motor", "property", "reserves"]


@pytest.mark.slow
def test_a_version_whose_manifest_is_damaged_has_its_figures_and_no_headline(book, star):
    (book.root / "published/v0003/manifest.json").write_text("{")
    counts = book.pairs("SELECT is_headline, count(*) FROM history.fact_capital WHERE version = 3 GROUP BY 1")
    assert counts == {False: sum(row["version"] == 3 for row in star("fact_capital"))}


@pytest.mark.slow
def test_two_lines_of_one_scope_and_a_book_without_treaties(space):
    larger = STATED.replace("storm", '"total (line)"').replace("mean = 20", "mean = 200")
    space.configure(QUICK + STATED.replace("storm", "total") + larger)
    space.run()
    allocated = (
        "SELECT line, standalone_capital FROM allocation WHERE (model, measure, level) = ('forecast', 'tvar', 0.99)"
    )
    assert space.pairs("SELECT line_key, standalone_capital FROM fact_line") == space.pairs(allocated)
    assert space.query("SELECT DISTINCT simulated_mean FROM fact_layer") == [{"simulated_mean": None}]
    assert space.query("SELECT DISTINCT net_capital = capital AS same FROM fact_book") == [{"same": True}]


@pytest.mark.slow
def test_a_workspace_of_one_what_if_has_a_history_and_nothing_current(space):
    space.configure(QUICK + STATED)
    space.run("--what-if")
    files = in_star_files(space.root / "published")
    assert {name.partition("/")[0] for name, rows in files.items() if rows} == {"history"}
