"""A line stated by its totals and its large claims, against Homer and Rosengarten's formulas."""

import math

import numpy as np
import pytest
from scipy import stats

from commonshock.errors import ConfigError
from commonshock.model.analytic.exact_moments import exact_moments
from commonshock.model.calibration.line_calibration import as_stated
from commonshock.model.layers import GROUND_UP
from commonshock.model.portfolio.joint import joint_years
from commonshock.model.portfolio.sharing import Sharing
from commonshock.settings.config import Config, parse_config
from commonshock.settings.line import LineSettings

PARETO = {"family": "pareto", "shape": 1, "minimum": 0.2}
GIVEN = {"expected_loss": 25, "cv": 0.28, "large_threshold": 0.2, "large_count": 21.5, "large_severity": PARETO}
LARGE_MEAN, LARGE_SQUARE = 0.2 * (1 + math.log(5)), 0.36


def line(given=None, **keys):
    stated = {"frequency": {"family": "poisson", "mean": 500}, "c": 0.0625, "limit": 1}
    return stated | {"limited_information": GIVEN | (given or {})} | keys


def model(given=None, **keys):
    return as_stated(LineSettings(**line(given, **keys)).stated).line


def test_the_small_claims_follow_the_slides_formulas_and_are_a_beta():
    large = 21.5 * LARGE_MEAN
    large_cv_squared = 0.0625 + LARGE_SQUARE / (21.5 * LARGE_MEAN**2)
    spread = 478.5 * (25**2 * (0.28**2 - 0.0625) - large**2 * (large_cv_squared - 0.0625)) - (25 - large) ** 2
    mean, cv = (25 - large) / 478.5, math.sqrt(spread) / (25 - large)
    small = model().severity.small
    assert (small.mean, small.variance) == pytest.approx((mean, (cv * mean) ** 2), rel=1e-7)
    total = mean * (0.2 - mean) / (cv * mean) ** 2 - 1
    beta = stats.beta(total * mean / 0.2, total * (1 - mean / 0.2), scale=0.2)
    assert small.moment(5) == pytest.approx(beta.moment(5), rel=1e-6)


def cv_with(small_square_over_mean):
    small = 25 - 21.5 * LARGE_MEAN
    return math.sqrt(0.0625 + (21.5 * LARGE_SQUARE + small * small_square_over_mean) / 25**2)


TABLE = {"large_severity": None, "large_sizes": [0.3, 2, 0.3, 0.5], "large_weights": [3, 2, 2, 3]}
LOMAX = {"large_severity": {"family": "lomax", "shape": 4, "scale": 0.5}, "cv": 0.275}


@pytest.mark.parametrize(
    ("given", "keys", "excess"),
    [
        ({}, {}, LARGE_MEAN - 0.2),
        ({"cv": cv_with((25 - 21.5 * LARGE_MEAN) / 478.5)}, {}, LARGE_MEAN - 0.2),
        ({"cv": cv_with(0.2)}, {}, LARGE_MEAN - 0.2),
        ({"cv": 0.3}, {"frequency": {"family": "negative_binomial", "mean": 500, "dispersion": 0.012}}, 0.3218876),
        (TABLE | {"cv": 0.275}, {}, 0.5 * 0.1 + 0.3 * 0.3 + 0.2 * 0.8),
        (LOMAX, {"limit": None}, 0.7 / 3),
    ],
)
def test_the_line_has_the_stated_totals_and_large_claims(given, keys, excess):
    whole, over = exact_moments(model(given, **keys), [GROUND_UP, (0.2, math.inf)])
    assert (whole.mean, whole.cv, over.mean) == pytest.approx((25, (GIVEN | given)["cv"], 21.5 * excess), rel=1e-6)


@pytest.mark.parametrize("engine", ["exact", "banded"])
def test_both_engines_simulate_it(engine):
    layer = (0.2, 1.0)
    (years,) = joint_years({"x": model()}, {"x": [layer]}, Sharing(), years=30_000, seed=1, engine=engine)
    found = (years.ground_up.mean(), years.ground_up.std(), years.losses[layer].mean())
    assert found == pytest.approx((25, 7, 21.5 * (LARGE_MEAN - 0.2)), rel=0.015)


@pytest.mark.parametrize(
    ("stated", "condition"),
    [
        (line({"large_count": 500}), "count, 500, must be below λ"),
        (line({"expected_loss": 11}), "above that of the large claims alone, 11.22"),
        (line({"expected_loss": 120}), "mean, 0.227.*must be at most the large-claim threshold"),
        (line({"cv": 0.26}), "variance must not be negative. These inputs allow a CV from 0.2748.* to 0.2815"),
        (line({"cv": 0.29}), "mean square must be at most"),
        (line(limit=None), "finite variance"),
        (line(limit=0.2), "limit must be above"),
        (line({"large_severity": "pareto"}), "all of its parameters"),
        (line({"large_sizes": [0.5]}), "either"),
        (line(TABLE | {"large_sizes": [0.1, 1, 1, 1]}), "not above large_threshold"),
        (line(TABLE | {"large_weights": [1]}), "one weight for each"),
        (line(b=0.1), "drop b"),
        (line(c=None), "needs c"),
        (line(layers=[0, 0.1, 1]), "0.1, below the large-claim threshold"),
    ],
)
def test_inconsistent_inputs_are_refused_with_the_condition(stated, condition):
    with pytest.raises(ConfigError, match=condition):
        parse_config({"line": {"x": stated}}, "test")


def test_a_treaty_is_judged_by_where_it_cuts_the_gross_claim():
    def check(*treaties):
        config = parse_config({"line": {"x": line()}, "treaty": [{"lines": ["X"]} | t for t in treaties]}, "test")
        assert Config.from_resolved(config.resolved, "stored").hash == config.hash

    check({"name": "a", "share": 0.3}, {"name": "b", "attachment": 0.14, "net_of": ["a"], "sensitivity": True})
    with pytest.raises(ConfigError, match=r'"b" on line.x: a layer begins or ends at 0.14, below'):
        check({"name": "b", "attachment": 0.14})


def test_sizes_and_chances_are_each_others_inverse():
    severity, chances = model().severity, np.linspace(0.009, 0.042, 9)
    assert severity.sf(severity.isf(chances)) == pytest.approx(chances)
