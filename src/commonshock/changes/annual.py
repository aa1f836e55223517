"""How a line's annual figures have moved since a version."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

# A move beyond this share is sharp. The latest year was still developing, and may move further.
SHARP = 0.2
SHARP_IN_LATEST_YEAR = 0.5


@dataclass(frozen=True)
class YearMove:
    year: int
    was_latest: bool
    count_before: int
    count_after: int
    loss_before: float
    loss_after: float

    @property
    def is_sharp(self) -> bool:
        bound = SHARP_IN_LATEST_YEAR if self.was_latest else SHARP
        count_moved = abs(self.count_after - self.count_before) > bound * self.count_before
        loss_moved = abs(self.loss_after - self.loss_before) > bound * self.loss_before
        return count_moved or loss_moved

    @property
    def claims_lost(self) -> int:
        return max(self.count_before - self.count_after, 0)


def year_moves(
    before: Iterable[Mapping[str, Any]], years: range, counts: Sequence[int], totals: Sequence[float]
) -> list[YearMove]:
    """For each year that both have. `before` has the line's rows of the version's `annual` table."""
    by_year = {row["year"]: row for row in before}
    return [
        YearMove(year, year == max(by_year), by_year[year]["claim_count"], count, by_year[year]["total_loss"], total)
        for year, count, total in zip(years, counts, totals, strict=True)
        if year in by_year
    ]
