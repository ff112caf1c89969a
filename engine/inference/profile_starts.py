"""Points from which to restart the search for a profile limit, since they may lie on other branches of the profile.

They are the estimate itself, and where short Newton runs end: from the family's grid scan or its ordinary starts,
from near its edges, from along the ridge of a step-stress model, and from the corners of the likelihood.
"""

from __future__ import annotations

from weakref import WeakKeyDictionary

import numpy as np

from engine.fitting.corners import corner_points, endpoint_index
from engine.fitting.early_stopping import EarlyStopping
from engine.fitting.estimates import Estimates
from engine.fitting.likelihood import Likelihood
from engine.fitting.newton import for_samples, maximize, with_fixed
from engine.fitting.starts import ordinary_starts, scan_grid, working_bounds
from engine.support.arrays import Floats, Mask

_MAX_DROP = 15.0
"""A point this far below the maximum log-likelihood leads to no limit at any usual level."""
_SAME_POINT = 0.1
"""Points this close in every working coordinate are duplicates."""
_SAME_HEIGHT = 1e-5
_MAX_CORNERS = 4
_KNOWN: WeakKeyDictionary[Estimates, Floats] = WeakKeyDictionary()


@np.errstate(all="ignore")
def restart_points(likelihood: Likelihood, estimates: Estimates) -> Floats:
    """Working points of shape (batch, k, p).

    They are the same for every quantity and level, which keeps the limits of one fit consistent with each other.
    """
    if estimates not in _KNOWN:
        points = _candidates(likelihood, estimates.solution.point, estimates.solution.value - _MAX_DROP)
        if likelihood.family.needs_wide_search:
            points = _without_relabellings(likelihood, points)
        points = points.swapaxes(0, 1)
        # The samples of a batch must all have the same number of points, so only a single fit's are thinned.
        if len(points) == 1:
            points = points[:, _worth_keeping(likelihood, points[0])]
        _KNOWN[estimates] = points
    return _KNOWN[estimates]


def _candidates(likelihood: Likelihood, estimate: Floats, least_useful: Floats) -> Floats:
    """Of shape (k, batch, p), with the estimate first."""
    family, size = likelihood.family, len(estimate)
    if family.scan:
        grid, scanned = scan_grid(family, ordinary_starts(family)[:1])
        own = _run_from(likelihood, _for_each_sample(grid, size), 12, fixed=scanned)
        starts, steps = own[[0, -1]], 25
    else:
        own = _for_each_sample(ordinary_starts(family), size)
        starts, steps = own, 40
    frame = likelihood.rows.frame
    near_edges = [likelihood.chart.working(edge.approach(frame))[None] for edge in family.edges if edge.approach]
    # In one batch they take little longer than the longest of them would alone.
    allowed = [steps] * len(starts) + [15] * len(near_edges)
    ends = _run_from(likelihood, np.concatenate([starts, *near_edges]), allowed, least_useful=least_useful)
    found = [estimate[None], own, ends]

    if likelihood.has_long_ridge:
        found.append(_for_each_sample(likelihood.ridge_points(), size))

    if size == 1:
        corners = corner_points(likelihood, estimate)[0][:_MAX_CORNERS]
        if len(corners):
            is_endpoint = np.arange(estimate.shape[1]) == endpoint_index(family)
            found.append(_run_from(likelihood, _for_each_sample(corners, size), 20, fixed=is_endpoint))
    return np.concatenate(found)


def _without_relabellings(likelihood: Likelihood, points: Floats) -> Floats:
    """With the estimate, which is the first of the (k, batch, p) points, in place of any that lead to a copy of it.

    Swapping the two terms of (t/a)^b + (t/c)^d gives the same maximum under other names. An interval that reached
    over to that copy would mix b with d.
    """
    k, size, p = points.shape
    ends = _run_from(likelihood, points, 100)
    loglik = likelihood.values(ends.reshape(-1, p), np.tile(np.arange(size), k)).reshape(k, size)
    is_copy = (np.abs(loglik - loglik[0]) < _SAME_HEIGHT) & (np.abs(ends - ends[0]).max(axis=2) > _SAME_POINT)
    return np.where(is_copy[..., None], points[0], points)


def _for_each_sample(points: Floats, size: int) -> Floats:
    """From shape (k, p) to (k, batch, p)."""
    return np.repeat(points[:, None], size, axis=1)


def _run_from(
    likelihood: Likelihood,
    starts: Floats,
    steps: int | list[int],
    fixed: Mask | None = None,
    least_useful: Floats | float = -np.inf,
) -> Floats:
    """Where Newton runs from (k, batch, p) starts are after so many steps, in the same shape.

    `steps` is one number for all, or one for each of the k. A run ends sooner if it will not reach its sample's
    `least_useful` log-likelihood.
    """
    k, size, p = starts.shape
    objective = for_samples(likelihood, np.tile(np.arange(size), k))
    if fixed is not None:
        objective = with_fixed(objective, fixed)
    allowed = np.broadcast_to(steps, k).repeat(size)
    should_stop = EarlyStopping(np.resize(least_useful, k * size), allowed)
    bounds = working_bounds(likelihood.family)
    ends = maximize(objective, starts.reshape(-1, p), bounds, allowed.max(), should_stop, tolerance=1e-3)
    return ends.point.reshape(starts.shape)


def _worth_keeping(likelihood: Likelihood, points: Floats) -> Mask:
    """Which of one sample's points are neither far below the first, which is the estimate, nor a duplicate."""
    loglik = likelihood.values(points, np.zeros(len(points), dtype=int))
    is_close = np.abs(points[:, None] - points).max(axis=2) < _SAME_POINT
    repeats_an_earlier = np.tril(is_close, -1).any(axis=1)
    return (loglik > loglik[0] - _MAX_DROP) & ~repeats_an_earlier
