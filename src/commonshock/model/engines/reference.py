"""Every claim drawn with plain NumPy: the model as it is defined, and the yardstick for the other engines."""

from threading import Event

import numpy as np

from commonshock.model.engines.base import Engine, Shocks, chunks
from commonshock.model.numerics.arrays import Counts, Floats

CHUNK = 32_768  # claims; they stay in the processor's cache


class ReferenceEngine(Engine):
    name = "reference"

    def _losses(self, rng: np.random.Generator, counts: Counts, shocks: Shocks, stop: Event | None) -> Floats:
        line = self.line
        losses = np.zeros((len(self.bounds), len(counts)))
        with_claims = np.flatnonzero(counts)
        # The claims of all years are numbered in one sequence, and a chunk may begin or end within a year.
        year_ends = np.cumsum(counts[with_claims])
        for first, last in chunks(int(counts.sum()), CHUNK, stop):
            in_chunk = slice(np.searchsorted(year_ends, first, side="right"), np.searchsorted(year_ends, last) + 1)
            years = with_claims[in_chunk]
            starts = np.maximum(year_ends[in_chunk] - counts[years] - first, 0)  # within the chunk
            claims_by_year = np.diff(starts, append=last - first)
            betas = np.repeat(shocks.severity[years], claims_by_year)
            claims = np.minimum(line.threshold + betas * line.severity.draw(rng, last - first), line.limit)
            for row, (attachment, exhaustion) in zip(losses, self.bounds, strict=True):
                row[years] += np.add.reduceat(claims.clip(attachment, exhaustion) - attachment, starts)
        return losses
