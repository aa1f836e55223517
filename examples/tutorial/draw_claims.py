"""Draw the tutorial's synthetic loss run, with the faults that real ones have. No claim in it is real.

The file is committed, because another NumPy may draw other numbers. After drawing it again, run `make tutorial`.
"""

import csv
from dataclasses import dataclass
from datetime import date, timedelta
from pathlib import Path

import numpy as np

SEED = 1
YEARS = range(2012, 2026)
VALUED_AT = date(2025, 3, 31)
PRICE_YEAR = 2024
INFLATION = 0.05
SHARE_VOID = 0.02
SHARE_IN_CAPITALS = 0.1
HEADER = ("Claim No", "Class", "Date of Loss", "Status", "Paid", "Outstanding")
TITLE = (("SYNTHETIC loss run for the commonshock tutorial. No claim is real.",), ("Valued at 31 March 2025",), ())
IMPOSSIBLE_DATES = {700: "31/02/2018", 1100: "00/00/2021"}  # by the claim's serial number


@dataclass(frozen=True)
class Line:
    """Poisson counts and lognormal claims at the prices of `PRICE_YEAR`, under gamma shocks of variance c and b."""

    name: str
    claims_a_year: int
    mu: float
    sigma: float
    c: float
    b: float


LINES = (Line("Property", 70, 9.6, 1.0, c=0.08, b=0.10), Line("Liability", 45, 10.2, 0.9, c=0.05, b=0.12))


def losses(rng, year):
    """The year's losses as (day, line, amount), in order of their days."""
    drawn = []
    price_level = (1 + INFLATION) ** (year - PRICE_YEAR)
    for line in LINES:
        count = rng.poisson(line.claims_a_year * rng.gamma(1 / line.c, line.c))
        severity_shock = rng.gamma(1 / line.b, line.b)
        for size in rng.lognormal(line.mu, line.sigma, count):
            day = date(year, 1, 1) + timedelta(int(rng.integers(365)))
            drawn.append((day, line.name, round(size * severity_shock * price_level)))
    return sorted(loss for loss in drawn if loss[0] <= VALUED_AT)


def pounds(amount):
    return f"£{amount:,.2f}" if amount else "-"


def rows(rng):
    yield from TITLE
    yield HEADER
    serial = 0
    all_paid = all_outstanding = 0
    for year in YEARS:
        total_paid = total_outstanding = 0
        for day, line, amount in losses(rng, year):
            serial += 1
            is_open = (VALUED_AT - day).days < rng.integers(900)
            status = "Open" if is_open else "Closed"
            if rng.random() < SHARE_VOID:
                status = "Void"
            spelling = line.upper() if rng.random() < SHARE_IN_CAPITALS else line
            outstanding = round(amount * rng.random()) if is_open else 0
            paid = amount - outstanding
            total_paid += paid
            total_outstanding += outstanding
            written_day = IMPOSSIBLE_DATES.get(serial, f"{day:%d/%m/%Y}")
            yield f"SYN-{serial:04d}", spelling, written_day, status, pounds(paid), pounds(outstanding)
        yield f"Total {year}", "", "", "", pounds(total_paid), pounds(total_outstanding)
        all_paid += total_paid
        all_outstanding += total_outstanding
    yield "Grand total", "", "", "", pounds(all_paid), pounds(all_outstanding)


if __name__ == "__main__":
    path = Path(__file__).with_name("synthetic_claims_2025Q1.csv")
    with path.open("w", newline="", encoding="utf-8-sig") as file:
        csv.writer(file, lineterminator="\n").writerows(rows(np.random.default_rng(SEED)))
