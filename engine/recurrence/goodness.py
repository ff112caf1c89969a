"""Checks of the model: Crow's Cramér-von Mises test of the power law, and a test that the systems are alike."""

from __future__ import annotations

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
import scipy
from scipy import special

from engine.recurrence.histories import Histories
from engine.recurrence.mcf import MeanCumulative
from engine.recurrence.power_law import power_derivatives
from engine.recurrence.trend import free_counts, gap_dispersion
from engine.support.arrays import Floats

REPLICATES = 9999
_FEWEST_EVENTS = 3
_LARGEST_SIMULATED = 100
"""The null distribution of the Cramér-von Mises statistic hardly changes beyond this many events."""
_SHAPES = (1e-3, 200.0)


@dataclass(frozen=True)
class Check:
    """Both are NaN if the data do not allow the test."""

    statistic: float = np.nan
    p_value: float = np.nan


def cramer_von_mises(histories: Histories, *, robust: bool = False) -> Check:
    """With the unbiased shape, and a simulated p-value. That is approximate if some systems entered late.

    Bursts of repairs inflate the statistic, so a `robust` one is divided by the dispersion of the gaps.
    """
    counts = free_counts(histories)
    events, system = counts.sum(), histories.system
    log_shares = np.log(histories.age / histories.end[system])
    if events < _FEWEST_EVENTS or counts @ log_shares == 0:
        return Check()
    if histories.start.any():
        entry = histories.start / histories.end
        by_system = np.bincount(system, counts, histories.systems).astype(float)
        shape = _conditional_shape(entry, by_system, float(counts @ log_shares))
        at_entry = (entry**shape)[system]
        uniform = (np.exp(shape * log_shares) - at_entry) / (1 - at_entry)
    else:
        shape = (events - 1) / -(counts @ log_shares)
        uniform = np.exp(shape * log_shares)
    statistic = _statistic(uniform, counts)
    if robust:
        statistic /= float(np.fmax(gap_dispersion(histories, shape), 1.0))
    null = _null_statistics(int(min(events, _LARGEST_SIMULATED)))
    return Check(statistic, (1 + int(np.count_nonzero(null >= statistic))) / (1 + REPLICATES))


def _statistic(uniform: Floats, counts: Floats) -> float:
    """A row of c tied events takes c neighbouring ranks, whose squared distances from their middle are known."""
    if counts.max() == 1:
        ordered, counts = np.sort(uniform[counts > 0]), counts[counts > 0]
    else:
        order = np.argsort(uniform)
        ordered, counts = uniform[order], counts[order]
    events = counts.sum()
    middle = (np.cumsum(counts) - counts / 2) / events
    return float(counts @ (ordered - middle) ** 2 + counts @ counts**2 / (12 * events**2))


def _conditional_shape(entry: Floats, counts: Floats, sum_of_logs: float) -> float:
    """The estimate given each system's count. `entry` is its start, as a share of its end."""

    def score(shape: float) -> float:
        power, slope, _ = power_derivatives(entry, shape)
        return float(counts.sum() / shape + sum_of_logs + counts @ (slope / (1 - power)))

    lowest, highest = _SHAPES
    if score(lowest) <= 0:
        return lowest
    if score(highest) >= 0:
        return highest
    return float(scipy.optimize.brentq(score, lowest, highest, xtol=1e-8))


@lru_cache(maxsize=_LARGEST_SIMULATED)
def _null_statistics(events: int) -> Floats:
    """Minus the logs of ordered uniforms are ordered exponentials, which are sums of scaled exponential spacings."""
    spacings = np.random.default_rng(events).standard_exponential((REPLICATES, events))
    ordered = np.cumsum(spacings / np.arange(events, 0, -1), axis=1)
    uniform = np.exp(-ordered * (events - 1) / spacings.sum(axis=1, keepdims=True))
    ranks = (np.arange(events, 0, -1) - 0.5) / events
    return 1 / (12 * events) + ((uniform - ranks) ** 2).sum(axis=1)


def overdispersion(mcf: MeanCumulative) -> Check:
    """Dean and Lawless's score test that the systems' counts vary more than Poisson counts do.

    The statistic is Σ (count − expected)², divided by its mean given the total. Expected counts come from the MCF, so
    that a wrong power law is not taken for unlike systems. The p-value is from a χ² with the same first three moments.
    """
    histories = mcf.histories
    total = histories.repairs
    if histories.systems < 2 or total < _FEWEST_EVENTS:
        return Check()
    expected = mcf.at(histories.end) - mcf.at(histories.start)
    second, third, fourth = (np.sum(expected**power) for power in (2, 3, 4))
    # The traces of the first three powers of the multinomial covariance matrix.
    mean = total - second / total
    square = second - 2 * third / total + (second / total) ** 2
    cube = third - 3 * fourth / total + 3 * third * second / total**2 - (second / total) ** 3
    if min(mean, square) < 1e-9:
        return Check()
    observed = np.sum((histories.repairs_by_system - expected) ** 2)
    variance, third_moment = 2 * square, 8 * cube + 4 * square
    df = 8 * variance**3 / third_moment**2
    chi_square = df + (observed - mean) * np.sqrt(2 * df / variance)
    return Check(float(observed / mean), float(special.chdtrc(df, max(chi_square, 0.0))))
