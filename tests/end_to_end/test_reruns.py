"""A rerun does only the work that has changed, and publishes exactly what a run without a cache does."""

import os
import random
import shutil
import sys
from dataclasses import replace
from datetime import date
from subprocess import run

import pytest
from support.workspaces import QUICK, STATED, WITH_IDS, Space, claims, slow_but_for, table

from commonshock.flows.steps import run_pipeline
from commonshock.request import Request
from commonshock.settings.config import load_config
from commonshock.store.cache.folder import Cache
from commonshock.store.workspace import Workspace
from commonshock.tasks.claims.ingest import ingest
from commonshock.tasks.lines.chain import LineStudy
from commonshock.tasks.publishing.basis import published_from_same_inputs
from commonshock.tasks.runtime.run import real_run

YEARS = range(2019, 2024)
ROWS = claims(YEARS, per_year=20) + claims(YEARS, "home", per_year=15, seed=1, prefix="H")
TREATY = '[[treaty]]\nname = "xl"\nlines = ["motor"]\nlimit = 5000\n'
# For each table of the configuration and each key, the values among which an edit chooses. None leaves the key out.
CHOICES = {
    "[study]": {
        "seed": [1, 2],
        "iterations": [100, 120],
        "engine": ['"reference"', '"banded"'],
        "plan_year": [None, 2026],
        "first_year": [None, 2020],
        "headline": [None, '"contagion"'],
        "parameter_uncertainty": [None, "true"],
        "currency": [None, '"EUR"'],
    },
    "[line.motor]": {
        "layers": [None, [0, 1000, 3000]],
        "threshold": [None, 300],
        "limit": [None, 6000],
        "index": [None, '"trend"', '{ file = "prices.csv" }'],
        "override": [None, "{ c = 0.3 }"],
    },
    "[line.home]": {
        "in_book": [None, "false"],
        "severity": [None, '"lognormal"'],
        "exposure": [None, table({year: year - 2000 for year in range(2019, 2027)})],
    },
    "[portfolio]": {"g": [None, 0.01]},
    TREATY: {"attachment": [1000, 2000]},
}


class Editor:
    """Changes a workspace at random, as a user might between two runs."""

    def __init__(self, space, seed):
        self.space, self.random = space, random.Random(seed)
        self.settings = {name: {key: values[0] for key, values in keys.items()} for name, keys in CHOICES.items()}
        self.deliveries = 0
        space.deliver("claims_2024-01-01.csv", ROWS)
        self.change_prices()
        self.write()

    def edit(self):
        claims_edits = [self.restate_a_claim, self.move_a_claim, self.add_a_line, self.change_prices]
        self.random.choice([*claims_edits, *[self.change_a_setting] * 6, self.damage_the_cache])()
        self.write()

    def write(self):
        config = WITH_IDS
        for name, keys in self.settings.items():
            config += "\n".join([name, *(f"{key} = {value}" for key, value in keys.items() if value is not None), ""])
        self.space.configure(config)

    def change_a_setting(self):
        name, key = self.random.choice([(name, key) for name, keys in CHOICES.items() for key in keys])
        others = [value for value in CHOICES[name][key] if value != self.settings[name][key]]
        self.settings[name][key] = self.random.choice(others)

    def change_prices(self):
        rate = self.random.uniform(1, 1.1)
        rows = "".join(f"{year},{rate ** (year - 2019)}\n" for year in range(2019, 2027))
        (self.space.root / "prices.csv").write_text(f"year,index\n{rows}")

    def restate_a_claim(self):
        *claim, amount = self.random.choice(ROWS)
        self.deliver([(*claim, round(amount + 0.01, 2))])

    def move_a_claim(self):
        number, line, _, amount = self.random.choice(ROWS)
        self.deliver([(number, line, date(self.random.choice(YEARS), 6, 1), amount)])

    def add_a_line(self):
        """Its name comes first, so the others get new numbers in the ledger."""
        self.deliver(claims(YEARS, "cargo", per_year=10, seed=2, prefix="K"))

    def deliver(self, rows):
        self.deliveries += 1
        self.space.deliver(f"claims_2024-01-{self.deliveries + 1:02d}.csv", rows)

    def damage_the_cache(self):
        for file in sorted((self.space.root / ".commonshock/cache").glob("*")):
            if self.random.random() < 0.5:
                entry = bytearray(file.read_bytes())
                entry[self.random.randrange(len(entry))] ^= 1
                file.write_bytes(entry)


