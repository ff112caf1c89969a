"""Profile-likelihood confidence limits and curves, for any smooth quantity and a batch of fits.

A limit is where the profile log-likelihood has fallen z²/2 below its maximum. `limits_at` takes two steps:

1. Follow the profile to each limit (profile_bracketing.py), from a first guess (profile_guesses.py) or from the
   estimate. Each point on the way comes from a penalised maximisation (profile_points.py).
2. If the likelihood can have several local maxima, that path may have stayed on a lower branch of the profile and
   stopped too soon. So restart from other points (profile_starts.py), and follow any branch that leads farther.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from engine.fitting.corners import is_at_corner
from engine.fitting.degeneracy import is_artefact
from engine.fitting.estimates import Estimates
from engine.fitting.likelihood import Likelihood
from engine.fitting.newton import Solution
from engine.fitting.search import has_one_maximum
from engine.inference.profile_bracketing import Limits, Start, find_limits
from engine.inference.profile_guesses import guessed_start
from engine.inference.profile_points import PENALTY_WEIGHT, Points, Profile
from engine.inference.profile_starts import restart_points
from engine.inference.quantities import Quantity
from engine.inference.wald import free_estimate, normal_quantile
from engine.support.arrays import Floats

_MAX_RESTARTS = 3
_FARTHER = 1 + 1e-4
"""A distance must exceed a limit's by this factor to count as farther."""
_NEAR_WALD = 1.4
"""A limit whose distance is within this factor of the Wald limit's shows a nearly quadratic likelihood."""
_CURVE_STAGES = 4
_POINTS_PER_STAGE = 5


def profile_limits(likelihood: Likelihood, estimates: Estimates, quantity: Quantity, level: float) -> Floats:
    """Two-sided limits at a confidence level, of shape (batch, 2), on the quantity's free scale.

    A limit is infinite where the profile never falls far enough, and NaN where the fit has no maximum.
    """
    return limits_at(likelihood, estimates, quantity, np.array([[normal_quantile(level)]]))[:, 0]


@np.errstate(all="ignore")
def limits_at(likelihood: Likelihood, estimates: Estimates, quantity: Quantity, roots: Floats) -> Floats:
    """The lower and upper limits for several critical values at once, of shape (batch, k, 2).

    `roots`, of shape (batch, k) or (1, k), holds the critical values z of the likelihood root, such as 1.96.
    """
    profile = Profile(likelihood, quantity)
    limits = _limits_sought(estimates, quantity, roots)
    maxima = estimates.solution.take(limits.member)
    distance, point = _first_limits(profile, limits, maxima)
    if likelihood.has_long_ridge or not has_one_maximum(likelihood.family):
        distance = _extended_by_restarts(profile, limits, distance, point, restart_points(likelihood, estimates))
    if point.shape[1] == 1:
        distance = _stopped_at_turning_points(profile, limits, distance, maxima.point)
    shape = (len(estimates.solution.value), roots.shape[1], 2)
    distance = _nested(distance.reshape(shape), limits.z.reshape(shape))
    return limits.quantity_at(distance.ravel()).reshape(shape)


def _limits_sought(estimates: Estimates, quantity: Quantity, roots: Floats) -> Limits:
    """An entry for each sample, critical value and side, in that order."""
    estimate, se = (part[:, 0] for part in free_estimate(estimates, quantity))
    if estimates.score_variance is not None:
        # Rao and Scott: under sampling weights the statistic is a χ² times the ratio of the two variances.
        sandwich_se = se
        se = free_estimate(replace(estimates, score_variance=None), quantity)[1][:, 0]
        roots = roots * (sandwich_se / se)[:, None]
    # A quantity that only a corner fixes has no standard error to take the first step by.
    at_corner = is_at_corner(estimates.solution).any(axis=1)
    spread = np.exp(estimates.frame.log_spread[:, 0])
    se = np.where(at_corner, np.maximum(se, 0.02 * spread), se)

    size = len(estimates.solution.value)
    count = roots.shape[1]
    member = np.repeat(np.arange(size), 2 * count)
    return Limits(
        member=member,
        side=np.resize([-1.0, 1.0], len(member)),
        z=np.broadcast_to(roots[..., None], (size, count, 2)).ravel(),
        estimate=estimate[member],
        se=se[member],
        max_loglik=estimates.solution.value[member],
    )


