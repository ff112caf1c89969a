"""Harrell's concordance and its infinitesimal-jackknife error, in O(n log n)."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from engine.cox.risk_sets import RiskSets
from engine.cox.rows import CoxRows
from engine.support.arrays import Floats, Ints


class Concordance(NamedTuple):
    estimate: float
    se: float


def concordance_of(rows: CoxRows, sets: RiskSets, coef: Floats) -> Concordance:
    """Of the linear predictor with these coefficients, which is higher for a shorter life."""
    # Summed column by column, so that equal rows tie exactly. A matrix product does not promise that.
    predictor = np.zeros(len(rows.time))
    for coefficient, column in zip(coef, rows.x, strict=True):
        predictor += coefficient * column
    estimate, influence = _concordance(sets, predictor, rows.counts * rows.weights)
    return Concordance(estimate, float(np.sqrt(rows.variance_of_sum(influence[None]).item())))


def _concordance(sets: RiskSets, predictor: Floats, weight: Floats) -> tuple[float, Floats]:
    """The share of comparable pairs in which the higher predictor fails first, and each row's influence on it.

    A pair is comparable if one row fails while the other is at risk and does not fail at that time.
    """
    rank = np.unique(predictor, return_inverse=True)[1]
    end = sets.end.copy()
    end[sets.failing] -= 1

    # Each row against the failures that it outlives.
    failures = sets.failing[np.argsort(sets.failure_set)]
    before = np.append(0, np.bincount(sets.failure_set).cumsum())
    below, pairs = _weight_below(rank[failures], weight[failures], before[sets.first], before[end], rank)
    agreeing = pairs - below

    # Each failure against the rows that outlive it: those that leave later, less those that also enter later.
    late = np.flatnonzero(sets.first)
    boundary = np.append(end, sets.first[late])
    order = np.argsort(boundary)
    start = np.bincount(boundary, minlength=len(sets.time)).cumsum()[sets.failure_set]
    below, outliving = _weight_below(
        np.append(rank, rank[late])[order],
        np.append(weight, -weight[late])[order],
        start,
        np.full(len(start), len(order)),
        rank[sets.failing],
    )
    agreeing[sets.failing] += below
    pairs[sets.failing] += outliving

    total = weight @ pairs
    if total <= 0:
        return np.nan, np.full(len(weight), np.nan)
    estimate = float(weight @ agreeing / total)
    return estimate, weight * (agreeing - estimate * pairs) / (total / 2)


def _weight_below(rank: Ints, weight: Floats, start: Ints, stop: Ints, limit: Ints) -> tuple[Floats, Floats]:
    """For each slice start:stop, the weight of the ranks below its limit, with equal ones as half; and all its weight.

    This is a wavelet matrix: the items are partitioned by each bit of their rank in turn, and each slice follows
    the items that agree with its limit so far.
    """
    running = np.append(0.0, weight.cumsum())
    whole = running[stop] - running[start]
    below = np.zeros(len(limit))
    zeros_before = np.zeros(len(rank) + 1, dtype=np.intp)
    for bit in reversed(range(int(max(rank.max(), limit.max())).bit_length())):
        is_zero = rank & (1 << bit) == 0
        is_zero.cumsum(out=zeros_before[1:])
        order = np.append(np.flatnonzero(is_zero), np.flatnonzero(~is_zero))
        rank, weight = rank[order], weight[order]
        weight.cumsum(out=running[1:])
        zero_start, zero_stop = zeros_before[start], zeros_before[stop]
        is_one = limit & (1 << bit) != 0
        below += is_one * (running[zero_stop] - running[zero_start])
        start = np.where(is_one, zeros_before[-1] + start - zero_start, zero_start)
        stop = np.where(is_one, zeros_before[-1] + stop - zero_stop, zero_stop)
    return below + (running[stop] - running[start]) / 2, whole
