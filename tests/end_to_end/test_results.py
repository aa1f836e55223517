"""What one run publishes."""

import gzip
import hashlib
import random
from collections import Counter
from datetime import date

import duckdb
import numpy as np
import pytest
from support.public_data import ROOT
from support.workspaces import QUICK, SOURCE, STATED, WITH_IDS, Space, claims, command

CONTRACT = {
    "versions": "created_at as_of is_current note input_hash config_hash software",
    "reconciliation": "file outcome reason row_count amount",
    "data_quality": "suite expectation column_name success unexpected_count",
    "findings": "line level code message",
    "annual": "line year claim_count total_loss",
    "annual_layers": "line year layer loss",
    "frequency_fits": "line family method log_likelihood aic selected",
    "severity_fits": "line family method log_likelihood aic selected ks cvm ad",
    "parameters": "line component family name value",
    "calibration": "line years claims mean_count claim_mean claim_sd c c_raw b b_raw severity_family underlying_sd",
    "layer_cv": "line model engine layer attachment exhaustion empirical_cv p10 p25 p50 p75 p90 "
    "empirical_mean_loss mean_loss cv analytic_mean_loss analytic_cv",
    "timings": "step seconds",
}
MOTOR = claims(per_year=60)
THIN = [(f"T{n}", "thin", day, amount) for n, (day, amount) in enumerate(
    [(date(2021, 3, 1), 10), (date(2021, 9, 1), 20), (date(2023, 7, 1), 30)]
)]  # fmt: skip
ODD = [
    ("X1", "MOTOR ", "2020-05-05", 0),
    ("X2", "motor", "2020-05-05", -40),
    ("X3", "motor", "2020-05-05", ""),
    ("X4", "motor", "2020-02-31", 700),
    ("X5", "motor", "2020-05-05", 5),
    ("X6", "motor", "2024-01-03", 900),
    ("X7", "marine", "2020-05-05", 800),
]
CONFIG = f"""{WITH_IDS}{QUICK}lines = ["Motor", "thin", "storm"]
[line.Motor]
threshold = 10
layers = [500, 1000, 4000, inf]
[line.thin]
first_year = 2021
{STATED}"""


@pytest.fixture(scope="module")
def book(tmp_path_factory):
    space = Space(tmp_path_factory.mktemp("book"), CONFIG)
    space.deliver("claims.csv", MOTOR + THIN + ODD)
    space.result = space.run("--note", "=1+1 <b>[red]x")
    return space


@pytest.mark.parametrize("table", CONTRACT)
def test_a_table_has_its_promised_columns_and_a_parquet_file(book, table):
    assert {"version", *CONTRACT[table].split()} <= set(book.query(f"FROM {table}")[0])
    assert (book.root / f"published/v0001/{table}.parquet").exists()
    assert (book.root / f"published/current/{table}.parquet").exists()


def test_every_row_and_amount_is_accounted_for(book):
    assert book.outcomes() == {
        "kept": len(MOTOR) + 3,
        "zero amount": 1,
        "negative amount": 1,
        "blank amount": 1,
        "unreadable date": 1,
        "below the threshold": 1,
        "outside the years": 1,
        "outside the lines": 1,
    }
    (total,) = book.query("SELECT sum(amount) AS amount FROM reconciliation")
    assert total["amount"] == pytest.approx(sum(row[3] or 0 for row in MOTOR + THIN + ODD))


def test_layers_apply_to_each_claim(book):
    amounts = np.array([row[3] for row in MOTOR if row[2].year == 2019])
    found = book.pairs("SELECT layer, loss FROM annual_layers WHERE line = 'Motor' AND year = 2019")
    layered = [np.clip(amounts - low, 0, width).sum() for low, width in ((500, 500), (1000, 3000), (4000, None))]
    assert [found[layer] for layer in range(4)] == pytest.approx([amounts.sum(), *layered])
    assert book.counts("Motor") == Counter(row[2].year for row in MOTOR)


