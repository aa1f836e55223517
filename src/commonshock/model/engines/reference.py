"""Every claim drawn with plain NumPy: the model as it is defined, and the yardstick for the other engines."""

from threading import Event

import numpy as np

from commonshock.model.engines.base import Engine, Shocks, runs
from commonshock.model.numerics.arrays import Counts, Floats

CHUNK = 32_768  # claims; they stay in the processor's cache


class ReferenceEngine(Engine):
    name = "reference"

    def _losses(self, rng: np.random.Generator, counts: Counts, shocks: Shocks, stop: Event | None) -> Floats:
        line = self.line
        losses = np.zeros((len(self.bounds), len(counts)))
        with_claims = np.flatnonzero(counts)
        ends = np.cumsum(counts[with_claims])
        for first, last in runs(int(counts.sum()), CHUNK, stop):
            span = slice(np.searchsorted(ends, first, side="right"), np.searchsorted(ends, last) + 1)
            years = with_claims[span]
            starts = np.maximum(ends[span] - counts[years] - first, 0)
            betas = np.repeat(shocks.severity[years], np.diff(starts, append=last - first))
            claims = np.minimum(line.threshold + betas * line.severity.draw(rng, last - first), line.limit)
            for row, (attachment, exhaustion) in zip(losses, self.bounds, strict=True):
                row[years] += np.add.reduceat(claims.clip(attachment, exhaustion) - attachment, starts)
        return losses
