"""Tests that withdraw nobody until they stop: at a time, at a failure, or at whichever comes first or last."""

from __future__ import annotations

from abc import abstractmethod
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from engine.data.stack import Stack
from engine.families.distributions import Distribution
from engine.schemes.axis import Axis, fewer_than, outer_products, until_failure
from engine.schemes.removals import whole
from engine.schemes.scheme import Scheme, lab_table, positive_time
from engine.support.arrays import Floats, Ints, Mask


@dataclass(frozen=True)
class _Stopped(Scheme):
    @abstractmethod
    def _seen(self, by_time: Ints) -> tuple[Ints, Mask | bool]:
        """From the failures that come by the time limit: how many the test sees, and whether the limit ends it."""

    @abstractmethod
    def _stop(self) -> str: ...

    @property
    def _limit(self) -> float:
        return self.breaks[0] if self.breaks else 0.0

    def describe(self) -> str:
        return f"Start {self.n:,} units, and stop {self._stop()}."

    def steps(self) -> pd.DataFrame:
        stop = self._stop()
        return lab_table(
            [
                ("At the start", f"Put {self.n:,} units on test"),
                ("At each failure", "Record its time"),
                (stop[0].upper() + stop[1:], "Withdraw all the survivors, and record the time"),
            ]
        )

    def _record(self, lifetimes: Floats, rng: np.random.Generator) -> tuple[Floats, Floats]:
        order = np.argsort(lifetimes, kind="stable")
        seen, on_time = self._seen(np.array(np.count_nonzero(lifetimes <= self._limit)))
        lower = np.full(self.n, self._limit if on_time else lifetimes[order[seen - 1]])
        upper = np.full(self.n, np.inf)
        lower[order[:seen]] = upper[order[:seen]] = lifetimes[order[:seen]]
        return lower, upper

    def _draw(self, dist: Distribution, size: int, rng: np.random.Generator) -> Stack:
        limit = dist.cumulative_hazard(self._limit)
        by_time = rng.binomial(self.n, -np.expm1(-limit), (size, 1))
        seen, on_time = self._seen(by_time)
        stage = np.arange(max(int(seen.max()), 1))
        # Given how many fail by the limit, those are ordered uniforms below it, and the rest start afresh there.
        early = stage < by_time
        gaps = rng.exponential(size=early.shape) / np.maximum(np.where(early, by_time, self.n) - stage, 1)
        below = -np.log1p(-np.expm1(-np.cumsum(gaps, axis=1)) * np.expm1(-limit))
        times = dist.time_at_hazard(np.where(early, below, limit + np.cumsum(gaps * ~early, axis=1)))
        stop = np.where(on_time, self._limit, np.take_along_axis(times, np.maximum(seen - 1, 0), axis=1))
        failed = np.hstack([stage < seen, np.zeros((size, 1), dtype=bool)])
        count = np.hstack([stage < seen, self.n - seen]).astype(float)
        return Stack.right_censored(np.where(failed, np.hstack([times, stop]), stop), failed, count)


@dataclass(frozen=True)
class TypeI(_Stopped):
    kind = "type1"
    title = "Type I"
    time: float

    def __post_init__(self) -> None:
        self._set(n=whole(self.n, "The number of units", 1), time=positive_time(self.time, "The time limit"))

    @property
    def breaks(self) -> tuple[float, ...]:
        return (self.time,)

    def label(self) -> str:
        return f"Type I, n = {self.n}, T = {self.time:g}"

    def _stop(self) -> str:
        return f"at time {self.time:g}"

    def _seen(self, by_time: Ints) -> tuple[Ints, Mask | bool]:
        return by_time, True

    def _occupancy(self, axis: Axis) -> tuple[Floats, Floats]:
        at_risk, running = until_failure(self.n, self.n, axis.hazard)
        return at_risk * (axis.time < self.time), running * (axis.time < self.time)


@dataclass(frozen=True)
class TypeII(_Stopped):
    kind = "type2"
    title = "Type II"
    m: int

    def __post_init__(self) -> None:
        n = whole(self.n, "The number of units", 1)
        self._set(n=n, m=whole(self.m, "The number of failures", 1, n))

    @property
    def fewest_at_risk(self) -> float:
        return self.n - self.m + 1

    def resized(self, n: int) -> Scheme:
        return replace(self, n=n, m=max(1, round(self.m * n / self.n)))

    def label(self) -> str:
        return f"Complete, n = {self.n}" if self.m == self.n else f"Type II, n = {self.n}, m = {self.m}"

    def _stop(self) -> str:
        return f"at failure {self.m:,}"

    def _seen(self, by_time: Ints) -> tuple[Ints, Mask | bool]:
        return np.full_like(by_time, self.m), False

    def _occupancy(self, axis: Axis) -> tuple[Floats, Floats]:
        return until_failure(self.m, self.n, axis.hazard)


