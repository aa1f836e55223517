"""A synthetic insurer: claims drawn from known models, and delivered as a claims system would."""

import csv
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date, timedelta
from pathlib import Path

import numpy as np

from commonshock.model import Gamma, LineModel, Lognormal, Lomax, Poisson

# The start of the configuration, by which `demo` knows a workspace of its own.
NOTICE = "# Synthetic data"
SEED = 1
YEARS = range(2000, 2025)
EXTRACTS = {
    "2024Q2": date(2024, 6, 30),
    "2024Q3": date(2024, 9, 30),
    "2024Q4": date(2024, 12, 31),
    "2025Q1": date(2025, 3, 31),
}
COLUMNS = ("Claim No", "LOB", "Loss Date", "Reported Date", "Status", "Paid", "Outstanding")
# A claim is reported fewer than so many days after its loss, and closed fewer than so many after that.
DAYS_TO_REPORT = 20
DAYS_TO_CLOSE = 70
# While it is open, its reserve is its final amount times a multiplier between these.
RESERVE_MULTIPLIERS = (0.6, 1.4)
SMALLEST_AMOUNT = 0.01
# An impossible date, an amount that is no number, a negative one and a zero, as real extracts have them.
BAD_ROWS = (
    ("SYN-X1", "Motor", "31/02/2019", "04/03/2019", "Closed", "1,250.00", "0.00"),
    ("SYN-X2", "Property", "14/05/2021", "20/05/2021", "Open", "see file", "0.00"),
    ("SYN-X3", "Motor", "19/08/2022", "22/08/2022", "Closed", "(310.00)", "0.00"),
    ("SYN-X4", "Liability", "23/01/2023", "09/02/2023", "Declined", "0.00", "0.00"),
)


@dataclass(frozen=True)
class SyntheticLine:
    model: LineModel
    layers: tuple[int, ...]


BOOK = {
    "Liability": SyntheticLine(
        LineModel(Poisson(120), Lomax(4.5, 90_000), c=0.06, b=0.10),
        (0, 10_000, 25_000, 50_000, 100_000, 500_000),
    ),
    "Motor": SyntheticLine(
        LineModel(Poisson(900), Gamma(1.3, 2_400), c=0.02, b=0.015), (0, 1_000, 2_500, 5_000, 10_000, 50_000)
    ),
    "Property": SyntheticLine(
        LineModel(Poisson(300), Lognormal(8.6, 1.1), c=0.12, b=0.05), (0, 5_000, 15_000, 50_000, 250_000)
    ),
}
DECISIONS = """
[[treaty]]  # 200,000 xs 50,000 of each claim, once the cedant has kept the year's first 1,000,000 of that
name = "Excess of loss"
lines = ["Liability", "Property"]
attachment = 50000
limit = 200000
aggregate_deductible = 1000000
aggregate_limit = 3000000
loading = { sd = 0.2 }

[[scenario]]  # every claim of these lines costs a tenth more
name = "Claims inflation"
lines = ["Liability", "Property"]
severity = 1.1

[[programme]]  # which retention is worth its price?
name = "Retention"
treaties = ["Excess of loss"]
vary = { treaty = "Excess of loss", attachment = [25000, 50000, 75000, 100000, 150000] }
"""


@dataclass(frozen=True)
class SyntheticClaim:
    line: str
    loss: date
    reported: date
    closed: date
    amount: float
    first_estimate: float


def write_workspace(root: Path) -> None:
    """The first extract has all history; each later one has what was reported or closed in its quarter."""
    (root / "inbox").mkdir(parents=True)
    claims = sorted(_claims(np.random.default_rng(SEED)), key=lambda claim: claim.reported)
    since = date.min
    for quarter, as_of in EXTRACTS.items():
        with (root / "inbox" / f"synthetic_claims_{quarter}.csv").open("w", newline="", encoding="utf-8") as file:
            writer = csv.writer(file)
            writer.writerow(COLUMNS)
            for serial, claim in enumerate(claims, start=1):
                if since < claim.reported <= as_of or since < claim.closed <= as_of:
                    writer.writerow(_row(serial, claim, as_of))
            if since == date.min:  # the first extract
                writer.writerows(BAD_ROWS)
        since = as_of
    (root / "commonshock.toml").write_text(_configuration(), encoding="utf-8")


def _claims(rng: np.random.Generator) -> Iterator[SyntheticClaim]:
    for name, line in BOOK.items():
        model = line.model
        for year in range(YEARS.start, YEARS.stop + 1):  # the last extract reaches into one more year
            frequency_shock = rng.gamma(1 / model.c, model.c)
            severity_shock = rng.gamma(1 / model.b, model.b)
            count = rng.poisson(model.frequency.expected * frequency_shock)
            for size in severity_shock * model.severity.draw(rng, count):
                yield _claim(rng, name, year, size)


def _claim(rng: np.random.Generator, line: str, year: int, size: float) -> SyntheticClaim:
    new_year = date(year, 1, 1)
    days_in_year = (date(year + 1, 1, 1) - new_year).days
    loss = new_year + timedelta(int(rng.integers(days_in_year)))
    reported = loss + timedelta(int(rng.integers(DAYS_TO_REPORT)))
    closed = reported + timedelta(int(rng.integers(DAYS_TO_CLOSE)))
    first_estimate = size * rng.uniform(*RESERVE_MULTIPLIERS)
    return SyntheticClaim(line, loss, reported, closed, max(size, SMALLEST_AMOUNT), first_estimate)


def _row(serial: int, claim: SyntheticClaim, as_of: date) -> tuple[str, ...]:
    """The claim as it stood on that day, under `COLUMNS`."""
    is_closed = claim.closed <= as_of
    paid = claim.amount if is_closed else 0
    outstanding = 0 if is_closed else claim.first_estimate
    return (
        f"SYN-{serial:06d}",
        claim.line,
        f"{claim.loss:%d/%m/%Y}",
        f"{claim.reported:%d/%m/%Y}",
        "Closed" if is_closed else "Open",
        f"{paid:,.2f}",
        f"{outstanding:,.2f}",
    )


def _configuration() -> str:
    lines = "".join(
        f"\n[line.{name}]  # drawn with c = {line.model.c} and b = {line.model.b}\nlayers = {list(line.layers)}\n"
        for name, line in BOOK.items()
    )
    return f"""{NOTICE}, made by `commonshock demo`. No claim here is real.

[[source]]
files = "inbox/*.csv"
loss_date = "Loss Date"
amount = ["Paid", "Outstanding"]
line = "LOB"
claim_id = "Claim No"
id_scope = "source"

[study]
iterations = 25000  # a quarter of the default, for a quick first look
{lines}{DECISIONS}"""
