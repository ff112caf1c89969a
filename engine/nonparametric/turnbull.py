"""Turnbull's nonparametric maximum-likelihood estimate, for any mix of censoring and delayed entry.

The likelihood is concave in the cumulative hazard. EM steps alternate with steps of the iterative convex
minorant algorithm, which together converge in tens of rounds where EM alone takes thousands.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import scipy

from engine.data.sample import Sample
from engine.support.arrays import Floats, Ints

_MOST_BOUNDS = 2000
"""With more distinct bounds than this, all are moved outwards to a grid of quantiles, finer than any plot."""


def turnbull(sample: Sample) -> tuple[Floats, Floats, Floats]:
    """The intervals (start, end] that carry mass, and the survival after each."""
    lower, upper, entry = on_grid(sample)
    # An exact time t is the interval (just below t, t].
    opening = np.where(lower == upper, np.nextafter(lower, 0), lower)
    openings = np.unique(opening)
    closings = np.unique(np.concatenate([upper[np.isfinite(upper)], entry]))
    preceding = np.searchsorted(openings, closings) - 1
    innermost = np.diff(preceding, prepend=-1) > 0
    start, end = openings[preceding[innermost]], closings[innermost]

    size, count = len(end), sample.effective_count
    entered, first = np.searchsorted(end, entry, side="right"), np.searchsorted(end, opening, side="right")
    last = np.where(np.isinf(upper), size + 1, np.searchsorted(end, upper, side="right"))
    survivors = np.cumsum(np.bincount(entered, count, size + 1) - np.bincount(first, count, size + 1))
    # The first interval that nobody is known to have survived takes all the mass that is left.
    live = int(np.argmax(survivors <= 1e-9 * count.min()))
    problem = _Problem.of(survivors[:live], first[last <= live], last[last <= live], count[last <= live])
    survival = np.exp(-problem.solve()[1:])
    if live < size:
        survival = np.append(survival, 0.0)
    falls = np.flatnonzero(-np.diff(survival, prepend=1.0) > 1e-9)
    start, end = start[falls], end[falls]
    return np.where(np.nextafter(end, 0) == start, end, start), end, survival[falls]


def on_grid(sample: Sample) -> tuple[Floats, Floats, Floats]:
    bounds = np.unique(np.concatenate([sample.lower, sample.upper]))
    if len(bounds) <= _MOST_BOUNDS:
        return sample.lower, sample.upper, sample.entry
    ranks = np.linspace(0, len(bounds) - 1, _MOST_BOUNDS).round().astype(int)
    grid = np.union1d(bounds[ranks], [sample.entry.min(), bounds[-2], np.inf])
    lower, entry = (grid[np.searchsorted(grid, times, side="right") - 1] for times in (sample.lower, sample.entry))
    return lower, grid[np.searchsorted(grid, sample.upper)], entry


@dataclass(frozen=True)
class _Problem:
    """Each failure fell in one of the intervals first..last-1; `survivors` are known to have outlived each."""

    survivors: Floats
    first: Ints
    last: Ints
    count: Floats

    @classmethod
    def of(cls, survivors: Floats, first: Ints, last: Ints, count: Floats) -> _Problem:
        span = len(survivors) + 1
        pairs, which = np.unique(first * span + last, return_inverse=True)
        return cls(survivors, pairs // span, pairs % span, np.bincount(which, count, len(pairs)).astype(float))

    @np.errstate(all="ignore")
    def solve(self) -> Floats:
        hazard: Floats = np.linspace(0.0, 1.0, len(self.survivors) + 1)
        if not len(self.count):
            return 0.0 * hazard
        for _ in range(500):
            previous = hazard
            hazard = self._minorant_step(self._em_step(hazard))
            if np.abs(np.exp(-hazard) - np.exp(-previous)).max() < 1e-10:
                break
        return hazard

    def _loglik(self, hazard: Floats) -> float:
        inside = np.log(-np.expm1(hazard[self.first] - hazard[self.last]))
        return float(self.count @ inside - self.survivors @ np.diff(hazard))

    def _sum_by_index(self, index: Ints, values: Floats) -> Floats:
        return np.bincount(index, values, len(self.survivors) + 1).astype(float)

    def _em_step(self, hazard: Floats) -> Floats:
        survival = np.exp(-hazard)
        share = self.count / (survival[self.first] - survival[self.last])
        deaths = (
            -np.diff(survival)
            * np.cumsum(self._sum_by_index(self.first, share) - self._sum_by_index(self.last, share))[:-1]
        )
        outlived = self.survivors + np.cumsum(self._sum_by_index(self.first, self.count)[:-1] - deaths).clip(min=0.0)
        return np.concatenate([[0.0], np.cumsum(np.log1p(deaths.clip(min=0.0) / outlived))])

    def _minorant_step(self, hazard: Floats) -> Floats:
        odds = 1.0 / np.expm1(hazard[self.last] - hazard[self.first])
        slope = self.count * odds
        curvature = self.count * odds * (1 + odds)
        gradient = (self._sum_by_index(self.last, slope) - self._sum_by_index(self.first, slope))[1:] + np.diff(
            self.survivors, append=0.0
        )
        weights = (self._sum_by_index(self.last, curvature) + self._sum_by_index(self.first, curvature))[1:] + 1e-3
        target = scipy.optimize.isotonic_regression(hazard[1:] + gradient / weights, weights=weights).x.clip(min=0.0)
        step = np.concatenate([[0.0], target]) - hazard
        current = self._loglik(hazard)
        for halvings in range(12):
            trial = hazard + step / 2**halvings
            if self._loglik(trial) > current:
                return trial
        return hazard
