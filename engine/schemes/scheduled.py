"""Tests that run to a timetable: withdrawals at fixed times, and inspections."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import pandas as pd

from engine.data.stack import Stack
from engine.families.distributions import Distribution
from engine.schemes.axis import Axis, curve_with_derivatives, failures_among, gradients
from engine.schemes.removals import as_removals, notation, whole
from engine.schemes.scheme import Scheme, lab_table, positive_time
from engine.support.arrays import Floats, Ints
from engine.support.errors import DataError
from engine.support.limits import MAX_TEST_TIMES, check_limit
from engine.text.phrases import listing

_MOST_POINTS, _MOST_TERMS = 1200, 1.5e7


@dataclass(frozen=True)
class _Scheduled(Scheme):
    times: tuple[float, ...]

    def __post_init__(self) -> None:
        given = list(self.times) if isinstance(self.times, Iterable) else [self.times]
        check_limit(len(given), MAX_TEST_TIMES, "times in the scheme", "Use fewer.")
        times = tuple(positive_time(time, "Each time") for time in given)
        if not times or any(earlier >= later for earlier, later in pairwise(times)):
            raise DataError("Give at least one time, and list the times in rising order with none repeated.")
        self._set(n=whole(self.n, "The number of units", 1), times=times)

    @property
    def breaks(self) -> tuple[float, ...]:
        return self.times

    def _listed(self) -> str:
        return listing([f"{time:g}" for time in self.times])

    def _in_full(self) -> str:
        return ", ".join(f"{time:g}" for time in self.times)

    def _hazards(self, dist: Distribution) -> Floats:
        """At the start and at each time."""
        return np.minimum(dist.cumulative_hazard([dist.origin, *self.times]), 1e300)


@dataclass(frozen=True)
class ProgressiveTypeI(_Scheduled):
    """Withdraw removals[i] survivors, or all if fewer, at times[i]. The last time ends the test."""

    kind = "progressive_type1"
    title = "Progressive Type I"
    removals: tuple[int, ...]

    def __post_init__(self) -> None:
        super().__post_init__()
        none = isinstance(self.removals, tuple | list | str) and not self.removals
        removals = () if none else as_removals(self.removals)
        stages = len(self.times) - 1
        if len(removals) not in (stages, stages + 1):
            raise DataError(
                f"{len(self.times)} times need {stages} removals, since the last time ends the test, "
                f"but there are {len(removals)}."
            )
        if (excess := sum(removals[:stages]) - self.n) > 0:
            raise DataError(
                f"The removals add up to {self.n + excess}, which is {excess} more than the {self.n} units."
            )
        self._set(removals=removals[:stages])

    def resized(self, n: int) -> Scheme:
        return ProgressiveTypeI(n, self.times, tuple(removed * n // self.n for removed in self.removals))

    def label(self) -> str:
        return f"Progressive Type I, n = {self.n}, {notation(self.removals)}, T = {self._in_full()}"

    def describe(self) -> str:
        return (
            f"Start {self.n:,} units. At times {self._listed()}, withdraw {notation(self.removals)} at random, "
            "and at the last time all the rest."
        )

    def steps(self) -> pd.DataFrame:
        rows = [("At the start", f"Put {self.n:,} units on test"), ("At each failure", "Record its time")]
        for time, removed in zip(self.times, self.removals, strict=False):
            rows.append((f"At time {time:g}", f"Withdraw {removed:,} at random, or all if there are fewer"))
        return lab_table([*rows, (f"At time {self.times[-1]:g}", "Withdraw all the survivors and stop")])

    def _record(self, lifetimes: Floats, rng: np.random.Generator) -> tuple[Floats, Floats]:
        lower, upper = lifetimes.copy(), lifetimes.copy()
        for time, removed in zip(self.times, (*self.removals, self.n), strict=True):
            leaving = np.flatnonzero(lower > time)[:removed]
            lower[leaving], upper[leaving] = time, np.inf
        return lower, upper

    def _draw(self, dist: Distribution, size: int, rng: np.random.Generator) -> Stack:
        alive = np.full((size, 1), self.n)
        failures = []
        withdrawn = []
        hazards = self._hazards(dist)
        for (start, end), removed in zip(pairwise(hazards), (*self.removals, self.n), strict=True):
            failures.append(rng.binomial(alive, -np.expm1(start - end)))
            withdrawn.append(np.minimum(alive - failures[-1], removed))
            alive = alive - failures[-1] - withdrawn[-1]
        totals = np.cumsum(np.hstack(failures), axis=1)
        column = np.arange(totals.max())
        stage = np.array([np.searchsorted(reached[:-1], column, "right") for reached in totals]).reshape(size, -1)
        within = -np.log1p(rng.random(stage.shape) * np.expm1(-np.diff(hazards))[stage])
        seen = column < totals[:, -1:]
        times = np.where(seen, dist.time_at_hazard(hazards[stage] + within), self.times[-1])
        times = np.hstack([times, np.tile(self.times, (size, 1))])
        return Stack.right_censored(
            times, np.arange(times.shape[1]) < len(column), np.hstack([seen, *withdrawn]).astype(float)
        )

    def _occupancy(self, axis: Axis) -> tuple[Floats, Floats]:
        at_risk, running = np.zeros((2, len(axis.time)))
        alive = np.array([self.n])
        chance = np.array([1.0])
        stage = np.searchsorted(self.times, axis.time)
        points = min(_MOST_POINTS, int(np.sqrt(_MOST_TERMS / len(self.times))))
        for index, (start, end) in enumerate(pairwise(self._hazards(axis.dist))):
            surviving = np.exp(np.minimum(start - axis.hazard[stage == index], 0.0))
            at_risk[stage == index] = chance @ alive * surviving
            # That no unit is left is only worth working out where few are.
            nodes = np.flatnonzero(stage == index)
            running[nodes] = chance @ (alive > 0)
            doubtful = surviving * alive[alive > 0].min(initial=self.n) < 40
            for units, weight in zip(alive[alive > 0], chance[alive > 0], strict=True) if doubtful.any() else ():
                running[nodes[doubtful]] -= weight * (1 - surviving[doubtful]) ** units
            if index < len(self.removals):
                alive, chance = _survivors(alive, chance, end - start, self.removals[index], points)
        return at_risk, running


def _survivors(alive: Ints, chance: Floats, hazard: float, removed: int, points: int) -> tuple[Ints, Floats]:
    """The law of the units on test after one more stage and its withdrawal.

    It is exact while it fits on so many points. Beyond, it is kept on an even lattice of them, with its mean.
    """
    failing = -np.expm1(-hazard)
    half_width = int(8 * np.sqrt(alive.max() * failing * (1 - failing))) + 20
    offsets = np.arange(-half_width, half_width + 1, 1 + 2 * half_width // points)
    failed = np.round(alive * failing).astype(int)[:, None] + offsets
    possible = (failed >= 0) & (failed <= alive[:, None])
    weight = possible * failures_among(failed * possible, alive[:, None], np.array(hazard))
    weight *= (chance / weight.sum(axis=1))[:, None]
    likely = weight > 1e-19
    left = (alive[:, None] - failed - removed)[likely].clip(min=0)
    weight = weight[likely]
    step = 1 + np.ptp(left) // points
    below, beyond = np.divmod(left - left.min(), step)
    size = below.max() + 2
    kept = np.bincount(below, weight * (1 - beyond / step), size) + np.bincount(below + 1, weight * beyond / step, size)
    places = np.flatnonzero(kept > 1e-16)
    return left.min() + step * places, kept[places].astype(float)


@dataclass(frozen=True)
class Inspection(_Scheduled):
    """Failures are only counted, at these times."""

    kind = "inspection"
    title = "Inspection"

    def label(self) -> str:
        return f"Inspection, n = {self.n}, at {self._in_full()}"

    def describe(self) -> str:
        return f"Start {self.n:,} units, and count the failures at times {self._listed()}."

    def steps(self) -> pd.DataFrame:
        rows = [(f"At time {time:g}", "Count the failures since the last look") for time in self.times]
        return lab_table(
            [("At the start", f"Put {self.n:,} units on test"), *rows, ("Then", "Count the survivors and stop")]
        )

    @property
    def _edges(self) -> Floats:
        return np.array([0.0, *self.times, np.inf])

    def _record(self, lifetimes: Floats, rng: np.random.Generator) -> tuple[Floats, Floats]:
        cell = np.searchsorted(self.times, lifetimes)
        return self._edges[cell], self._edges[cell + 1]

    def _draw(self, dist: Distribution, size: int, rng: np.random.Generator) -> Stack:
        count = rng.multinomial(self.n, -np.diff(dist.sf(dist.opened(self._edges))).clip(max=0.0), size).astype(float)
        return Stack(np.tile(self._edges[:-1], (size, 1)), np.tile(self._edges[1:], (size, 1)), count, 0 * count)

    def _occupancy(self, axis: Axis) -> tuple[Floats, Floats]:
        # The test ends early only at an inspection that finds no survivor.
        stage = np.searchsorted(self.times, axis.time)
        going_on = np.append(1 - axis.dist.cdf(axis.dist.opened(self._edges[:-2])) ** self.n, 0.0)
        return self.n * axis.survival * (stage < len(self.times)), going_on[stage]

    def _yield(self, axis: Axis, at_risk: Floats) -> tuple[float, Floats]:
        survival = axis.dist.sf(axis.dist.opened(self._edges))
        slopes = survival[1:-1, None] * gradients(curve_with_derivatives(axis.dist, np.log(self.times)).log_sf)
        chance = -np.diff(survival)
        change = np.diff(slopes, axis=0, prepend=0.0, append=0.0)
        possible = chance > 1e-14
        return self.n * float(1 - survival[-2]), self.n * (change[possible].T / chance[possible]) @ change[possible]
