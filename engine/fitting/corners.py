"""Maxima where the likelihood has a corner, because a family's first or last possible time meets a bound in the
data."""

from __future__ import annotations

import numpy as np

from engine.families.family import Family
from engine.fitting.likelihood import Likelihood
from engine.fitting.newton import Solution, best_of_each, for_samples, maximize, with_fixed
from engine.fitting.rows import Block
from engine.support.arrays import Floats, Ints, Mask

CORNER_INFORMATION = 1e14
"""The information that stands for a parameter's being at a corner, where the likelihood has no curvature."""
_ENDPOINTS = ("threshold", "ceiling")
_MOST_CORNERS = 12
_AT_THE_EXTREME_TIME = 21.0
"""The working value that puts a threshold at the first failure, or a ceiling at the last time."""


def endpoint_index(family: Family) -> int | None:
    """The position of the parameter that is an endpoint of the support, if the family has one."""
    return next((family.names.index(name) for name in _ENDPOINTS if name in family.names), None)


def is_at_corner(solution: Solution) -> Mask:
    """Of shape (batch, p): which parameters' estimates lie at a corner."""
    return np.asarray(solution.information.diagonal(axis1=1, axis2=2) >= CORNER_INFORMATION)


@np.errstate(all="ignore")
def corner_points(likelihood: Likelihood, near: Floats) -> tuple[Floats, Ints]:
    """The working point `near`, with its endpoint moved to each of a sample's closest corners; and their samples."""
    family, rows = likelihood.family, likelihood.rows
    endpoint = endpoint_index(family)
    if endpoint is None:
        return near[:0], np.empty(0, dtype=int)
    # The endpoint can only lie outside the extreme time: below the first failure, or above the last time alive.
    side, extreme = (-1, rows.frame.earliest) if family.names[endpoint] == "threshold" else (1, rows.frame.latest)
    blocks = [part for block in rows.blocks for part in block.apart()]
    times, members = _times_outside(blocks, side, extreme)

    chart = family.chart(rows.frame.take(members))
    free = chart.free(list(near[0]))
    # Just inside the corner, so that rounding never puts the bound on its steep side.
    free[endpoint] = times - side * 1e-13 * (1 + np.abs(times))
    working = chart.working(free)[:, endpoint]
    if blocks[0].kind == "exact" and not any(edge.degenerate for edge in family.edges):
        with_exact_times = np.flatnonzero(blocks[0].weight.any(axis=1))
        working = np.append(working, np.full(len(with_exact_times), _AT_THE_EXTREME_TIME))
        members = np.append(members, with_exact_times)
    points = np.repeat(near, len(working), axis=0)
    points[:, endpoint] = working
    return points, members


def _times_outside(blocks: list[Block], side: int, extreme: Floats) -> tuple[Floats, Ints]:
    """Each sample's nearest distinct log times on one side of `extreme`, as a column; and the sample of each."""
    # Times are signed so that they grow outwards. Those that are dropped become inf, which sorts last.
    signed = np.hstack([np.where(block.weight > 0, side * y, np.inf) for block in blocks for y in block.times])
    outside = np.sort(np.where(signed > side * extreme, signed, np.inf))
    distinct = np.sort(np.where(np.diff(outside, prepend=-np.inf) > 0, outside, np.inf))
    nearest = distinct[:, :_MOST_CORNERS]
    exists = np.isfinite(nearest)
    return side * nearest[exists][:, None], exists.nonzero()[0]


def best_corners(likelihood: Likelihood, near: Floats, bounds: Floats) -> tuple[Solution, Ints] | None:
    """The highest corner that is a maximum along the endpoint's own axis too, for each sample that has one."""
    if (endpoint := endpoint_index(likelihood.family)) is None:
        return None
    starts, members = corner_points(likelihood, near)
    if not len(starts):
        return None
    held = np.arange(near.shape[1]) == endpoint
    runs = maximize(with_fixed(for_samples(likelihood, members), held), starts, bounds, 60)
    with np.errstate(all="ignore"):
        below, above = (likelihood.values(runs.point + side * 1e-7 * held, members) for side in (-1, 1))
    is_maximum = runs.converged & ~(below > runs.value + 1e-11) & ~(above > runs.value + 1e-11)
    best = best_of_each(np.where(is_maximum, runs.value, -np.inf), members)
    best = best[is_maximum[best]]
    runs.information[:, endpoint, endpoint] = CORNER_INFORMATION
    return runs.take(best), members[best]
