"""Maxima where the likelihood has a corner, because a family's first or last possible time meets a bound in the
data."""

from __future__ import annotations

import numpy as np

from engine.families.family import Family
from engine.fitting.likelihood import Likelihood
from engine.fitting.newton import Solution, best_of_each, for_samples, maximize, with_fixed
from engine.support.arrays import Floats, Ints, Mask

CORNER_INFORMATION = 1e14
"""The information that stands for a parameter's being at a corner, where the likelihood has no curvature."""
_ENDS = ("threshold", "ceiling")
_MOST_CORNERS = 12
_AT_THE_WALL = 21.0


def endpoint_index(family: Family) -> int | None:
    """The place of the parameter that says where failures begin or end."""
    return next((family.names.index(name) for name in _ENDS if name in family.names), None)


def is_at_corner(peak: Solution) -> Mask:
    return np.asarray(peak.information.diagonal(axis1=1, axis2=2) >= CORNER_INFORMATION)


@np.errstate(all="ignore")
def corner_points(likelihood: Likelihood, near: Floats) -> tuple[Floats, Ints]:
    """The working point `near`, with its end moved to each of a sample's closest corners; and the sample of each."""
    family, rows = likelihood.family, likelihood.rows
    if (end := endpoint_index(family)) is None:
        return near[:0], np.empty(0, dtype=int)
    side, wall = (-1, rows.frame.earliest) if family.names[end] == "threshold" else (1, rows.frame.latest)
    blocks = [part for block in rows.blocks for part in block.apart()]
    bounds = np.hstack([np.where(block.weight > 0, side * y, np.inf) for block in blocks for y in block.times])
    bounds = np.sort(np.where(bounds > side * wall, bounds, np.inf))
    bounds = np.sort(np.where(np.diff(bounds, prepend=-np.inf) > 0, bounds, np.inf))[:, :_MOST_CORNERS]
    members, beyond = np.isfinite(bounds).nonzero()[0], side * bounds[np.isfinite(bounds)][:, None]
    chart = family.chart(rows.frame.take(members))
    free = chart.free(list(near[0]))
    # A hair inside the corner, so that rounding never puts the bound on its steep side.
    free[end] = beyond - side * 1e-13 * (1 + np.abs(beyond))
    places = chart.working(free)[:, end]
    if blocks[0].kind == "exact" and not any(edge.degenerate for edge in family.edges):
        timed = np.flatnonzero(blocks[0].weight.any(axis=1))
        places, members = np.append(places, np.full(len(timed), _AT_THE_WALL)), np.append(members, timed)
    points = np.repeat(near, len(places), axis=0)
    points[:, end] = places
    return points, members


def best_corners(likelihood: Likelihood, near: Floats, bounds: Floats) -> tuple[Solution, Ints] | None:
    """The highest corner that is a maximum along the end's own axis too, for each sample that has one."""
    if (end := endpoint_index(likelihood.family)) is None:
        return None
    starts, members = corner_points(likelihood, near)
    if not len(starts):
        return None
    held = np.arange(near.shape[1]) == end
    runs = maximize(with_fixed(for_samples(likelihood, members), held), starts, bounds, 60)
    with np.errstate(all="ignore"):
        below, above = (likelihood.values(runs.point + side * 1e-7 * held, members) for side in (-1, 1))
    is_peak = runs.converged & ~(below > runs.value + 1e-11) & ~(above > runs.value + 1e-11)
    best = best_of_each(np.where(is_peak, runs.value, -np.inf), members)
    best = best[is_peak[best]]
    runs.information[:, end, end] = CORNER_INFORMATION
    return runs.take(best), members[best]
