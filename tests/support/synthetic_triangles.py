"""Synthetic Schedule P: insurers whose loss ratios have a known variance by size, and a known shock in common."""

import csv

import numpy as np

from commonshock.model.industry.ratios import Panel

HEADER = (
    "GRCODE",
    "GRNAME",
    "AccidentYear",
    "DevelopmentYear",
    "DevelopmentLag",
    "CumPaidLoss",
    "EarnedPremNet",
    "LOB",
)
FLOOR, SCALE = 0.01, 100.0
PAID_BY_LAG = (0.25, 0.5, 0.7, 0.8, 0.9, 0.95, 0.97, 0.98, 0.99, 1.0)


def panel(rng, insurers=30, years=10, shocks=1.0, persistence=0.0):
    """Lognormal ratios of variance FLOOR + SCALE / size, times the years' `shocks`."""
    premiums = np.round(1000 + rng.lognormal(9.5, 1.5, (insurers, 1)) * 1.04 ** np.arange(years))
    expected = premiums * rng.uniform(0.5, 0.8, (insurers, 1))
    scores = rng.normal(size=expected.shape)
    for year in range(1, years):
        scores[:, year] = persistence * scores[:, year - 1] + np.sqrt(1 - persistence**2) * scores[:, year]
    sigma = np.sqrt(np.log1p(FLOOR + SCALE / expected))
    return Panel(tuple(range(1988, 1988 + years)), expected * np.exp(sigma * scores - sigma**2 / 2) * shocks, premiums)


def rows(data, line="auto"):
    """The panel as triangles, in which every loss is paid by the same pattern."""
    return [
        [100 + place, f"Synthetic {place}", year, year + age, age + 1, round(loss * share, 2), int(premium), line]
        for place, (losses, premiums) in enumerate(zip(data.losses.tolist(), data.premiums.tolist(), strict=True))
        for year, loss, premium in zip(data.years, losses, premiums, strict=True)
        for age, share in enumerate(PAID_BY_LAG[: data.years[-1] - year + 1])
    ]


def write(path, found, header=HEADER, encoding="utf-8", **dialect):
    with path.open("w", newline="", encoding=encoding) as file:
        csv.writer(file, **dialect).writerows([header, *found])
    return path