@dataclass(frozen=True)
class DoublyTypeII(TypeII):
    """The first `missed` failures are only known to have come before the next one."""

    kind = "doubly_type2"
    title = "Doubly Type II"
    missed: int

    def __post_init__(self) -> None:
        super().__post_init__()
        self._set(missed=whole(self.missed, "The number of missed failure times", 0, self.m - 1))

    def resized(self, n: int) -> Scheme:
        m = max(1, round(self.m * n / self.n))
        return DoublyTypeII(n, m, min(m - 1, round(self.missed * n / self.n)))

    def label(self) -> str:
        return f"Doubly Type II, n = {self.n}, m = {self.m}, r = {self.missed}"

    def describe(self) -> str:
        return f"{super().describe()} The first {self.missed:,} failures are counted but not timed."

    def steps(self) -> pd.DataFrame:
        return super().steps().replace("At each failure", f"At each failure after the first {self.missed:,}")

    def _record(self, lifetimes: Floats, rng: np.random.Generator) -> tuple[Floats, Floats]:
        lower, upper = super()._record(lifetimes, rng)
        order = np.argsort(lifetimes, kind="stable")
        lower[order[: self.missed]], upper[order[: self.missed]] = 0.0, lifetimes[order[self.missed]]
        return lower, upper

    def _draw(self, dist: Distribution, size: int, rng: np.random.Generator) -> Stack:
        whole_test = super()._draw(dist, size, rng)
        columns = [self.missed, *range(self.missed, self.m + 1)]
        lower, upper, count = (part[:, columns] for part in (whole_test.lower, whole_test.upper, whole_test.count))
        lower[:, 0], count[:, 0] = 0.0, self.missed
        return Stack(lower, upper, count, np.zeros_like(lower))

    def _yield(self, axis: Axis, at_risk: Floats) -> tuple[float, Floats]:
        failures, information = super()._yield(axis, at_risk)
        if not self.missed:
            return failures, information
        # What is lost is the variance of the missed failures' scores, given the first failure that is timed.
        missed = until_failure(self.missed, self.n, axis.hazard)[0] * axis.hazard_step
        first_timed = (self.n - self.missed) * axis.binomial(self.n, np.array([self.missed]))[0] * axis.hazard_step
        square = np.tensordot(missed, outer_products(axis.curve.log_density), 1)
        return failures, information - square + self.missed * np.tensordot(
            first_timed, outer_products(axis.curve.log_cdf), 1
        )


@dataclass(frozen=True)
class _Hybrid(TypeII):
    time: float

    def __post_init__(self) -> None:
        super().__post_init__()
        self._set(time=positive_time(self.time, "The time limit"))

    @property
    def breaks(self) -> tuple[float, ...]:
        return (self.time,)

    def label(self) -> str:
        return f"{self.title}, n = {self.n}, m = {self.m}, T = {self.time:g}"


@dataclass(frozen=True)
class HybridI(_Hybrid):
    kind = "hybrid1"
    title = "Hybrid I"

    @property
    def fewest_at_risk(self) -> float:
        return np.inf

    def _stop(self) -> str:
        return f"at failure {self.m:,} or time {self.time:g}, whichever comes first"

    def _seen(self, by_time: Ints) -> tuple[Ints, Mask | bool]:
        return np.minimum(by_time, self.m), by_time < self.m

    def _occupancy(self, axis: Axis) -> tuple[Floats, Floats]:
        at_risk, running = super()._occupancy(axis)
        return at_risk * (axis.time < self.time), running * (axis.time < self.time)


@dataclass(frozen=True)
class HybridII(_Hybrid):
    kind = "hybrid2"
    title = "Hybrid II"

    def _stop(self) -> str:
        return f"at failure {self.m:,} or time {self.time:g}, whichever comes last"

    def _seen(self, by_time: Ints) -> tuple[Ints, Mask | bool]:
        return np.maximum(by_time, self.m), by_time >= self.m

    def _occupancy(self, axis: Axis) -> tuple[Floats, Floats]:
        at_risk, running = super()._occupancy(axis)
        early = axis.time < self.time
        return np.where(early, self.n * axis.survival, at_risk), np.where(
            early, fewer_than(self.n, self.n, axis.hazard), running
        )