def test_a_thin_line_is_skipped_and_still_has_its_years(book):
    assert book.pairs("SELECT year, total_loss FROM annual WHERE line = 'thin'") == {2021: 30, 2022: 0, 2023: 30}
    assert "10 claims" in book.findings("line_skipped")[0]
    assert set(book.pairs("SELECT line, c FROM calibration")) == {"Motor", "storm"}


def test_the_contagion_model_has_the_observed_mean(book):
    (row,) = book.query("FROM layer_cv WHERE line = 'Motor' AND model = 'contagion' AND layer = 0")
    assert row["analytic_mean_loss"] == pytest.approx(sum(row[3] for row in MOTOR) / 6)
    assert row["exhaustion"] is None


def test_a_stated_line_has_the_textbook_cv_in_each_model(book):
    # Z has mean 1,000 and E[Z²] = 8/3 million, so a claim has E[X²]/E[X]² = 1.1 · 8/3.
    poisson = 1.1 * 8 / 3 / 20
    cvs = book.pairs("SELECT model, analytic_cv ** 2 FROM layer_cv WHERE line = 'storm' AND layer = 0")
    assert cvs == pytest.approx(
        {"traditional": poisson, "frequency_contagion": poisson + 0.1, "contagion": poisson + 0.21}
    )


@pytest.mark.parametrize("table", ["frequency_fits", "severity_fits"])
def test_one_fit_is_selected(book, table):
    assert book.pairs(f"SELECT line, count(*) FROM {table} WHERE selected GROUP BY line") == {"Motor": 1}


def test_all_three_suites_ran_on_every_row(book):
    checked = book.pairs("SELECT suite, max(checked_count) FROM data_quality GROUP BY suite")
    assert set(checked) == {"claims", "annual", "results"}
    assert checked["claims"] == len(MOTOR) + 3 + 4  # with an amount, and not rejected
    assert "1," in book.findings("negative_amounts")[0]


def test_the_manifest_says_where_the_numbers_came_from(book):
    manifest, sha256 = book.manifest(1), hashlib.sha256((book.root / "inbox/claims.csv").read_bytes()).hexdigest()
    assert [(item["file"], item["sha256"]) for item in manifest["inputs"]] == [("inbox/claims.csv", sha256)]
    assert (book.root / "archive" / sha256).read_bytes() == (book.root / "inbox/claims.csv").read_bytes()
    assert (manifest["seed"], manifest["config"]["source"][0]["max_rejected"]) == (1, 0.01)
    assert manifest["software"]["numpy"] == np.__version__


def test_nothing_published_holds_a_claims_id_or_amount(book):
    secrets = {row[0] for row in MOTOR} | {row[3] for row in MOTOR}
    with duckdb.connect(str(book.root / "published/results.duckdb"), read_only=True) as results:
        for (table,) in results.sql("SHOW TABLES").fetchall():
            assert not secrets & {value for row in results.sql(f"FROM {table}").fetchall() for value in row}


def test_a_note_stays_text(book):
    assert "=1+1 <b>[red]x" in book("versions").out
    assert book("query", "SELECT note FROM versions", "--format", "csv").out == "note\n'=1+1 <b>[red]x\n"


@pytest.mark.parametrize(
    "sql", ["DELETE FROM annual", "COPY annual TO 'x.csv'", "FROM read_csv('x.csv')", "SELEC 1", "FROM nothing", ""]
)
def test_query_only_reads_the_results(book, sql):
    assert book("query", sql, status=2).err.startswith("error: ")


def test_json_keeps_columns_of_one_name(book):
    assert book.query("SELECT 1 AS c, 2 AS c, 3 AS c_1") == [{"c": 1, "c_1": 2, "c_1_1": 3}]


