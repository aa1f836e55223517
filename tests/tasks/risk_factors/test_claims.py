"""Weights from the causes of synthetic claims, through two versions."""

from datetime import date

import numpy as np
import pytest
from support.workspaces import HEADER, QUICK, WITH_IDS, Space, claims

from commonshock.flows.steps import prepare
from commonshock.request import Request
from commonshock.settings.config import load_config
from commonshock.store.tables.risk_factors import FactorClaims
from commonshock.store.workspace import Workspace
from commonshock.tasks.claims.ingest import ingest
from commonshock.tasks.risk_factors.claims import observe_causes
from commonshock.tasks.risk_factors.priors import weight_priors
from commonshock.tasks.runtime.run import trial_run

PLANTED = {"fire": 0.5, "wind": 0.3, "water": 0.2}
CAUSES = {"Fire": "fire", "EXPLOSION": "fire", "gale  force": "wind", "Burst pipe": "water"}
WITH_CAUSE = (*HEADER, "Peril")
SOURCE = WITH_IDS + 'cause = "Peril"\n'
CONFIG = f"""{SOURCE}{QUICK}
[line.motor]
severity = "lognormal"
layers = [0, inf]
[factors]
level = 0.999
[factors.causes]
fire = "Fire"
explosion = "fire"
"Gale force" = "wind"
"burst pipe" = "water"
[[factors.expert]]
name = "underwriting"
line = "motor"
estimate = {{ fire = 0.25, wind = 0.25, water = 0.25, inflation = 0.25 }}
sd = 0.125
[factors.priors.motor]
"""
UNIFORM = 'uniform = ["fire", "wind", "water", "inflation"]'
# The expert is worth 0.75 / 0.0625 - 1 claims.
ALPHA = 1 + 11 / 4


def caused(years, seed):
    rows = claims(years, per_year=2000, seed=seed, prefix=f"S{seed}")
    causes = np.random.default_rng(seed).choice(list(CAUSES), len(rows), p=[0.4, 0.1, 0.3, 0.2])
    return [(*row, str(cause)) for row, cause in zip(rows, causes, strict=True)]


def counts(rows):
    amounts = np.array([row[3] for row in rows])
    shares = [amounts[[CAUSES[row[4]] == factor for row in rows]].sum() / amounts.sum() for factor in PLANTED]
    return np.array(shares) * amounts.sum() ** 2 / (amounts @ amounts)


def weights(counts):
    return [*(0.75 * (ALPHA + counts) / (ALPHA + counts).sum()), 0.25]


FIRST, LATER = caused(range(2018, 2022), 1), caused([2022], 2)
STRAY = [(f"X{i}", "motor", date(2019, 5, 5), 900, cause) for i, cause in enumerate(["Théft", "Théft", "", "N/A"])]


@pytest.fixture(scope="module")
def history(tmp_path_factory):
    """Version 2 starts from version 1, and has one more year."""
    space = Space(tmp_path_factory.mktemp("causes"), CONFIG + UNIFORM)
    space.deliver("claims_2021-12-31.csv", FIRST + STRAY, WITH_CAUSE)
    space.run()
    space.configure(CONFIG + "version = 1")
    space.deliver("claims_2022-12-31.csv", FIRST + LATER, WITH_CAUSE)
    space.run()
    return space


def column(space, name, version):
    return list(space.pairs(f"SELECT factor, {name} FROM history.factor_weights WHERE version = {version}").values())


def test_planted_weights_are_recovered_inside_the_observed_share(history):
    planted = np.array([*(0.75 * weight for weight in PLANTED.values()), 0.25])
    assert column(history, "prior", 1) == [0.25] * 4
    assert column(history, "posterior", 1) == pytest.approx(planted, abs=0.025)
    assert np.all((column(history, "lower", 1) < planted) & (planted < column(history, "upper", 1)))
    assert column(history, "posterior", 1) == pytest.approx(weights(counts(FIRST)))


def test_an_earlier_versions_claims_and_experts_count_once(history):
    assert column(history, "prior", 2) == column(history, "posterior", 1)
    assert column(history, "from_experts", 2) == pytest.approx([11 / 4] * 4)
    assert column(history, "posterior", 2) == pytest.approx(weights(counts(FIRST) + counts(LATER)))
    assert history.pairs("SELECT claims_from, claims_to FROM factor_lines") == {"2018-01-01": "2022-12-31"}


def test_every_claim_is_accounted_for(history):
    assert history.pairs("SELECT outcome, sum(claim_count) FROM factor_claims GROUP BY ALL") == {
        "counted": len(LATER),
        "in the prior": len(FIRST),
        "unmapped": 2,
        "no cause": 2,
    }
    assert '"Théft" (2)' in history.findings("unmapped_causes")[0]
    assert "2 claims" in history.findings("blank_causes")[0]


def test_a_version_with_an_earlier_one_as_its_prior_is_reproduced(history):
    assert "is reproduced" in history("reproduce", 2).out


def test_claims_that_show_other_factors_than_the_priors_are_refused(history):
    history.configure(CONFIG + 'version = 1\nunobserved = ["water"]')
    assert "Observe the same factors" in history.run(status=2).err


@pytest.mark.parametrize(
    ("mode", "expected"), [("update", {"wind": 30, None: 40}), ("transactions", {"wind": 130, "fire": 240})]
)
def test_a_claim_has_its_latest_cause(space, mode, expected):
    space.configure(CONFIG.replace(SOURCE, f'{SOURCE}mode = "{mode}"\n') + UNIFORM)
    space.deliver("2020.csv", [("A", "motor", 2019, 100, "Fire"), ("B", "motor", 2020, 200, "Fire")], WITH_CAUSE)
    space.deliver("2021.csv", [("A", "motor", 2019, 30, "Gale force"), ("B", "motor", 2020, 40, "")], WITH_CAUSE)
    workspace = Workspace(space.root)
    config = load_config(workspace.config_file)
    with trial_run(workspace, config, Request()) as run:
        aggregates = prepare(run, ingest(run))
        observed = observe_causes(run, config.factors, aggregates.lines, weight_priors(config.factors, run.published))
    assert {row.factor: row.amount for row in observed.table(FactorClaims)} == expected