def without_its_cache(space, folder):
    shutil.copytree(space.root, folder, ignore=shutil.ignore_patterns(".commonshock"))
    return Space(folder, (folder / "commonshock.toml").read_text(encoding="utf-8"))


def rows_of(space):
    return sorted(space.study().rows, key=lambda row: row.table)


@pytest.mark.parametrize("seed", slow_but_for(range(8), 0))
def test_any_sequence_of_edits_gives_exactly_the_tables_of_a_fresh_run(tmp_path, seed):
    space = Space(tmp_path / "kept")
    editor = Editor(space, seed)
    space.study()
    for step in range(3 if seed == 0 else 6):
        for _ in range(editor.random.choice([1, 1, 2])):
            editor.edit()
        fresh = without_its_cache(space, tmp_path / f"fresh {step}")
        assert rows_of(space) == rows_of(fresh), (step, editor.settings)


@pytest.fixture(scope="module")
def first_run(tmp_path_factory):
    space = Space(tmp_path_factory.mktemp("first"), WITH_IDS + QUICK + STATED + TREATY + "attachment = 1000\n")
    space.deliver("claims_2024-01-01.csv", ROWS)
    space.run()
    return space


@pytest.fixture
def rerun(first_run, tmp_path):
    shutil.copytree(first_run.root, tmp_path / "again")
    return Space(tmp_path / "again", (first_run.root / "commonshock.toml").read_text(encoding="utf-8"))


def imports_of_a_run(space, *flags):
    command = [sys.executable, "-X", "importtime", "-m", "commonshock", "run", str(space.root), "--direct", *flags]
    # With one thread there is no worker, in which an import would go unseen.
    done = run(command, capture_output=True, text=True, check=True, env=os.environ | {"COMMONSHOCK_THREADS": "1"})
    return done, {line.split()[-1] for line in done.stderr.splitlines() if line.startswith("import time")}


def test_another_treaty_needs_no_study_and_no_validation(rerun):
    done, imported = imports_of_a_run(rerun, "--set", "treaty.xl.attachment=2000")
    assert "Lines that need no new study: 3 of 3" in done.stderr
    assert "great_expectations" not in imported
    assert rerun.results()["data_quality"]


def test_a_run_with_nothing_new_looks_at_no_claim_and_loads_little(rerun):
    done, imported = imports_of_a_run(rerun)
    assert "Nothing new since version 1" in done.stdout
    assert "reconcile " not in done.stderr
    assert not imported & {"great_expectations", "numba", "scipy.optimize", "lets_plot", "prefect"}


def test_only_the_line_that_changed_is_studied_again(rerun, tmp_path):
    late = ("late", "home", date(2022, 5, 5), 900)
    rerun.deliver("claims_2024-01-02.csv", [late, *claims(YEARS, "cargo", per_year=10, prefix="K")])
    fresh = without_its_cache(rerun, tmp_path / "fresh")
    assert "Lines that need no new study: 2 of 4" in rerun.run().err
    assert "no new study" not in fresh.run().err
    assert rerun.results() == fresh.results()


def test_reproduce_does_not_use_the_cache(rerun):
    cache = Cache(rerun.root / ".commonshock/cache")
    for file in cache.folder.iterdir():
        if isinstance(study := cache.get(file.name), LineStudy):
            simulated = study.results["simulate"]
            wrong = replace(simulated, rows=[row.model_copy(update={"cv": 9.0}) for row in simulated.rows])
            cache.put(file.name, replace(study, results={**study.results, "simulate": wrong}))
    rerun.run("--force")
    assert {row["cv"] for row in rerun.results()["layer_cv"]} == {9.0}
    rerun("reproduce", 1)
    assert "layer_cv" in "".join(vars(rerun("reproduce", 2, status=1)).get(name) for name in ("out", "err"))


def test_an_extract_that_is_dated_ahead_is_looked_at_again(space):
    """The days that pass can complete its last year."""
    space.deliver(f"claims_{date.today().year + 1}Q4.csv", ROWS)
    workspace = Workspace.open(space.root)
    space.configure(WITH_IDS + QUICK + "last_year = 2023")
    run_pipeline(workspace, Request())
    with real_run(workspace, load_config(workspace.config_file), Request()) as again:
        assert published_from_same_inputs(again, ingest(again)) is None
    assert not run_pipeline(workspace, Request()).is_new