def test_rejected_rows_are_listed_and_exported_as_text(space, tmp_path):
    space.deliver("claims.csv", [*MOTOR[:5], ("=A1", "motor", "2020-05-05", 1), ("=A1", "motor", "2020-05-05", 2)])
    assert 'mode = "transactions"' in space.run(status=1).err
    assert "id repeated with different values" in space("rejected").out
    space("rejected", "--output", tmp_path / "rejected.csv")
    lines = (tmp_path / "rejected.csv").read_text(encoding="utf-8-sig").splitlines()
    assert [line.split(",")[:2] for line in lines] == [
        ["file", "row"],
        ["inbox/claims.csv", "7"],
        ["inbox/claims.csv", "8"],
    ]


def test_the_numbers_depend_on_the_claims_and_seed_and_on_nothing_else(book, tmp_path):
    rows = MOTOR + THIN + ODD
    random.Random(1).shuffle(rows)
    other = Space(tmp_path, CONFIG)
    plain = other.deliver("other.csv", rows)
    plain.write_bytes(gzip.compress(plain.read_bytes()))
    other.run()
    for table in ("annual_layers", "severity_fits", "calibration", "layer_cv"):
        assert other.query(f"FROM {table}") == book.query(f"FROM {table}")
    other.configure(CONFIG.replace("iterations", "seed = 2\niterations"))
    assert other.study().query("SELECT p50 FROM layer_cv") != book.query("SELECT p50 FROM layer_cv")


def test_moments_that_do_not_exist_are_null_with_a_finding(space):
    space.configure(QUICK + STATED.replace("shape = 5", "shape = 0.9"))
    space.run()
    means = space.pairs("SELECT layer, mean_loss FROM layer_cv WHERE model = 'contagion'")
    assert (means[0], means[2]) == (None, None)
    assert 0 < means[1] < 20 * 1000
    assert "layers 0 and 2" in space.findings("infinite_mean")[0]
    assert not (space.root / "warehouse.duckdb").exists()


def test_a_line_is_shown_as_most_rows_spell_it(space):
    name = 'O\'Brien;  "Fire" %s {x}'
    space.configure(SOURCE + QUICK)
    space.deliver("claims.csv", [(i, name.upper() if n < 9 else name, d, a) for n, (i, _, d, a) in enumerate(MOTOR)])
    space.run()
    assert space.pairs("SELECT line, claims FROM calibration") == {" ".join(name.split()): len(MOTOR)}


def test_check_stores_nothing(space):
    space.deliver("claims_2023Q4.csv", MOTOR)
    before = sorted(space.root.rglob("*"))
    shown = space("check").out
    assert "2023-12-31 (by name)" in shown
    assert "2018-2023" in shown
    assert sorted(space.root.rglob("*")) == before


def test_the_first_case_study_example(tmp_path):
    space = Space(tmp_path, (ROOT / "examples/case-study-1/commonshock.toml").read_text())
    space.run()
    (row,) = space.query("FROM layer_cv WHERE model = 'contagion' AND layer = 0")
    assert [row[name] for name in ("p10", "p50", "p90")] == pytest.approx([0.3673, 0.5178, 0.7132], rel=0.015)


def test_init_without_files_makes_a_workspace_that_says_what_it_lacks(tmp_path):
    assert command("init", tmp_path / "new").status == 0
    assert "No file matches" in command("check", tmp_path / "new").err
    assert command("init", tmp_path / "new").status == 2


def test_init_keeps_two_books_without_a_line_column_apart(space, tmp_path):
    files = [
        space.deliver(name, [row[2:] for row in claims(seed=seed)], ("Loss Date", "Incurred"))
        for seed, name in enumerate(["fire_2023Q4.csv", "motor_2023Q4.csv"])
    ]
    proposed = command("init", tmp_path / "new", "--from", *files).out
    assert 'files = "inbox/fire_*"' in proposed
    assert "[line.fire]" in proposed
    assert "[line.motor]" in proposed
