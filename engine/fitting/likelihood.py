"""The one log-likelihood, for every family and every kind of censoring."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from engine.calculus.functions import log1mexp
from engine.calculus.jet import Number, unpack, value_of, variables, weighted_sum, where
from engine.calculus.trace import differentiate
from engine.families.curves import Curve
from engine.families.family import Family
from engine.families.parameters import Chart
from engine.fitting.newton import columns
from engine.fitting.rows import CONDITIONS, Block, Kind, Rows
from engine.support.arrays import Floats, Ints

_CHUNK = 8192
"""Rows evaluated at once: enough to hide Python's overhead, few enough to stay in the processor's cache."""
_BATCH_CHUNK = 100_000
_WORTH_TRACING = 2000

# Once it has freed a block this large, glibc keeps smaller ones instead of mapping and unmapping each temporary.
np.empty(30_000_000, dtype=np.uint8)


@dataclass(frozen=True, eq=False)
class Likelihood:
    """A function of (batch, p) working points. `members` says which sample each point belongs to."""

    family: Family
    rows: Rows

    @property
    def chart(self) -> Chart:
        return self.family.chart(self.rows.frame)

    @property
    def has_long_ridge(self) -> bool:
        """Whether there is a curved ridge, on which Newton's method takes many steps and may find several maxima."""
        return False

    def ridge_points(self) -> Floats:
        """Working points, of shape (k, p), that are spread along that ridge. Without one there are none."""
        return np.empty((0, len(self.family.parameters)))

    def __call__(self, points: Floats, members: Ints) -> tuple[Floats, Floats, Floats]:
        """The log-likelihood with its gradient and Hessian."""
        if len(points) * self.rows.width < _WORTH_TRACING:
            return unpack(self.at(variables(points), members))
        parts = [self._traced(points[part], members[part]) for part in self._chunks(len(points))]
        value, gradient, hessian = (np.concatenate(column) for column in zip(*parts, strict=True))
        # A branch that is not taken can spoil a trace.
        again = np.flatnonzero(np.isfinite(value) & ~np.isfinite(np.einsum("bij->b", hessian)))
        for part in (again[chunk] for chunk in self._chunks(len(again), 16)):
            value[part], gradient[part], hessian[part] = unpack(self.at(variables(points[part]), members[part]))
        return value, gradient, hessian

    def _traced(self, points: Floats, members: Ints) -> tuple[Floats, Floats, Floats]:
        return differentiate(lambda working: self.at(working, members), points)

    def values(self, points: Floats, members: Ints) -> Floats:
        """The log-likelihood alone."""
        parts = [self.at(columns(points[part]), members[part]) for part in self._chunks(len(points), 4)]
        return np.concatenate(parts)[:, 0]

    def at(self, working: Sequence[Number], members: Ints) -> Number:
        """The log-likelihood, of shape (batch, 1), from one array or jet of that shape for each parameter."""
        rows = self.rows.take(members)
        free = self.family.chart(rows.frame).free(working)
        total: Number = rows.jacobian[:, None]
        for whole in rows.blocks:
            width = whole.weight.shape[1]
            for start in range(0, width, _CHUNK):
                block = whole if width <= _CHUNK else whole.columns(slice(start, start + _CHUNK))
                total = _block_total(self.family, block, free) + total
        return total

    def _chunks(self, batch: int, crowding: int = 1) -> list[slice]:
        """Jets need more of the cache for each row."""
        size = max(1, _BATCH_CHUNK // (self.rows.width * crowding))
        return [slice(start, start + size) for start in range(0, batch, size)]


def _block_total(family: Family, block: Block, free: Sequence[Number]) -> Number:
    curve = family.curve(block.times[0], *free)
    total = weighted_sum(_log_chance(family, curve, block.kind, block.times, free), block.weight)
    if block.kind not in CONDITIONS:
        return total if block.running is None else total + weighted_sum(curve.log_sf, block.running)
    # Where being seen at all is next to impossible, this term cancels the others and leaves only their rounding.
    lost = value_of(total) < -1e6 * block.weight.sum(axis=1, keepdims=True)
    return np.where(lost, -np.inf, 0.0) - total


def row_terms(family: Family, kind: Kind, times: Sequence[Number], free: Sequence[Number]) -> Number:
    """What each row of one kind, at these log times, adds to the log-likelihood of log times."""
    terms = _log_chance(family, family.curve(times[0], *free), kind, times, free)
    return -terms if kind in CONDITIONS else terms


def _log_chance(family: Family, curve: Curve, kind: Kind, times: Sequence[Floats], free: Sequence[Number]) -> Number:
    match CONDITIONS.get(kind, kind):
        case "exact":
            return curve.log_density
        case "interval":
            return log_between(curve, family.curve(times[1], *free), value_of(times[1]) - value_of(times[0]))
        case "left":
            return curve.log_cdf
        case _:
            return curve.log_sf


def log_between(curve: Curve, end: Curve, width: Floats) -> Number:
    """The log of the chance of failing between two points that lie `width` apart in log time."""
    # Subtract in whichever tail is the smaller, where the difference keeps its digits.
    early = value_of(curve.log_cdf) < value_of(end.log_sf)
    larger, smaller = where(early, end.log_cdf, curve.log_sf), where(early, curve.log_cdf, end.log_sf)
    terms = larger + log1mexp(smaller - larger)
    if width.min() < 1e-6:
        # So narrow an interval that no subtraction keeps them: the trapezium rule is exact enough.
        narrow = value_of(smaller) - value_of(larger) > -1e-6
        terms = where(narrow & (width < 1e-6), 0.5 * (curve.log_density + end.log_density) + np.log(width), terms)
    return terms
