"""Ours: how far a line's figures can be trusted, by rules on its fit, its forecast test, influence and its data.

Each rule that fails gives a concern. A line is `unreliable` if any concern is grave, `caution` if it has any other,
and else `sound`. A line whose model is true is to be called unreliable less than once in twenty.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

from scipy import special

from commonshock.model.experience.summary import is_little_data
from commonshock.names import listed

Verdict = Literal["sound", "caution", "unreliable"]

# The fit is poor where a smaller share of the layers have their observed CV in the model's 80% range.
LEAST_SHARE_OF_LAYERS = 1 / 2
FEWEST_LAYERS_TO_JUDGE = 3
# A year dominates a line of so many years or more if it holds over this share of the loss.
FEWEST_YEARS_TO_DOMINATE, DOMINANT_SHARE = 5, 1 / 2
# A tested year is a miss outside these percentiles, which a true model's years are once in fifty.
LOWEST_PERCENTILE, HIGHEST_PERCENTILE = 0.01, 0.99
# The misses are a concern if a true model has so many less often than the first, and grave if less than the second.
CHANCE_FOR_CAUTION, CHANCE_FOR_UNRELIABLE = 0.10, 0.005


class Concern(NamedTuple):
    reason: str
    is_grave: bool = False


@dataclass(frozen=True)
class LineEvidence:
    """What a run knows of a line that is fitted to claims."""

    losses: Mapping[int, float]
    """Each year's adjusted ground-up loss."""
    claims: int
    layers_fit: Sequence[bool]
    """For each layer, whether its observed CV is in the contagion model's 80% range."""
    percentiles: Mapping[int, float]
    """Of each tested year's ground-up loss, under the forecast from the years before it."""
    decisive: Sequence[str] = ()
    """What halves or doubles c or b when it is left out, as in "the largest claim"."""
    extreme_shocks: Sequence[str] = ()
    """Those of c and b whose fitted variance is above 1."""
    other_concerns: Sequence[Concern] = ()


def judged(evidence: LineEvidence) -> tuple[Verdict, str]:
    """The verdict, and its reasons in a sentence each, the gravest first."""
    concerns = [
        *_of_fit_and_influence(evidence),
        *_of_forecast_test(evidence.percentiles),
        *_of_amount_of_data(len(evidence.losses), evidence.claims),
        *evidence.other_concerns,
    ]
    return verdict_on(concerns) if concerns else ("sound", _why_sound(evidence))


def verdict_on(concerns: Sequence[Concern]) -> tuple[Verdict, str]:
    """For one concern or more."""
    gravest_first = sorted(concerns, key=lambda concern: not concern.is_grave)
    verdict: Verdict = "unreliable" if gravest_first[0].is_grave else "caution"
    return verdict, " ".join(concern.reason for concern in gravest_first)


def _of_fit_and_influence(evidence: LineEvidence) -> Iterator[Concern]:
    """A poor fit, a dominant year and an extreme shock can each be chance. Two of them together are grave."""
    signs = []
    fitting, layers = sum(evidence.layers_fit), len(evidence.layers_fit)
    if layers >= FEWEST_LAYERS_TO_JUDGE and fitting < LEAST_SHARE_OF_LAYERS * layers:
        signs.append(f"The model with c and b fits the volatility of {fitting or 'none'} of its {layers} layers.")
    worst_year = max(evidence.losses, key=lambda year: evidence.losses[year])
    share = evidence.losses[worst_year] / sum(evidence.losses.values())
    is_dominated = len(evidence.losses) >= FEWEST_YEARS_TO_DOMINATE and share > DOMINANT_SHARE
    if is_dominated:
        signs.append(f"One year, {worst_year}, holds {share:.0%} of all its loss.")
    if evidence.extreme_shocks:
        signs.append(f"Its years swing by more than their mean, with {listed(evidence.extreme_shocks)} above 1.")
    for sign in signs:
        yield Concern(sign, is_grave=len(signs) > 1)
    if evidence.decisive and not is_dominated:
        yield Concern(f"Without {' or '.join(evidence.decisive)}, c or b would halve or double.")


def _of_forecast_test(percentiles: Mapping[int, float]) -> Iterator[Concern]:
    if not percentiles:
        yield Concern("No year could be forecast from earlier ones, so the forecast is untested.")
        return
    misses = _misses(percentiles)
    chance_of_a_miss = LOWEST_PERCENTILE + 1 - HIGHEST_PERCENTILE
    chance_of_so_many = special.bdtrc(len(misses) - 1, len(percentiles), chance_of_a_miss)
    if chance_of_so_many < CHANCE_FOR_CAUTION:
        yield Concern(
            f"The loss was outside the forecast's 98% range in {len(misses)} of {_years(len(percentiles))} tested: "
            f"{listed(map(str, misses))}.",
            is_grave=bool(chance_of_so_many < CHANCE_FOR_UNRELIABLE),
        )


def _of_amount_of_data(years: int, claims: int) -> Iterator[Concern]:
    if is_little_data(years, claims):
        yield Concern(f"It has only {claims:,} claims in {_years(years)}.")


def _why_sound(evidence: LineEvidence) -> str:
    tested = len(evidence.percentiles)
    return (
        f"The model with c and b fits the volatility of {sum(evidence.layers_fit)} of its "
        f"{len(evidence.layers_fit)} layers. "
        f"The loss was inside the forecast's 98% range in {tested - len(_misses(evidence.percentiles))} of "
        f"{_years(tested)} tested. No one year or claim decides c or b."
    )


def _misses(percentiles: Mapping[int, float]) -> list[int]:
    return [year for year, place in percentiles.items() if not LOWEST_PERCENTILE <= place <= HIGHEST_PERCENTILE]


def _years(number: int) -> str:
    return "1 year" if number == 1 else f"{number} years"
