"""The changes between versions as data, and the words that are made of it."""

from dataclasses import replace

import pytest

from commonshock.changes.difference import Difference, differences
from commonshock.changes.versions import CapitalFigure, VersionChanges, between
from commonshock.model_catalogue import CONTAGION
from commonshock.report.views.changes import tables
from commonshock.store.published.versions import Published

NOTHING = VersionChanges(1, 2, [], [], [], shocks=[], layer_cvs=[], shared_shocks=None, capital=None, prices=None)


def test_values_are_paired_by_their_subjects_identity():
    before = {"Motor": 1, "same": 2, "gone": 3, "never": None}
    after = {"new": 0, "same": 2, "MOTOR": 4}
    assert differences(before, after, identity=str.casefold) == [
        Difference("MOTOR", 1, 4),
        Difference("gone", 3, None),
        Difference("new", None, 0),
    ]


def test_two_versions_differ_in_numbers_with_the_largest_move_first(book):
    changes = between(Published(book.root / "published"), 1, 2)
    assert changes.added == changes.removed == []
    assert Difference("treaty[1].limit", "1000.0", "2000.0") in changes.settings
    (shared,) = changes.shared_shocks
    assert (shared.subject.parameter, shared.before, shared.after) == ("g", pytest.approx(0.001), pytest.approx(0.002))
    sizes = [abs(move.after - move.before) for move in changes.prices]
    assert sizes == sorted(sizes, reverse=True)
    assert {move.subject.model.name for move in changes.prices} == {"contagion", "risk_factor", "forecast"}


def test_a_move_that_is_noise_is_marked_or_left_out():
    far, near = CapitalFigure(CONTAGION, "tvar", 0.995), CapitalFigure(CONTAGION, "tvar", 0.99)
    moves = [Difference(far, 1000.0, 1010.0), Difference(near, 2000.0, None)]
    changes = replace(NOTHING, capital=moves, noise=frozenset([far]))
    gone = ("c and b", "TVaR 99%", "2.00k", "-", "gone")
    assert tables(changes)[-1].rows == [("c and b", "TVaR 99.5%", "1.00k", "1.01k", "+10.0 (noise)"), gone]
    assert tables(changes, with_noise=False)[-1].rows == [gone]
