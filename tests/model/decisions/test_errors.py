"""The standard errors of changes and benefits, against their spread over many seeds."""

import numpy as np
import pytest

from commonshock.model import LineModel, Lognormal, Poisson
from commonshock.model.decisions.appraisal import Appraiser
from commonshock.model.decisions.choice import compare
from commonshock.model.decisions.scenarios import BaseYears, Scope
from commonshock.model.portfolio.joint import hand_out, joint_years
from commonshock.model.portfolio.risk import Measure
from commonshock.model.portfolio.sharing import Sharing
from commonshock.model.portfolio.stress import Stress
from commonshock.model.treaties import terms
from commonshock.model.treaties.amounts import Amount
from commonshock.model.treaties.covers import Cover, cede
from commonshock.model.treaties.metrics import Loading, Pricing
from commonshock.model.treaties.programme import Contract, Programme

LINES = {"a": LineModel(Poisson(6), Lognormal(0, 0.8), c=0.1, b=0.05)}
YEARS = 4000
SEEDS = range(120)
TVAR = Measure("tvar", 0.95)


def years_of(seed, bounds=(), stresses=None):
    return joint_years(LINES, {"a": bounds}, Sharing(), years=YEARS, seed=seed, engine="reference", stresses=stresses)


def assert_honest(estimates):
    values, errors = np.array(estimates).T
    assert values.std(ddof=1) / np.sqrt(np.mean(errors**2)) == pytest.approx(1, abs=0.25)


@pytest.mark.parametrize("measure", [TVAR, Measure("var", 0.95)], ids=["tvar", "var"])
def test_the_error_of_a_change(measure):
    changes = {}
    for seed in SEEDS:
        base = BaseYears(Amount(), measure, YEARS)
        hand_out(years_of(seed), [base])
        for effect in base.effects(years_of(seed, stresses={"a": Stress(frequency=1.1, c=0.2)})):
            if effect.scope == Scope(None, "gross"):
                changes.setdefault(effect.measure.name, []).append(effect.change)
    assert set(changes) == {"mean", measure.name, "capital"}
    for estimates in changes.values():
        assert_honest(estimates)


def stop_loss(deductible, loading=0.5):
    (cession,) = cede([Cover("stop", ("a",), annual=terms.layer(deductible))]).values()
    return [Contract(cession, Pricing(np.inf, Loading(mean=loading)))]


def standings(candidates, seed=1):
    appraiser = Appraiser(Programme([each for contracts in candidates for each in contracts]), YEARS, TVAR, 0.1)
    hand_out(years_of(seed), [appraiser])
    return compare(appraiser, candidates)


def test_the_error_of_a_benefit():
    assert_honest([standings([stop_loss(12)], seed)[1][0].benefit for seed in SEEDS])


def test_the_best_cannot_be_told_from_its_twin_and_can_from_the_rest():
    # A unit lower costs 0.5 · P(S > d) and saves 0.1 · (1 - P(S > d)), which are equal where P(S > d) = 1/6.
    (years,) = years_of(1)
    best, beside = np.quantile(years.ground_up, [5 / 6, 5 / 6 + 0.004])
    of_none, found = standings([stop_loss(deductible) for deductible in (best / 2, best, beside, 2 * best)])
    assert [each.is_best for each in found] == [False, True, False, False]
    assert [each.is_near_best for each in (of_none, *found)] == [False, False, True, True, False]


def test_buying_nothing_is_best_where_all_is_too_dear():
    of_none, (dear,) = standings([stop_loss(5, loading=5)])
    assert (of_none.is_best, of_none.benefit, dear.is_best, dear.is_near_best) == (True, (0, 0), False, False)
