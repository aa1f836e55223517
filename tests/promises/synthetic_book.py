"""The synthetic claims and the configuration from which a release's workspace is stored."""

import numpy as np
from support.workspaces import HEADER, QUICK, WITH_IDS, claims

CLAIMS_A_YEAR = {"motor": 40, "property": 25}
CAUSES = ("fire", "storm", "water")
YEARS = range(2016, 2026)

CONFIGURATION = f"""# Synthetic data: every claim and figure in this workspace is made up.
{WITH_IDS}cause = "Cause"
{QUICK}
[line.motor]
layers = [0, 1000, 5000, inf]
index = "synthetic_index.csv"

[line.property]
layers = [0, 2000, inf]
severity = "lognormal"

[[treaty]]
name = "4000 xs 2000"
lines = ["motor", "property"]
attachment = 2000
limit = 4000
premium = 30000

[factors.weights]
motor = {{ weather = 0.3, inflation = 0.7 }}
reserves = {{ inflation = 1.0 }}

[factors.priors]
property = {{ uniform = ["conflagration", "weather"] }}

[factors.causes]
fire = "conflagration"
storm = "weather"
water = "weather"

[factors.portfolios]
reserves = {{ file = "synthetic_reserves.csv" }}
"""
WITH_EXPOSURE = CONFIGURATION.replace("[line.property]\n", '[line.property]\nexposure = "synthetic_exposure.csv"\n')


def claims_of(year):
    """One year's rows for both lines, which share a frequency shock and a severity shock."""
    rng = np.random.default_rng(year)
    frequency_shock, severity_shock = rng.gamma(shape=10, scale=0.1, size=2)
    rows = []
    for number, (line, per_year) in enumerate(CLAIMS_A_YEAR.items()):
        count = round(per_year * frequency_shock)
        drawn = claims([year], line, count, seed=[year, number], prefix=f"SYNTHETIC-{line}-{year}-")
        for claim_id, _, day, amount in drawn:
            rows.append((claim_id, line, day, round(amount * severity_shock, 2), str(rng.choice(CAUSES))))
    return rows


def deliver(space, name, rows):
    """Put an extract of these rows in the inbox."""
    space.deliver(f"synthetic_{name}.csv", rows, header=(*HEADER, "Cause"))


def write_side_files(root):
    """The price index, the exposures, and the simulated years of a portfolio without claims."""
    reserves = np.random.default_rng(0).gamma(shape=16, scale=5_000, size=1_000)
    tables = {
        "index": ["year,index", *(f"{year},{100 + 3 * age}" for age, year in enumerate(YEARS))],
        "exposure": ["year,exposure", *(f"{year},{1000 + 20 * age}" for age, year in enumerate(YEARS))],
        "reserves": ["loss", *(f"{loss:.2f}" for loss in reserves)],
    }
    for name, lines in tables.items():
        (root / f"synthetic_{name}.csv").write_text("\n".join(lines) + "\n", encoding="utf-8")
