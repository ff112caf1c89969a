"""Who is at risk at each failure time, and sums over those rows that lose no digits."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from engine.support.arrays import Floats, Ints, Mask
from engine.support.lazy import lazy

_MOST_CANCELLATION = 1e7
"""How many times larger than a result the running total may be, before the sum is made in exact parts."""


@dataclass(frozen=True, eq=False)
class RiskSets:
    """One risk set for each distinct failure time of each stratum, in order of stratum and then of time.

    Row i belongs to the sets `first[i]` to `end[i] - 1`, and if it fails it does so in the last of them.
    """

    time: Floats
    stratum: Ints
    first: Ints
    end: Ints
    failing: Ints
    """The rows that fail."""

    @classmethod
    def of(cls, time: Floats, failed: Mask, entry: Floats | None = None, strata: Ints | None = None) -> RiskSets:
        """A row is at risk after its entry, up to and including its time. Strata are numbered from 0."""
        failing = np.flatnonzero(failed)
        times = np.unique(time[failing])
        end = _count_up_to(times, time)
        first = np.zeros_like(end) if entry is None else _count_up_to(times, entry)
        if strata is None:
            return cls(times, np.zeros(len(times), dtype=int), first, end, failing)
        offset = strata * len(times)
        keys = np.unique((offset + end - 1)[failing])
        first, end = _count_up_to(keys, offset + first - 1), _count_up_to(keys, offset + end - 1)
        return cls(times[keys % len(times)], keys // len(times), first, end, failing)

    @lazy
    def failure_set(self) -> Ints:
        """The set in which each of `failing` fails."""
        return self.end[self.failing] - 1

    @lazy
    def is_nested(self) -> bool:
        """Whether every row is at risk from the first set on, so that no sum needs a subtraction."""
        return not self.first.any()

    def sum_failing(self, values: Floats) -> Floats:
        """From a value for each of `failing` to their total in each set."""
        return np.bincount(self.failure_set, values, len(self.time)).astype(float, copy=False)

    def sum_at_risk(self, values: Floats, smallest: float) -> Floats:
        """From a value for each row to their total in each set. `smallest` is the size of the least total."""
        if self.is_nested:
            return self._sum_at_risk(values)
        return _without_cancellation(self._sum_at_risk, values, smallest)

    def sum_while_at_risk(self, values: Floats, smallest: float) -> Floats:
        """From a value for each set to their total over each row's sets. `smallest` is as for `sum_at_risk`."""
        if self.is_nested:
            return self._sum_while_at_risk(values)
        return _without_cancellation(self._sum_while_at_risk, values, smallest)

    def _sum_at_risk(self, values: Floats) -> Floats:
        change = np.bincount(self.end, values, len(self.time) + 1)
        if not self.is_nested:
            change -= np.bincount(self.first, values, len(self.time) + 1)
        return change[:0:-1].cumsum()[::-1]

    def _sum_while_at_risk(self, values: Floats) -> Floats:
        running = np.zeros(len(values) + 1)
        values.cumsum(out=running[1:])
        return running[self.end] if self.is_nested else running[self.end] - running[self.first]


def _count_up_to(ordered: Floats | Ints, values: Floats | Ints) -> Ints:
    """How many of `ordered` are at or below each value. Searching in order is several times quicker."""
    order = np.argsort(values)
    counts = np.empty(len(values), dtype=np.intp)
    counts[order] = np.searchsorted(ordered, values[order], "right")
    return counts


def _without_cancellation(add_up: Callable[[Floats], Floats], values: Floats, smallest: float) -> Floats:
    """A difference of running totals loses the small values that follow a large one.

    So the leading digits of all the values are split off, as multiples of one power of two, which add and subtract
    exactly (Rump, Ogita and Oishi, 2008). That is repeated until what remains is too small to do harm.
    """
    total: Floats | float = 0.0
    size = np.abs(values).sum()
    while _MOST_CANCELLATION * smallest < size < 1e300:
        pivot = np.ldexp(4.0, np.frexp(size)[1])
        leading = (values + pivot) - pivot
        total = total + add_up(leading)
        values = values - leading
        size = np.abs(values).sum()
    return total + add_up(values)
