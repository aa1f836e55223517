"""What treaties pay on given claims, against the wording applied claim by claim."""

import math

import numpy as np
import pytest

from commonshock.errors import ConfigError
from commonshock.model.treaties.overlaps import held_together
from commonshock.model.treaties.totals import Totals
from commonshock.settings.config import parse_config
from commonshock.settings.treaty import Treaty, cessions_of

RNG = np.random.default_rng(8)
FIRE, MOTOR = (RNG.lognormal(4, 1.2, (400, 8)) * (RNG.random((400, 8)) < 0.6) for _ in range(2))
XOL = {"attachment": 100, "limit": 200}
BOTH = {"lines": ["fire", "motor"]}


def programme(**treaties):
    return cessions_of([Treaty(**{"name": name, "lines": ["fire"]} | terms) for name, terms in treaties.items()])


def paid(amount, fire=FIRE, motor=MOTOR):
    """Each row of claims is a year."""
    totals = Totals([amount], len(fire))
    for line, claims in (("fire", np.array(fire)), ("motor", motor)):
        layers = [bounds for name, bounds in amount.layers() if name == line]
        totals.add(line, {(low, high): np.clip(claims - low, 0, high - low).sum(axis=1) for low, high in layers})
    return totals.of(amount)


def reinstatement_premium(cession, premium, **claims):
    return premium * sum(weight * paid(amount, **claims) for amount, weight in cession.reinstatements)


def xs(amounts, limit, attachment):
    return np.minimum(np.maximum(amounts - attachment, 0), limit)


def test_the_reference_reinstatement_case():
    cession = programme(a={"limit": 100, "premium": 10, "reinstatements": [1.0, 0.5]})["a"]
    years = [[100, 50, 0, 0], [0, 0, 0, 0], [40, 0, 0, 0], [500, 100, 100, 100]]
    assert reinstatement_premium(cession, 10, fire=years) == pytest.approx([12.5, 0, 4, 15])
    assert paid(cession.loss, years) == pytest.approx([150, 0, 40, 300])


def test_the_annual_terms_apply_in_order_to_the_sum_over_lines():
    corridor = {"attachment": 100, "limit": 150, "share": 0.8}
    terms = {"aggregate_deductible": 50, "corridor": corridor, "reinstatements": [0.0, 1.2], "share": 0.3}
    cession = programme(a=XOL | BOTH | terms | {"premium": 7})["a"]
    total = np.maximum(xs(FIRE, 200, 100).sum(axis=1) + xs(MOTOR, 200, 100).sum(axis=1) - 50, 0)
    total -= 0.8 * xs(total, 150, 100)
    assert paid(cession.loss) == pytest.approx(0.3 * np.minimum(total, 600))
    assert reinstatement_premium(cession, 7) == pytest.approx(7 * 1.2 * xs(total, 200, 200) / 200)
    assert cession.loss.annual_maximum == pytest.approx(180) == paid(cession.loss).max()


def test_no_reinstatement_is_one_limit_and_unstated_is_unlimited():
    found = programme(none=XOL | {"reinstatements": []}, free=XOL, open={"attachment": 100, "limit": math.inf})
    assert (found["none"].loss.annual_maximum, found["free"].loss.annual_maximum) == (200, math.inf)
    assert paid(found["open"].loss) == pytest.approx(xs(FIRE, math.inf, 100).sum(axis=1))


def test_a_chain_applies_in_its_own_order_whatever_that_of_the_file():
    found = programme(
        stop=BOTH | {"aggregate_deductible": 400, "aggregate_limit": 300, "net_of": ["CAPPED"]},
        capped=XOL | {"aggregate_limit": 250, "net_of": ["quota"]},
        quota=BOTH | {"share": 0.3, "net_of": ["top"]},
        top={"attachment": 500, "share": 0.9},
    )
    fire = FIRE - 0.9 * xs(FIRE, math.inf, 500)
    capped = np.minimum(xs(0.7 * fire, 200, 100).sum(axis=1), 250)
    subject = fire.sum(axis=1) + MOTOR.sum(axis=1)
    assert paid(found["quota"].loss) == pytest.approx(0.3 * subject)
    assert paid(found["capped"].loss) == pytest.approx(capped)
    assert paid(found["stop"].loss) == pytest.approx(xs(0.7 * subject - capped, 300, 400))
    assert len(held_together(found.values()).cessions) == 4


def test_sections_have_their_own_lines_terms_and_premiums():
    sections = [
        XOL | {"name": "layer", "lines": ["fire"], "premium": 6, "reinstatements": [1.0]},
        {"name": "stop", "aggregate_deductible": 700, "net_of": ["layer"], "premium": 4},
    ]
    cession = programme(a=BOTH | {"sections": sections, "share": 0.5})["a"]
    layer = np.minimum(xs(FIRE, 200, 100).sum(axis=1), 400)
    stop = xs(FIRE.sum(axis=1) + MOTOR.sum(axis=1) - layer, math.inf, 700)
    assert paid(cession.loss) == pytest.approx(0.5 * (layer + stop))
    assert reinstatement_premium(cession, 10) == pytest.approx(6 * np.minimum(layer, 200) / 200)


def test_a_long_chain_of_annual_terms_stays_cheap():
    links = {f"t{n}": {"aggregate_limit": 10, "net_of": [f"t{n - 1}"] if n else []} for n in range(30)}
    assert paid(programme(**links)["t29"].loss) == pytest.approx(xs(FIRE.sum(axis=1), 10, 290))


