import math

import numpy as np
import pytest
from scipy import stats

from commonshock.model.distributions.frequency import Poisson
from commonshock.model.distributions.mixing import GammaMixing, LognormalMixing, UniformMixing
from commonshock.model.distributions.severity import Exponential, Lognormal
from commonshock.model.simulation.conditional import ConditionalAggregate, SmallClaims

TAU = 3.0
SMALL = stats.truncexpon(TAU)
LARGE = stats.expon(TAU)
Q = math.exp(-TAU)


@pytest.mark.parametrize("moments", [2, 3])
def test_the_small_claims_total_keeps_its_moments_given_their_count(moments):
    small = ConditionalAggregate.of(Exponential(1), TAU, moments).small
    totals = small.totals(np.random.default_rng(1), np.full(1_000_000, 12))
    skew = SMALL.stats("s") if moments == 3 else 2 * SMALL.std() / SMALL.mean()
    assert totals.mean() == pytest.approx(12 * SMALL.mean(), rel=1e-3)
    assert totals.var() == pytest.approx(12 * SMALL.var(), rel=5e-3)
    assert stats.skew(totals) == pytest.approx(skew / math.sqrt(12), abs=0.01)


@pytest.mark.parametrize("third", [-0.02, 0.0, 0.02])
def test_scores_give_rising_totals_of_either_skew(third):
    scores = stats.norm.ppf((np.arange(20_000) + 0.5) / 20_000)
    totals = SmallClaims(1, 0.5, 0.08, third).totals(np.random.default_rng(1), np.full(20_000, 30), scores)
    assert (np.diff(totals) > 0).all()
    assert (totals.mean(), totals.var()) == pytest.approx((15, 2.4), rel=1e-3)
    assert stats.skew(totals) == pytest.approx(30 * third / 2.4**1.5, abs=2e-3)


def test_totals_stay_feasible_for_few_claims():
    counts = np.tile([0, 1, 2], 20_000)
    totals = ConditionalAggregate.of(Exponential(1), TAU).small.totals(np.random.default_rng(1), counts)
    assert ((totals >= 0) & (totals <= counts * TAU)).all()


@pytest.mark.parametrize("moments", [2, 3])
@pytest.mark.parametrize("c", [0.0, 0.0625])
def test_small_and_large_losses_have_the_correlation_of_slide_6(moments, c):
    rng = np.random.default_rng(1)
    lam = 100
    counts = Poisson(lam).draw(rng, GammaMixing().draw(rng, c, 200_000))
    found = ConditionalAggregate.of(Exponential(1), TAU, moments).simulate(rng, counts)
    variances = [
        lam * share * claim.moment(2) + c * (lam * share * claim.mean()) ** 2
        for share, claim in ((1 - Q, SMALL), (Q, LARGE))
    ]
    correlation = Q * (1 - Q) * SMALL.mean() * LARGE.mean() * c * lam**2 / math.sqrt(math.prod(variances))
    assert np.corrcoef(found.small_losses, found.large_losses)[0, 1] == pytest.approx(correlation, abs=0.008)
    assert [found.small_losses.var(), found.large_losses.var()] == pytest.approx(variances, rel=0.015)
    assert stats.kstest(found.large_claims[:20_000], LARGE.cdf).pvalue > 0.01
    assert (found.small_counts + found.large_counts == counts).all()


@pytest.mark.parametrize(
    ("mixing", "limit"),
    [
        (GammaMixing(), stats.gamma(1 / 0.03, scale=0.03)),
        (UniformMixing(), stats.uniform(0.7, 0.6)),
        (LognormalMixing(), stats.lognorm(math.sqrt(math.log(1.03)), scale=1.03**-0.5)),
    ],
)
def test_total_over_mean_tends_to_the_mixing_distribution(mixing, limit):
    rng = np.random.default_rng(1)
    severity = Lognormal(0, 1.5)

    def distance(lam):
        method = ConditionalAggregate.of(severity, stats.lognorm.isf(5 / lam, 1.5))
        found = method.simulate(rng, Poisson(lam).draw(rng, mixing.draw(rng, 0.03, 50_000)))
        totals = found.small_losses + found.large_losses
        return stats.kstest(totals / (lam * math.exp(1.125)), limit.cdf).statistic

    few, more, many = map(distance, (30, 500, 1e6))
    assert few > 2 * more > 4 * many
    assert many < 0.008


@pytest.mark.parametrize(("mean", "variance", "fault"), [(0, 0, "mean"), (11, 0, "mean"), (4, 25, "variance")])
def test_moments_that_no_small_claim_can_have_are_refused(mean, variance, fault):
    with pytest.raises(ValueError, match=fault):
        SmallClaims(10, mean, variance)
