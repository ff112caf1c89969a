"""Starts for a mixture in which one population is a tight batch, which can lie anywhere among the failures.

Fixed starts cannot find it: the likelihood gives no sign of a narrow component until one is placed on the batch. So a
scan statistic looks for windows of neighbouring failures that are more crowded than a single population explains.
"""

from __future__ import annotations

import numpy as np
from scipy import special

from engine.families.family import Family
from engine.families.parameters import Frame
from engine.fitting.degeneracy import is_spurious
from engine.fitting.likelihood import Likelihood
from engine.fitting.newton import columns
from engine.fitting.rows import Rows
from engine.fitting.starts import ordinary_starts
from engine.support.arrays import Floats, Mask

_FEWEST_ROWS = 3
_GROWTH = 1.5
"""Each size of window is this many times the one before."""
_MOST_STARTS = 3
_LEAST_GAIN = 3.0
"""A start must beat the single population by this much log-likelihood. Chance alone makes weaker clusters."""


def component_of(mixture: Family) -> Family:
    """The family of each of the mixture's two populations."""
    return mixture.parts([0.0] * len(mixture.parameters))[0][1]


@np.errstate(all="ignore")
def batch_starts(likelihood: Likelihood, rows: Rows, single: Floats, single_loglik: Floats) -> tuple[Floats, Mask]:
    """Working points of shape (samples, k, p), and a (samples, k) mask of those that are worth a run.

    Args:
        likelihood: The mixture's.
        rows: The same samples, in enough detail to show a batch.
        single: For each sample, the working point of one population's fit to all of it.
        single_loglik: The log-likelihood of that fit.
    """
    family, size = likelihood.family, len(single)
    base = component_of(family)
    broad = base.chart(rows.frame).free(columns(single))
    points = []
    for share, frame in _crowded_windows(rows, base, broad):
        tight = base.chart(frame).free(columns(ordinary_starts(base)[:1]))
        odds = special.logit(share)
        points.append(_working_point(likelihood, [odds, *tight, *broad]))
        if family.held:
            # A fixed value tells the populations apart, so the batch may be either.
            points.append(_working_point(likelihood, [-odds, *broad, *tight]))
    if not points:
        return np.empty((size, 0, len(family.parameters))), np.empty((size, 0), dtype=bool)

    starts = np.stack(points, axis=1)
    flat, members = starts.reshape(-1, starts.shape[2]), np.arange(size).repeat(len(points))
    gain = likelihood.values(flat, members) - single_loglik[members]
    promising = np.flatnonzero(gain > _LEAST_GAIN)
    merit: Floats = np.full(len(gain), -np.inf)
    if len(promising):
        promising = promising[~is_spurious(likelihood, flat[promising], members[promising])]
        merit[promising] = gain[promising]
    merit = merit.reshape(size, -1)
    best = np.argsort(-merit, axis=1)[:, :_MOST_STARTS]
    return np.take_along_axis(starts, best[..., None], axis=1), np.take_along_axis(merit, best, axis=1) > -np.inf


def _working_point(likelihood: Likelihood, free: list[Floats]) -> Floats:
    """From the free values of all of a mixture's parameters, with any that are fixed."""
    family = likelihood.family
    named = dict(zip((family.held.base if family.held else family).names, free, strict=True))
    return likelihood.chart.working([named[name] for name in family.names])


def _crowded_windows(rows: Rows, base: Family, broad: list[Floats]) -> list[tuple[Floats, Frame]]:
    """For each size of window, each sample's most crowded: its share of the units, and where it lies."""
    weight, lower, upper = _failures_in_order(rows)
    if weight.shape[1] <= _FEWEST_ROWS:
        return []
    counted = np.pad(weight.cumsum(axis=1), ((0, 0), (1, 0)))
    failures = counted[:, -1:]
    before, after = (np.exp(base.curve(y, *broad).log_cdf) for y in (lower, upper))
    windows = []
    length = _FEWEST_ROWS
    while length < weight.shape[1]:
        last = slice(length - 1, None)
        first = slice(None, 1 - length)
        # The first and the last of n uniform points span (n - 1)/(n + 1) of their range, on average.
        widening = (length + 1) / (length - 1)
        observed = counted[:, length:] - counted[:, :-length]
        expected = rows.units * widening * (after[:, last] - before[:, first])
        width = upper[:, last] - lower[:, first]
        # The log of the Poisson likelihood ratio for an excess of failures in the window.
        statistic = observed * np.log(observed / np.maximum(expected, 1e-12)) - (observed - expected)
        is_excess = (observed > expected) & (observed < failures) & (width > 0) & (weight[:, last] > 0)
        best = np.where(is_excess, statistic, -np.inf).argmax(axis=1)[:, None]
        start, span, count = (np.take_along_axis(part, best, axis=1) for part in (lower[:, first], width, observed))
        centre = start + span / 2
        log_spread = np.log(widening * span / np.sqrt(12))
        windows.append((count / rows.units, Frame(centre, log_spread, start, start + span, centre)))
        length = int(np.ceil(_GROWTH * length))
    return windows


def _failures_in_order(rows: Rows) -> tuple[Floats, Floats, Floats]:
    """The weights, and the lower and upper log times, of the exact and interval rows. Rows of weight 0 come last."""
    blocks = [block for block in rows.blocks if block.kind in ("exact", "interval")]
    nothing = np.empty((len(rows.jacobian), 0))
    weight = np.hstack([nothing, *(block.weight for block in blocks)])
    lower = np.hstack([nothing, *(block.times[0] for block in blocks)])
    upper = np.hstack([nothing, *(block.times[-1] for block in blocks)])
    order = np.argsort(np.where(weight > 0, lower + upper, np.inf), axis=1)
    order = order[:, : np.count_nonzero(weight, axis=1).max()]
    weight, lower, upper = (np.take_along_axis(part, order, axis=1) for part in (weight, lower, upper))
    return weight, lower, upper