def _first_limits(profile: Profile, limits: Limits, maxima: Solution) -> tuple[Floats, Floats]:
    """Each limit's distance, and a working point near it.

    Where the likelihood is far from quadratic, a guess may lie on a lower branch of the profile than the search from
    the estimate finds, or on a higher one. So both are followed, and the farther limit stands.
    """
    start = guessed_start(profile, limits, maxima)
    distance, point = find_limits(profile, limits, start)
    is_guessed = (start.point != maxima.point).any(axis=1)
    is_near_wald = np.abs(np.log(distance / (limits.z * limits.se))) < np.log(_NEAR_WALD)
    doubtful = np.flatnonzero(is_guessed & ~is_near_wald)
    if len(doubtful):
        own = limits.take(doubtful)
        other, other_point = find_limits(profile, own, Start.inside(own, maxima.point[doubtful], np.zeros(len(own.z))))
        # A search that overflows also finds no limit. So that only counts if it got beyond the first limit.
        reached = _distance_if_inside(profile, own, profile.evaluate(other_point, own.member))
        is_farther = np.where(np.isinf(other), reached, other) > distance[doubtful] * _FARTHER
        distance[doubtful[is_farther]], point[doubtful[is_farther]] = other[is_farther], other_point[is_farther]
    return distance, point


def _stopped_at_turning_points(profile: Profile, limits: Limits, distance: Floats, start: Floats) -> Floats:
    """With one free parameter, a quantity may turn back inside the parameter's interval. That extreme is its limit.

    The mean of a Weibull of known scale does so at a shape of 2.17.
    """
    distance = distance.copy()
    offsets = np.outer([-1, 1], np.geomspace(20, 1e-4, 2000)).reshape(-1, 1)
    for entry in np.flatnonzero(np.isinf(distance)):
        runs = limits.take(np.array([entry])).repeat(len(offsets))
        inside = _distance_if_inside(profile, runs, profile.evaluate(start[entry] + offsets, runs.member))
        is_bounded = np.isneginf(inside.reshape(2, -1)[:, 0]).all()
        farthest = int(inside.argmax())
        turns_back = 0 < farthest < len(inside) - 1 and np.isfinite(inside[[farthest - 1, farthest + 1]]).all()
        if is_bounded and turns_back:
            distance[entry] = inside[farthest]
    return distance


def _nested(distance: Floats, z: Floats) -> Floats:
    """Widen the intervals along axis 1, so that each contains all those with a smaller critical value."""
    order = np.argsort(z, axis=1)
    increasing = np.maximum.accumulate(np.take_along_axis(distance, order, axis=1), axis=1)
    return np.take_along_axis(increasing, order.argsort(axis=1), axis=1)


def _extended_by_restarts(
    profile: Profile, limits: Limits, distance: Floats, point: Floats, restarts: Floats
) -> Floats:
    """Move each limit outwards for as long as a restart finds a point beyond it that is still inside the interval.

    `point` holds a working point near each limit, and `restarts` has shape (batch, k, p).
    """
    distance, point = distance.copy(), point.copy()
    unchecked = np.flatnonzero(np.isfinite(distance))
    for _ in range(_MAX_RESTARTS):
        if not len(unchecked):
            break
        starts = np.concatenate([restarts[limits.member[unchecked]], point[unchecked, None]], axis=1)
        best_point, best_distance = _farthest_inside(profile, limits.take(unchecked), distance[unchecked], starts)
        is_farther = best_distance > distance[unchecked] * _FARTHER
        if not is_farther.any():
            break
        moved = unchecked[is_farther]
        best_point, best_distance = best_point[is_farther], best_distance[is_farther]
        own = limits.take(moved)
        new_distance, point[moved] = find_limits(profile, own, Start.inside(own, best_point, best_distance))
        distance[moved] = np.fmax(new_distance, best_distance)
        unchecked = moved[np.isfinite(new_distance)]
    return distance


def _farthest_inside(profile: Profile, limits: Limits, distance: Floats, starts: Floats) -> tuple[Floats, Floats]:
    """For each limit, the farthest point inside the interval that its starts lead to, and that point's distance.

    `starts` has shape (limits, k, p). Each counts both as it is and when moved to just past the present `distance`.
    """
    count, k, p = starts.shape
    runs = limits.repeat(k)
    starts = starts.reshape(-1, p)
    candidates = (
        profile.evaluate(starts, runs.member),
        _moved_past_limit(profile, runs, np.repeat(distance, k), starts),
    )
    points = np.hstack([found.point.reshape(count, k, p) for found in candidates])
    distances = np.hstack([_distance_if_inside(profile, runs, found).reshape(count, k) for found in candidates])
    best = np.arange(count), distances.argmax(axis=1)
    return points[best], distances[best]


