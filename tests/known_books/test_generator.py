"""The synthetic books are what they claim to be, checked without the pipeline."""

import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from known_books.cases import Case, book_of
from known_books.claims import draw_claims
from known_books.description import LATEST_YEAR, TREATY_LAYER
from known_books.extracts import extracts
from known_books.truth import GROUND_UP, expected_loss, latest_ultimate
from known_books.verdicts import Comparison


def book_named(name, seed=1):
    return book_of([Case.named(name)], seed)


def test_the_generator_does_not_use_commonshock():
    script = "import sys, known_books.cases, known_books.configuration, known_books.extracts; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", script], cwd=Path(__file__).parents[1], text=True)
    assert "commonshock" not in loaded.split()


@pytest.mark.parametrize("mode", ["updates", "transactions"])
def test_every_mode_ends_at_the_last_snapshot(mode):
    book = book_named(f"chain_ladder+threshold+old_years_late+mid_year+{mode}")
    standing = {}
    for _, rows in extracts(book):
        for claim, _, _, amount in rows:
            standing[claim] = amount + standing.get(claim, 0) if mode == "transactions" else amount

    in_snapshots = replace(book, delivery=replace(book.delivery, mode="snapshot"))
    *_, (_, last_snapshot) = extracts(in_snapshots)
    assert standing == pytest.approx({claim: amount for claim, _, _, amount in last_snapshot})


@pytest.mark.parametrize("name", ["start_up+heap", "growth_stated+threshold"])
def test_the_truth_and_its_error_are_those_of_many_draws(name):
    attachment, exhaustion = TREATY_LAYER
    estimates = []
    for seed in range(300):
        book = book_named(name, seed)
        line = book.lines[-1]
        claims = draw_claims(line, book)
        ultimates = claims.ultimates[claims.years <= LATEST_YEAR]
        loss = np.sum(np.clip(ultimates, attachment, exhaustion) - attachment)
        estimates.append(loss / line.volume(np.array(line.years_counted)).sum())

    truth = expected_loss(line, book.delivery, TREATY_LAYER)
    assert np.mean(estimates) == pytest.approx(truth.value, abs=4 * truth.standard_error / np.sqrt(300))
    assert np.std(estimates) == pytest.approx(truth.standard_error, rel=0.15)


def test_an_error_of_13_percent_shows_in_the_mean_and_in_the_latest_year():
    book = book_named("chain_ladder+policy_limit")
    line = book.lines[-1]
    for truth in (expected_loss(line, book.delivery, GROUND_UP), latest_ultimate(draw_claims(line, book), GROUND_UP)):
        assert not Comparison("a loss", 0.87 * truth.value, truth).agrees
