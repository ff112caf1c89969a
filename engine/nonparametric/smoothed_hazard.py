"""The kernel estimate of the hazard: the jumps of the Nelson-Aalen estimate, smoothed by Epanechnikov's kernel."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import special

from engine.data.cumulative import CumulativeCount
from engine.data.sample import Sample
from engine.support.arrays import Floats
from engine.text.formats import tidy

FEWEST_AT_RISK = 10
FEWEST_FAILURES = 5
_FEWEST_NEAR_THE_END = 30
"""Failures in the last bandwidth, for the estimate to be drawn up to the end."""
_NORMAL_REFERENCE = 2.34
"""The best bandwidth of this kernel for a normal density, in units of σ n^(−1/5)."""
_MOST_UNPOOLED = 5000
_BINS_IN_A_BANDWIDTH = 200


@dataclass(frozen=True, eq=False)
class SmoothedHazard:
    """The cumulative hazard rises by `jump` at each `time`. Enough units are at risk in each (`start`, `stop`]."""

    time: Floats
    jump: Floats
    start: Floats
    stop: Floats
    bandwidth: float
    """The kernel's half-width."""
    end: float
    """The last time with an estimate."""

    @np.errstate(all="ignore")
    def at(self, times: Floats) -> Floats:
        """The estimate at each time, or NaN where too few units are at risk, and beyond `end`.

        Within a bandwidth of an end the kernel is the local linear one (Jones, 1993). Elsewhere it is unchanged.
        """
        times = np.asarray(times, dtype=float)
        column = times[:, None]
        low = ((self.start - column) / self.bandwidth).clip(-1, 1)
        high = ((self.stop - column) / self.bandwidth).clip(-1, 1)
        mass, mean, square = (np.sum(_moment(high, order) - _moment(low, order), axis=1) for order in range(3))
        first, last = np.searchsorted(self.time, [times - self.bandwidth, times + self.bandwidth])
        is_estimated = (times <= self.end) & ((self.start <= column) & (column <= self.stop)).any(axis=1)
        sums = np.full(len(times), np.nan)
        for k in np.flatnonzero(is_estimated):
            near = slice(first[k], last[k])
            u = (self.time[near] - times[k]) / self.bandwidth
            sums[k] = (0.75 * (1 - u**2) * (square[k] - mean[k] * u)) @ self.jump[near]
        return np.maximum(sums / (mass * square - mean**2) / self.bandwidth, 0.0)


def smoothed_hazard(sample: Sample, bandwidth: float | None = None) -> SmoothedHazard | None:
    """The kernel estimate, allowing for right censoring, delayed entry, counts and sampling weights.

    It is None for intervals and right truncation, which have no Nelson-Aalen estimate, and where there are too few
    failures. The bandwidth is by default the normal reference rule for the failure times.
    """
    if sample.has_intervals or sample.is_truncated_above:
        return None
    changes = np.union1d(sample.entry, sample.lower)
    at_risk = _at_risk(sample, sample.count, changes)
    place = np.searchsorted(changes, sample.lower)
    failed = np.bincount(place, sample.count * sample.is_exact, len(changes)).astype(float)
    is_enough = at_risk >= FEWEST_AT_RISK
    used = is_enough & (failed > 0)
    if failed[used].sum() < FEWEST_FAILURES or used.sum() < 2:
        return None
    time: Floats = changes[used]
    jump: Floats
    if sample.is_weighted:
        weighted = np.bincount(place, sample.effective_count * sample.is_exact, len(changes))
        jump = weighted[used] / _at_risk(sample, sample.effective_count, time)
    else:
        # Tied failures leave one at a time, 1/Y + 1/(Y − 1) + ..., or rounded times would bias the hazard downwards.
        jump = special.digamma(at_risk[used] + 1) - special.digamma(at_risk[used] - failed[used] + 1)
    bandwidth = bandwidth or _usual_bandwidth(time, failed[used])
    # The count at a change holds since the change before it.
    turns = np.diff(np.append(is_enough, False).astype(int))
    start, stop = changes[turns == 1], changes[turns == -1]
    end = float(stop[-1])
    if failed[used][time > end - bandwidth].sum() < _FEWEST_NEAR_THE_END:
        # The boundary kernel multiplies the variance by 7.5 at the end, but hardly at all half a bandwidth before it.
        end -= min(bandwidth, end - start[-1]) / 2
    if len(time) > _MOST_UNPOOLED:
        time, jump = _pooled(time, jump, bandwidth / _BINS_IN_A_BANDWIDTH)
    return SmoothedHazard(time, jump, start, stop, bandwidth, end)


def _at_risk(sample: Sample, count: Floats, times: Floats) -> Floats:
    return CumulativeCount(sample.entry, count).before(times) - CumulativeCount(sample.lower, count).before(times)


def _usual_bandwidth(time: Floats, failed: Floats) -> float:
    """It spans at least two of the usual gaps between times, so that rounded times do not show as ripples."""
    mean = np.average(time, weights=failed)
    spread = mean * np.sqrt(np.average((time / mean - 1) ** 2, weights=failed))
    return tidy(float(max(_NORMAL_REFERENCE * spread * failed.sum() ** -0.2, 2 * np.median(np.diff(time)))))


@np.errstate(all="ignore")
def _pooled(time: Floats, jump: Floats, width: float) -> tuple[Floats, Floats]:
    """The jumps in each bin of this width, added up at their centre of mass."""
    firsts = np.flatnonzero(np.diff(np.floor(time / width), prepend=-1.0))
    total = np.add.reduceat(jump, firsts)
    return np.add.reduceat(time * jump, firsts) / total, total


def _moment(u: Floats, order: int) -> Floats:
    """The integral of v^order K(v) from 0 to u."""
    return 0.75 * (u ** (order + 1) / (order + 1) - u ** (order + 3) / (order + 3))
