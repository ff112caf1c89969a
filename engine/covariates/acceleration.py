"""The accelerated failure time model: covariates multiply the rate at which each unit ages."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from engine.data.sample import Sample
from engine.support.arrays import Floats, Ints, Mask


@dataclass(frozen=True, eq=False)
class CovariateDesign:
    """Life is stretched by exp(x·slopes + offset), or on the whole line shifted by that exponent.

    `x` has a row for each of the sample's rows. With `starts` it has a row for each step of one shared profile.
    """

    terms: tuple[str, ...]
    x: Floats
    offset: Floats
    starts: Floats | None = None

    @classmethod
    def of(cls, terms: tuple[str, ...], x: Floats) -> CovariateDesign:
        return cls(terms, x, np.zeros(len(x)))

    def take(self, rows: Ints | Mask) -> CovariateDesign:
        return self if self.starts is not None else replace(self, x=self.x[rows], offset=self.offset[rows])

    def step_at(self, times: Floats) -> Ints:
        """A failure at the very end of a step belongs to that step."""
        assert self.starts is not None
        return np.maximum(np.searchsorted(self.starts, times) - 1, 0)

    def time_in_steps(self, times: Floats) -> Floats:
        """Of shape (steps, times): how long each step had lasted."""
        assert self.starts is not None
        return np.clip(times - self.starts[:, None], 0.0, np.diff(self.starts, append=np.inf)[:, None])


@np.errstate(all="ignore")
def equivalent(sample: Sample, design: CovariateDesign, exponents: Floats, whole_line: bool = False) -> Sample:
    """The sample as it would have been where the exponent is 0."""

    def moved(times: Floats) -> Floats:
        if design.starts is not None:
            return np.exp(-exponents) @ design.time_in_steps(times)
        return np.where(times > 0, times - exponents, 0.0) if whole_line else times * np.exp(-exponents)

    lower, upper, entry, ceiling = map(moved, (sample.lower, sample.upper, sample.entry, sample.truncated_above))
    return Sample(lower, upper, sample.count, entry, ceiling, sample.weight)
