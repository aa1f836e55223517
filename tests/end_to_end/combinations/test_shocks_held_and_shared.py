"""Overrides that hold all else, shocks shared out of a dispersion, and a backdated run."""

import shlex

import numpy as np
import pytest
from support.workspaces import QUICK, WITH_IDS, Space, claims, command

from commonshock.errors import ConfigError
from commonshock.flows.steps import run_pipeline
from commonshock.request import Request
from commonshock.store.workspace import Workspace

STUDY = WITH_IDS + "[study]\niterations = 1000\n"
PRECISE_STUDY = WITH_IDS + "[study]\niterations = 20000\n"
YEARS = np.arange(2005, 2025)


def together(folder, config):
    """Two synthetic lines that share all of both shocks."""
    rng, space, rows = np.random.default_rng(0), Space(folder, config), []
    counts, sizes = rng.gamma(1 / 0.08, 0.08, (2, len(YEARS)))
    for line in ("a", "b"):
        number = rng.poisson(300 * counts)
        amounts = np.repeat(sizes, number) * rng.lognormal(8, 0.8, number.sum())
        rows += [(len(rows) + n, line, year, amounts[n]) for n, year in enumerate(np.repeat(YEARS, number))]
    space.deliver("claims.csv", rows)
    return space


def test_the_shared_shock_is_carved_out_of_a_fitted_dispersion(tmp_path):
    dispersed = "".join(f'[line.{name}]\nfrequency = "negative_binomial"\n' for name in "ab")
    results = together(tmp_path, PRECISE_STUDY + dispersed).study()
    observed = np.corrcoef(*(list(results.counts(line).values()) for line in "ab"))[0, 1]
    (found,) = results.query("FROM correlations WHERE measure = 'count'")
    # All of the smaller dispersion is shared, and Cov(N₁, N₂) = gλ₁λ₂.
    counts = np.array([list(results.counts(line).values()) for line in "ab"])
    squared_cvs = counts.var(axis=1, ddof=1) / counts.mean(axis=1) ** 2
    most = min(squared_cvs - 1 / counts.mean(axis=1)) / np.sqrt(squared_cvs.prod())
    assert min(observed, most) > 0.85
    assert (found["analytic"], found["simulated"]) == pytest.approx((most, most), abs=0.01)
    for model in ("traditional", "contagion"):
        (alone,) = results.query(f"FROM layer_cv WHERE line = 'a' AND layer = 0 AND model = '{model}'")
        in_book = results.pairs(
            f"SELECT measure, value FROM risk_measures WHERE scope = 'a' AND layer = 0 AND model = '{model}'"
        )
        assert in_book["sd"] / in_book["mean"] == pytest.approx(alone["analytic_cv"], rel=0.03)
    assert results.pairs("SELECT line, c FROM calibration") == {"a": 0, "b": 0}


def test_an_override_holds_all_else_and_a_stated_c_does_not(tmp_path):
    space = together(tmp_path, STUDY)
    space.run()

    def figures(version):
        where = f"version = {version}"
        return space.query(
            f"SELECT c, b, mean_count, underlying_sd, "
            f"(SELECT list(value ORDER BY parameter) FROM history.shared_shocks WHERE {where}) AS shared, "
            f"(SELECT capital FROM history.capital WHERE {where} AND model = 'contagion' "
            f"AND measure = 'tvar' AND level = 0.99) AS capital FROM history.calibration WHERE {where} AND line = 'a'"
        )[0]

    base = figures(1)
    for version, shock in enumerate("cb", start=2):
        run_pipeline(Workspace.open(tmp_path), Request(**{shock: {"a": 0.2}}))
        what_if = figures(version)
        assert what_if["capital"] > base["capital"]
        assert what_if == base | {shock: 0.2, "capital": what_if["capital"]}
    assert "is reproduced" in space("reproduce", 2).out
    space.configure(STUDY + "[line.a]\nc = 0.2")
    assert space.study().pairs("SELECT line, b FROM calibration")["a"] < base["b"] / 2


def test_an_override_gives_steady_counts_a_shock_of_its_variance(tmp_path):
    space = Space(tmp_path, WITH_IDS + QUICK + '[line.motor]\nseverity_shock = "uniform"')
    amounts = np.random.default_rng(0).lognormal(7, 1, 500)
    space.deliver("claims.csv", [(n, "motor", 2015 + n % 7, amount) for n, amount in enumerate(amounts)])
    space.run()
    assert space.pairs("SELECT line, frequency_family FROM calibration") == {"motor": "binomial"}
    run_pipeline(Workspace.open(tmp_path), Request(c={"motor": 0.25}, make_current=True))
    cvs = space.pairs("SELECT model, analytic_cv FROM layer_cv WHERE layer = 0")
    assert cvs["frequency_contagion"] ** 2 - cvs["traditional"] ** 2 == pytest.approx(0.25)
    with pytest.raises(ConfigError, match="out of range"):
        run_pipeline(Workspace.open(tmp_path), Request(b={"motor": 0.5}))


def test_a_backdated_run_says_that_it_is_current_and_its_way_back_works(space):
    rows = claims()
    space.deliver("claims_2022Q4.csv", [row for row in rows if row[2].year <= 2022])
    space.deliver("claims_2023Q4.csv", rows)
    assert "is backdated" not in space.run().out
    said = space.run("--as-of", "2022-12-31").out
    assert space.pointer()["version"] == 2
    assert "now current although it is backdated to 2022-12-31" in said
    way_back = said.split("To go back, run: commonshock ")[1].splitlines()[0]
    assert command(*shlex.split(way_back)).status == 0
    assert space.pointer()["version"] == 1