def _moved_past_limit(profile: Profile, runs: Limits, limit: Floats, starts: Floats) -> Points:
    """From each start, the point on its own branch of the profile that lies just beyond the distance `limit`."""
    # The curvature of a quadratic profile with this standard error, or with this limit if that is the greater.
    curvature = np.maximum(runs.se**-2, runs.z**2 / np.maximum(limit, 0.1 * runs.se) ** 2)
    weight = PENALTY_WEIGHT * curvature
    shortfall = runs.z / runs.se / weight
    target = runs.quantity_at(limit * 1.002 + shortfall)
    # With the scanned parameters fixed at first, the penalty cannot throw a run out of its own branch.
    family = profile.likelihood.family
    scanned = np.isin(family.names, list(family.scan))
    found = profile.maximize_penalised(starts, runs.member, target, weight, fixed_at_first=scanned)

    # One Newton step predicts each branch's own limit. Where that is farther, aim again at just inside it.
    slope = runs.side * weight * (target - found.quantity)
    root = runs.likelihood_root(found.loglik)
    newton_step = (runs.z - 1e-3 - root) * root / slope
    step = np.where(slope > 0, newton_step, np.inf * (runs.z - root)).clip(max=0.05 * limit)
    again = np.flatnonzero(runs.distance_of(found.quantity) + step > limit * _FARTHER)
    if len(again):
        target = target + runs.side * step
        found.put(
            again, profile.maximize_penalised(found.point[again], runs.member[again], target[again], weight[again])
        )
    return found


def _distance_if_inside(profile: Profile, runs: Limits, found: Points) -> Floats:
    """Each point's distance from the estimate, or -inf if it is outside the interval or is not admissible."""
    is_inside = (runs.likelihood_root(found.loglik) < runs.z) & ~np.isnan(found.quantity)
    # A point that is higher than the maximum is on its way to a degenerate edge.
    is_admissible = found.loglik < runs.max_loglik + 1e-3
    is_admissible &= ~is_artefact(profile.likelihood, found.point, runs.member)
    return np.where(is_inside & is_admissible, runs.distance_of(found.quantity), -np.inf)


@np.errstate(all="ignore")
def profile_curve(
    likelihood: Likelihood, estimates: Estimates, quantity: Quantity, limits: Floats
) -> tuple[Floats, Floats]:
    """The profile of one fit, for a plot that goes a little beyond the two `limits`.

    Returns increasing values of the quantity on its free scale, and how far the log-likelihood has fallen at each.
    """
    profile = Profile(likelihood, quantity)
    estimate, se = (part.item() for part in free_estimate(estimates, quantity))
    widest = max(12.0, 5 * se)
    spans = np.clip(1.25 * (limits - estimate), -widest, widest)
    scales = np.minimum(np.abs(spans) / 2.5, se)
    weight = np.repeat(10 * PENALTY_WEIGHT / scales**2, _POINTS_PER_STAGE)

    # Both sides move outwards in stages. Each stage starts from the outermost points of the one before.
    fractions = np.linspace(0.0, 1.0, _CURVE_STAGES * _POINTS_PER_STAGE + 1)[1:]
    members = np.zeros(2 * _POINTS_PER_STAGE, dtype=int)
    outermost = np.repeat(estimates.solution.point, 2, axis=0)
    values = [np.array([estimate])]
    logliks = [estimates.solution.value]
    for stage in fractions.reshape(_CURVE_STAGES, _POINTS_PER_STAGE):
        starts = np.repeat(outermost, _POINTS_PER_STAGE, axis=0)
        found = profile.maximize_penalised(starts, members, estimate + np.outer(spans, stage).ravel(), weight)
        values.append(found.quantity)
        logliks.append(found.loglik)
        outermost = found.point[_POINTS_PER_STAGE - 1 :: _POINTS_PER_STAGE]

    value = np.concatenate(values)
    drop = estimates.solution.value - np.concatenate(logliks)
    order = np.argsort(value)
    return value[order], drop[order]
