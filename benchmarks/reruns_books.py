"""The synthetic books on which whole runs are timed."""

import csv
from itertools import cycle

import numpy as np

from commonshock.commands import demo_claims

HEADER = ("Claim No", "LOB", "Loss Date", "Incurred")
LARGE_BOOK = """# Synthetic data
[[source]]
files = "inbox/*.csv"
loss_date = "Loss Date"
amount = "Incurred"
line = "LOB"
claim_id = "Claim No"

[study]
iterations = 25000

[[treaty]]
name = "Excess of loss"
lines = ["Line 01", "Line 03"]
attachment = 50000
limit = 200000
"""


def write_small_book(root):
    demo_claims.write_workspace(root)
    config = root / "commonshock.toml"
    up_to_the_treaty = config.read_text(encoding="utf-8").partition("[[scenario]]")[0]
    config.write_text(up_to_the_treaty, encoding="utf-8")


def write_large_book(root, lines):
    """The demo's three models in turn, each time with claims of their own."""
    rng = np.random.default_rng(1)
    config = LARGE_BOOK
    rows = []
    for number, like in zip(range(1, lines + 1), cycle(demo_claims.BOOK.values()), strict=False):
        name = f"Line {number:02d}"
        config += f'\n[line."{name}"]\nlayers = {list(like.layers)}\n'
        for year in demo_claims.YEARS:
            for day, amount in _claims_of_a_year(like.model, year, rng):
                rows.append((f"SYN-{len(rows)}", name, day, f"{amount:.2f}"))
    (root / "inbox").mkdir(parents=True)
    (root / "commonshock.toml").write_text(config, encoding="utf-8")
    _write(root / "inbox" / "synthetic_2024Q4.csv", rows)


def append_a_claim(root):
    """A later extract with one late claim, so that one line changes and no year is added."""
    _write(root / "inbox" / "synthetic_2025-01-10.csv", [("SYN-LATE", "Line 02", "2024-11-30", "12345.67")])


def _claims_of_a_year(model, year, rng):
    count = rng.poisson(model.frequency.expected * rng.gamma(1 / model.c, model.c))
    amounts = rng.gamma(1 / model.b, model.b) * model.severity.draw(rng, count)
    days = np.datetime64(f"{year}-01-01") + rng.integers(365, size=count)
    return zip(days.astype(str), np.maximum(amounts, demo_claims.SMALLEST_AMOUNT), strict=True)


def _write(path, rows):
    with path.open("w", newline="", encoding="utf-8") as file:
        csv.writer(file).writerows([HEADER, *rows])
