"""Many samples in one set of arrays, for work that is done in batches."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from engine.data.sample import Sample
from engine.support.arrays import Floats, Ints, Mask


@dataclass(frozen=True, eq=False)
class Stack:
    """The columns of a Sample with shape (samples, rows). A row with a count of 0 is padding."""

    lower: Floats
    upper: Floats
    count: Floats
    entry: Floats
    truncated_above: Floats | None = None

    @classmethod
    def of(cls, sample: Sample) -> Stack:
        """Any weights are folded into the counts."""
        ceiling = sample.truncated_above[None] if sample.is_truncated_above else None
        return cls(sample.lower[None], sample.upper[None], sample.effective_count[None], sample.entry[None], ceiling)

    @classmethod
    def right_censored(cls, times: Floats, failed: Mask, count: Floats | float = 1.0) -> Stack:
        return cls(times, np.where(failed, times, np.inf), np.broadcast_to(count, times.shape), np.zeros(times.shape))

    def __len__(self) -> int:
        return len(self.lower)

    def take(self, members: Ints | Mask | slice) -> Stack:
        ceiling = None if self.truncated_above is None else self.truncated_above[members]
        return Stack(self.lower[members], self.upper[members], self.count[members], self.entry[members], ceiling)

    def sample(self, member: int) -> Sample:
        real = self.count[member] > 0
        lower, upper, count, entry = (
            column[member, real] for column in (self.lower, self.upper, self.count, self.entry)
        )
        ceiling = None if self.truncated_above is None else self.truncated_above[member, real]
        return Sample.intervals(lower, upper, count, entry, ceiling)
