"""Random censoring: each unit has its own censoring time, independent of its life."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd

from engine.data.sample import Sample
from engine.data.stack import Stack
from engine.families.distributions import Distribution
from engine.schemes.axis import Axis
from engine.schemes.removals import whole
from engine.schemes.scheme import Scheme, lab_table, positive_time
from engine.support.arrays import Floats
from engine.support.errors import DataError
from engine.text.phrases import quote

LAWS = ("exponential", "uniform")


@dataclass(frozen=True)
class Random(Scheme):
    """Censoring times are exponential with this mean, or uniform from 0 to twice it."""

    kind = "random"
    title = "Random"
    mean: float
    law: str = "exponential"

    def __post_init__(self) -> None:
        if not isinstance(self.law, str) or self.law not in LAWS:
            raise DataError(f"Censoring times can be exponential or uniform, not {quote(self.law)}.")
        self._set(n=whole(self.n, "The number of units", 1), mean=positive_time(self.mean, "The mean censoring time"))

    @property
    def breaks(self) -> tuple[float, ...]:
        """Not changes of rule, but places where the quadrature must look."""
        if self.law == "uniform":
            return tuple(self.mean * (2 - 2 * np.append(0.7 ** np.arange(1, 45), 0.0)))
        return tuple(self.mean * np.concatenate([2.0 ** np.arange(-12, 0), np.arange(1.0, 55.0)]))

    def label(self) -> str:
        return f"Random, n = {self.n}, {self.law} with mean {self.mean:g}"

    def describe(self) -> str:
        return (
            f"Start {self.n:,} units. Each is lost to view at its own random time, {self.law} with mean {self.mean:g}."
        )

    def steps(self) -> pd.DataFrame:
        return lab_table(
            [
                ("At the start", f"Put {self.n:,} units on test"),
                ("At each failure", "Record its time"),
                ("When a unit is lost to view", "Record the last time that it was seen running"),
            ]
        )

    def _record(self, lifetimes: Floats, rng: np.random.Generator) -> tuple[Floats, Floats]:
        shape = lifetimes.shape
        limit = self.mean * (rng.exponential(size=shape) if self.law == "exponential" else rng.uniform(0, 2, shape))
        return np.minimum(lifetimes, limit), np.where(lifetimes <= limit, lifetimes, np.inf)

    def _draw(self, dist: Distribution, size: int, rng: np.random.Generator) -> Stack:
        lower, upper = self._record(dist.rvs((size, self.n), rng), rng)
        return Stack.right_censored(lower, np.isfinite(upper))

    def _occupancy(self, axis: Axis) -> tuple[Floats, Floats]:
        share = axis.time.clip(min=0.0) / self.mean
        watched = axis.survival * (np.exp(-share) if self.law == "exponential" else np.maximum(1 - share / 2, 0.0))
        return self.n * watched, -np.expm1(self.n * np.log1p(-watched))

    def _mismatch(self, sample: Sample) -> str:
        if sample.has_intervals:
            return "it records exact failure times, and some of these are intervals"
        if self.law == "uniform" and sample.lower.max() > 2 * self.mean:
            return f"it watches no unit beyond {2 * self.mean:g}, but one was seen at {sample.lower.max():g}"
        return ""