@pytest.mark.parametrize(
    ("first", "second", "overlap"),
    [
        (XOL, {"attachment": 300, "limit": 200}, False),
        (XOL, {"attachment": 299, "limit": 200}, True),
        ({"attachment": 0.1, "limit": 0.2}, {"attachment": 0.3}, False),
        (XOL, XOL | {"lines": ["motor"]}, False),
        (XOL | {"share": 0.7}, XOL | {"share": 0.3}, False),
        (XOL | {"reinstatements": [0.0]}, XOL | {"aggregate_deductible": 400}, False),
        (XOL | {"reinstatements": [0.0]}, XOL | {"aggregate_deductible": 399}, True),
        (XOL, {"share": 0.2}, True),
        (XOL, {"aggregate_deductible": 900}, True),
        (XOL | {"aggregate_limit": 400}, {"aggregate_deductible": 900, "net_of": ["first"]}, False),
        ({"aggregate_deductible": 500, "aggregate_limit": 400}, {"aggregate_deductible": 900}, False),
    ],
)
def test_a_treaty_that_can_pay_for_a_loss_again_is_not_held(first, second, overlap):
    held = held_together(programme(first=first, second=second).values())
    assert {name: [each.name for each in others] for name, others in held.overlaps.items()} == (
        {"second": ["first"]} if overlap else {}
    )


def test_an_overlap_that_shows_only_once_an_earlier_treaty_is_exhausted():
    later = {"share": 0.6, "net_of": ["capped"]}
    found = programme(capped={"aggregate_limit": 100}, a=later, b=later, c={"share": 0.1, "net_of": ["b"]})
    held = held_together(found.values())
    assert (list(held.overlaps), list(held.orphans)) == (["b"], ["c"])


SWING = {"swing": {"factor": 1.2, "maximum": 9}}
REFUSED = [
    ([{"lines": ["fyre"]}], '"fyre", which is no line'),
    ([{"lines": []}], "lines"),
    ([{"lines": ["fire", "FIRE"]}], "twice"),
    *(([{key: -1}], key) for key in ("attachment", "limit", "aggregate_deductible", "aggregate_limit", "premium")),
    *(([{"share": share}], "share") for share in (0, 1.5, math.nan)),
    ([XOL | {"reinstatements": [-1]}], "reinstatements"),
    ([{"reinstatements": [1]}], "need a limit"),
    ([XOL | {"reinstatements": [1], "aggregate_limit": 900}], "give 400 of cover"),
    ([{"aggregate_limit": 5, "corridor": {"attachment": 5, "limit": 1}}], "corridor starts only after"),
    ([{}, {"name": "A"}], "name of two treaties"),
    ([{"net_of": ["z"]}], 'net of "z"'),
    ([{"net_of": ["a"]}], "circular"),
    ([{"net_of": ["b"]}, {"net_of": ["c"]}, {"net_of": ["a"]}], '"a" is net of "b" is net of "c" is net of "a"'),
    ([{"aggregate_limit": 5}, XOL | {"net_of": ["a"]}], "per-claim layer cannot be net of"),
    ([BOTH | {"aggregate_limit": 5}, {"net_of": ["a"]}], "only some of its lines"),
    ([{"lines": ["motor"]}, {"net_of": ["a"]}], "no line in common"),
    ([XOL, XOL, {"net_of": ["a", "b"]}], "same loss"),
    ([{"attachment": 100}, XOL | {"net_of": ["a"]}], "nothing is left"),
    ([{"sections": [{"name": "x"}, {"name": "y"} | XOL]}], "sections can pay for the same loss"),
    ([{"sections": [{"name": "x", "lines": ["motor"]}]}], "not among"),
    ([XOL | {"sections": [{"name": "x"}]}], "belong to each section"),
    ([{"premium": 1, "sections": [{"name": "x", "premium": 1}]}], "premium once"),
    ([{"premium": 1, "sections": [XOL | {"name": "x", "reinstatements": [1]}]}], "premium of its own"),
    ([{"premium": 1, "payout": [0.5, 0.4]}], "add up to 0.9"),
    ([{"premium": 1, "discount_rate": 0.03}], "needs a payout"),
    ([{"profit_commission": {"share": 0.2}}], "needs a premium"),
    ([{"premium": 1, "profit_commission": {"share": 0.2}, "experience_account": {"margin": 0}}], "twice"),
    ([{"premium": 1, "experience_account": {"margin": 2}}], "margin is more"),
    ([XOL | SWING | {"reinstatements": [1]}], "twice"),
    ([SWING | {"premium": 10}], "above the swing's maximum"),
    ([{"swing": {"factor": 1, "minimum": 2, "maximum": 1}}], "above the maximum"),
]


@pytest.mark.parametrize(("treaties", "reason"), REFUSED)
def test_terms_that_make_no_sense_are_refused(treaties, reason):
    stated = {"frequency": {"family": "poisson", "mean": 1}, "severity": {"family": "exponential", "scale": 1}}
    lines = dict.fromkeys(BOTH["lines"], stated | {"c": 0, "b": 0, "years": 2})
    named = [{"name": name, "lines": ["fire"]} | terms for name, terms in zip("abc", treaties, strict=False)]
    assert parse_config({"line": lines}, "test")
    with pytest.raises(ConfigError, match=reason):
        parse_config({"line": lines, "treaty": named}, "test")
