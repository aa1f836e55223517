"""Synthetic claims that are reported late and grow, and the snapshots of them that a valuation would give."""

from dataclasses import dataclass
from datetime import date, timedelta

import numpy as np
from support.workspaces import WITH_IDS, Space

SNAPSHOTS = WITH_IDS + 'mode = "snapshot"\n[study]\niterations = 200\n'
AGES = (12, 24, 36)  # months; in between, development is steady


@dataclass(frozen=True)
class Claim:
    key: str
    line: str
    day: date
    ultimate: float
    reported_rank: float  # it is known once this share of its year is


def ultimate_claims(line, years, per_year=300, inflation=0.0, seed=0):
    """The same number each year, of lognormal sizes that are at the prices of 2024 but for `inflation`."""
    rng, found = np.random.default_rng(seed), []
    for year in years:
        days = np.linspace(0, 364, per_year).astype(int)
        ranks = rng.permutation(per_year) / per_year
        sizes = rng.lognormal(8, 1, per_year) * (1 + inflation) ** (year - 2024)
        for day, rank, size in zip(days, ranks.tolist(), sizes.tolist(), strict=True):
            found.append(Claim(f"{line}{len(found)}", line, date(year, 1, 1) + timedelta(int(day)), size, rank))
    return found


def snapshot(claims, day, reported=(0.8, 0.95, 1), reserved=(1, 1, 1)):
    """Rows as of `day`. At each of `AGES`, so many of a year's claims are known, at so much of their size."""
    ages = {year: 12 * (day.year - year) + day.month for year in {claim.day.year for claim in claims}}
    known = {year: float(np.interp(age, AGES, reported)) for year, age in ages.items()}
    size = {year: float(np.interp(age, AGES, reserved)) for year, age in ages.items()}
    return [
        (claim.key, claim.line, claim.day, round(claim.ultimate * size[claim.day.year], 2))
        for claim in claims
        if claim.day <= day and claim.reported_rank < known[claim.day.year]
    ]


def yearly_snapshots(folder, keys, claims_by_year, **pattern):
    """`claims_by_year` has, for each year's end, the claims that its snapshot is drawn from."""
    space = Space(folder, SNAPSHOTS + keys)
    for year, claims in claims_by_year.items():
        space.deliver(f"claims_{year}Q4.csv", snapshot(claims, date(year, 12, 31), **pattern))
    return space
