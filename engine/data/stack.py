"""Many samples in one set of arrays, for work that is done in batches."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from engine.arrays import Floats, Ints, Mask
from engine.data.sample import Sample


@dataclass(frozen=True, eq=False)
class Stack:
    """The columns of a Sample with shape (samples, rows). A row with a count of 0 is padding."""

    lower: Floats
    upper: Floats
    count: Floats
    entry: Floats

    @classmethod
    def of(cls, sample: Sample) -> Stack:
        return cls(sample.lower[None], sample.upper[None], sample.count[None], sample.entry[None])

    @classmethod
    def right_censored(cls, times: Floats, failed: Mask, count: Floats | float = 1.0) -> Stack:
        return cls(times, np.where(failed, times, np.inf), np.broadcast_to(count, times.shape), np.zeros(times.shape))

    def __len__(self) -> int:
        return len(self.lower)

    def take(self, members: Ints | Mask | slice) -> Stack:
        return Stack(self.lower[members], self.upper[members], self.count[members], self.entry[members])

    def sample(self, member: int) -> Sample:
        real = self.count[member] > 0
        return Sample.intervals(*(column[member, real] for column in (self.lower, self.upper, self.count, self.entry)))
