"""Profile-likelihood limits and curves, for any smooth quantity and a batch of fits.

Whatever maximises loglik - K(g - target)²/2 lies exactly on g's profile, at the value that g took, and the pull
K(target - g) is the profile's slope there. So no constraint has to be solved, and one solver serves every quantity.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from engine.calculus.jet import Jet, unpack, value_of, variables
from engine.fitting.corners import endpoint_index, is_at_corner
from engine.fitting.degeneracy import is_artefact
from engine.fitting.estimates import Estimates
from engine.fitting.likelihood import Likelihood
from engine.fitting.newton import maximize, with_fixed
from engine.fitting.search import has_one_maximum
from engine.inference.profile_starts import footholds
from engine.inference.quantities import Quantity
from engine.inference.wald import free_estimate, normal_quantile
from engine.support.arrays import Floats, Ints, Mask

_STIFFNESS = 30.0
"""K, in units of the curvature of the profile at its peak."""
_CHALLENGES = 3
_SETTLED = 1e-4
_STRIDES = np.array([0.03, 0.2, 1.0])


@dataclass(frozen=True, eq=False)
class _Profile:
    likelihood: Likelihood
    quantity: Quantity

    def pulled(
        self, starts: Floats, members: Ints, target: Floats, stiffness: Floats, first_held: Mask | None = None
    ) -> tuple[Floats, Floats, Floats]:
        """The points reached, with the quantity and the log-likelihood at each."""

        def objective(points: Floats, chosen: Ints) -> tuple[Floats, Floats, Floats]:
            miss = self._quantity(variables(points), members[chosen]) - target[chosen, None]
            penalty = unpack(miss * miss * (0.5 * stiffness[chosen, None]))
            value, gradient, hessian = (
                a - b for a, b in zip(self.likelihood(points, members[chosen]), penalty, strict=True)
            )
            return value, gradient, hessian

        if first_held is not None and first_held.any():
            starts = maximize(with_fixed(objective, first_held), starts, 700.0, 12, tolerance=1e-3).point
        runs = maximize(objective, starts, 700.0, 30, tolerance=1e-5)
        if (end := endpoint_index(self.likelihood.family)) is not None and not runs.converged.all():
            # A search sticks where the likelihood has a crease, so it goes on along it.
            runs = maximize(
                with_fixed(objective, np.arange(starts.shape[1]) == end), runs.point, 700.0, 15, tolerance=1e-5
            )
        found = runs.point
        return found, self.values(found, members), self.likelihood.values(found, members)

    def values(self, points: Floats, members: Ints) -> Floats:
        return value_of(self._quantity(list(points.T[:, :, None]), members))[:, 0]

    def _quantity(self, working: list[Jet] | list[Floats], members: Ints) -> Jet:
        return self.quantity.free(self.likelihood.family.chart(self.likelihood.rows.frame.take(members)).free(working))


@dataclass(frozen=True, eq=False)
class _Searches:
    """An entry for each limit: whose it is, on which side, and the root of twice the drop at which it lies."""

    member: Ints
    side: Floats
    z: Floats
    centre: Floats
    error: Floats
    top: Floats

    def take(self, chosen: Ints) -> _Searches:
        return _Searches(*(column[chosen] for column in vars(self).values()))

    def root(self, height: Floats) -> Floats:
        return np.sqrt(2 * np.maximum(self.top - height, 0.0))


def profile_limits(likelihood: Likelihood, estimates: Estimates, quantity: Quantity, level: float) -> Floats:
    """On the free scale, of shape (batch, 2). Infinite where the profile never drops enough; NaN with no maximum."""
    return limits_at(likelihood, estimates, quantity, np.array([[normal_quantile(level)]]))[:, 0]


@np.errstate(all="ignore")
def limits_at(likelihood: Likelihood, estimates: Estimates, quantity: Quantity, roots: Floats) -> Floats:
    """Of shape (batch, k, 2): where the profile has dropped by half the square of each of (batch, k) roots."""
    size, profile = len(estimates.solution.value), _Profile(likelihood, quantity)
    centre, error = (part[:, 0] for part in free_estimate(estimates, quantity))
    if estimates.score_variance is not None:
        # Rao and Scott: under sampling weights the drop is a χ² times the ratio of the two variances.
        sandwich, error = error, free_estimate(replace(estimates, score_variance=None), quantity)[1][:, 0]
        roots = roots * (sandwich / error)[:, None]
    # A quantity that only a corner fixes has no standard error to take the first step by.
    error = np.where(
        is_at_corner(estimates.solution).any(axis=1),
        np.maximum(error, 0.02 * np.exp(estimates.frame.log_spread[:, 0])),
        error,
    )
    shape = (size, roots.shape[1], 2)
    member = np.repeat(np.arange(size), 2 * shape[1])
    z, side = np.broadcast_to(roots[..., None], shape).ravel(), np.resize([-1.0, 1.0], len(member))
    searches = _Searches(member, side, z, centre[member], error[member], estimates.solution.value[member])
    distance, last = _follow(profile, searches, estimates.solution.point[member], np.zeros(len(member)))
    if not has_one_maximum(likelihood.family):
        distance = _verified(profile, searches, distance, last, footholds(likelihood, estimates))
    # Whatever lies within a smaller drop lies within a larger one.
    order = np.argsort(z.reshape(shape), axis=1)
    nested = np.maximum.accumulate(np.take_along_axis(distance.reshape(shape), order, 1), axis=1)
    return centre[:, None, None] + side.reshape(shape) * np.take_along_axis(nested, order.argsort(axis=1), 1)


def _verified(profile: _Profile, searches: _Searches, distance: Floats, last: Floats, holds: Floats) -> Floats:
    """The path from the estimate can follow a lower branch, so each limit is challenged from other footholds."""
    open_to_doubt = np.flatnonzero(np.isfinite(distance))
    for _ in range(_CHALLENGES):
        if not len(open_to_doubt):
            break
        part = searches.take(open_to_doubt)
        starts = np.concatenate([holds[part.member], last[open_to_doubt, None]], axis=1)
        point, reached = _farthest_inside(profile, part, distance[open_to_doubt], starts)
        beaten = np.flatnonzero(reached > distance[open_to_doubt] * (1 + 1e-4))
        open_to_doubt = open_to_doubt[beaten]
        if len(beaten):
            farther, last[open_to_doubt] = _follow(profile, part.take(beaten), point[beaten], reached[beaten])
            distance[open_to_doubt] = np.fmax(farther, reached[beaten])
            open_to_doubt = open_to_doubt[np.isfinite(farther)]
    return distance


def _farthest_inside(profile: _Profile, searches: _Searches, limit: Floats, starts: Floats) -> tuple[Floats, Floats]:
    """Of (limits, k, p) starts, as they are and when pulled just past the limit: the farthest with a small drop."""
    count, k, p = starts.shape
    runs, flat = searches.take(np.repeat(np.arange(count), k)), starts.reshape(-1, p)
    past = np.repeat(limit, k)
    stiffness = _STIFFNESS * np.maximum(runs.error**-2, runs.z**2 / np.maximum(past, 0.1 * runs.error) ** 2)
    target = runs.centre + runs.side * (past * 1.002 + runs.z / runs.error / stiffness)
    # With the scanned parameters held at first, the pull cannot throw a run out of its own branch.
    family = profile.likelihood.family
    pulled = profile.pulled(flat, runs.member, target, stiffness, np.isin(family.names, list(family.scan)))
    # A run on a branch that promises a farther limit is aimed again, at just inside that limit.
    slope, root = runs.side * stiffness * (target - pulled[1]), runs.root(pulled[2])
    step = np.where(slope > 0, (runs.z - 1e-3 - root) * root / slope, np.inf * (runs.z - root)).clip(max=0.05 * past)
    if len(near := np.flatnonzero(runs.side * (pulled[1] - runs.centre) + step > past * (1 + 1e-4))):
        aim = target + runs.side * step
        again = profile.pulled(pulled[0][near], runs.member[near], aim[near], stiffness[near])
        for whole, part in zip(pulled, again, strict=True):
            whole[near] = part
    as_given = flat, profile.values(flat, runs.member), profile.likelihood.values(flat, runs.member)
    points, distances = [], []
    for point, value, height in (as_given, pulled):
        # A point that is higher than the maximum is on its way up a spike.
        inside = (runs.root(height) < runs.z) & (height < runs.top + 1e-3) & ~np.isnan(value)
        inside &= ~is_artefact(profile.likelihood, point, runs.member)
        distances.append(np.where(inside, runs.side * (value - runs.centre), -np.inf).reshape(count, k))
        points.append(point.reshape(count, k, p))
    best = np.arange(count), np.hstack(distances).argmax(axis=1)
    return np.hstack(points)[best], np.hstack(distances)[best]


def _ends_just_ahead(profile: _Profile, searches: _Searches, previous: Floats, reached: Floats) -> Mask:
    """A B-life or a mean can become infinite at finite parameters, which no pull on it ever reaches."""
    ahead = (reached[:, None] + _STRIDES[:, None] * (reached - previous)[:, None]).reshape(-1, reached.shape[1])
    runs = searches.take(np.repeat(np.arange(len(reached)), len(_STRIDES)))
    found = runs.side * profile.values(ahead, runs.member) == np.inf
    if found.any():
        found &= runs.root(profile.likelihood.values(ahead, runs.member)) < runs.z
    return np.asarray(found.reshape(len(reached), -1).any(axis=1))


def _follow(profile: _Profile, searches: _Searches, point: Floats, inside: Floats) -> tuple[Floats, Floats]:
    """Along the ridge from each point, which lies `inside` from the estimate: each limit's distance, and a point near.

    Each search keeps the farthest distance known to be inside the interval, and the nearest known to be outside.
    """
    z, error, point, inside = searches.z, searches.error, point.copy(), inside.copy()
    outside, root, limit = np.full(len(z), np.inf), np.zeros(len(z)), np.where(np.isinf(inside), np.inf, np.nan)
    wanted, pull = np.where(inside > 0, 1.1 * inside, np.minimum(z * error, 3.0 + 0.1 * error)), z / error
    active = np.flatnonzero(np.isfinite(searches.centre + error + inside) & (error > 0))
    for _ in range(30):
        if not len(active):
            break
        now = searches.take(active)
        stiffness = _STIFFNESS * np.maximum(now.error**-2, pull[active] / wanted[active])
        target = wanted[active] + pull[active] / stiffness
        reached, value, height = profile.pulled(point[active], now.member, now.centre + now.side * target, stiffness)
        distance, new_root = now.side * (value - now.centre), now.root(height)
        slope, within = stiffness * (target - distance), new_root < now.z
        levelled = (
            within & (distance > 8) & (distance > 1.5 * inside[active]) & (np.abs(new_root - root[active]) < 1e-4)
        )
        stalled = within & (distance - inside[active] < 1e-7 * distance)
        walled = stalled & (wanted[active] > 1.2 * distance)
        # Far out on a level ridge, rounding stops the search before the likelihood does.
        lost_on_ridge = stalled & (distance > 8) & (np.abs(new_root - root[active]) < 1e-4) & (new_root < now.z - 0.01)
        endless = levelled | lost_on_ridge | (within & (distance > 100 * np.maximum(now.error, 1.0)))
        inside[active] = np.where(within, np.maximum(distance, inside[active]), inside[active])
        lost = np.isnan(new_root) | (distance <= inside[active])
        outside[active] = np.where(
            within, outside[active], np.fmin(np.where(lost, wanted[active], distance), outside[active])
        )
        if profile.likelihood.family.tail_weight:
            endless |= within & _ends_just_ahead(profile, now, point[active], reached)

        guess = distance + (now.z - new_root) * new_root / slope
        arrived = (np.abs(new_root - now.z) < 3e-4) & (slope > 0)
        low, high = inside[active], outside[active]
        farthest = np.minimum(high, 2.5 * np.maximum(distance, low) + 0.1 * np.minimum(now.error, 1.0))
        fallback = np.where(np.isinf(high), farthest, (low + high) / 2)
        asked = wanted[active]
        wanted[active] = np.where(arrived | ((guess > low) & (guess < farthest) & (slope > 0)), guess, fallback)
        pull[active], root[active] = np.nan_to_num(slope).clip(min=0.0), new_root
        point[active] = np.where((new_root < 2 * now.z)[:, None], reached, point[active])
        limit[active] = np.where(endless, np.inf, np.where(walled, low, wanted[active]))
        # Against a crease in the likelihood a search never arrives, but the limit stops moving.
        settled = np.isfinite(high) & (np.abs(wanted[active] - asked) < _SETTLED * asked)
        active = active[~(arrived | endless | walled | settled | (high - low < 1e-7 * low))]
    limit[active] = np.where(np.isinf(outside[active]), np.inf, limit[active])
    return limit, point


@np.errstate(all="ignore")
def profile_curve(
    likelihood: Likelihood, estimates: Estimates, quantity: Quantity, limits: Floats
) -> tuple[Floats, Floats]:
    """For one fit: free values to a little beyond the limits, and how far the profile has dropped at each."""
    centre, error = (part.item() for part in free_estimate(estimates, quantity))
    spans = np.clip(1.25 * (limits - centre), -max(12.0, 5 * error), max(12.0, 5 * error))
    steps, members = np.linspace(0.0, 1.0, 21)[1:].reshape(4, 5), np.zeros(10, dtype=int)
    values, heights, starts = (
        [np.array([centre])],
        [estimates.solution.value],
        np.repeat(estimates.solution.point, 10, axis=0),
    )
    for stretch in steps:
        stiffness = np.repeat(10 * _STIFFNESS / np.minimum(np.abs(spans) / 2.5, error) ** 2, 5)
        reached, value, height = _Profile(likelihood, quantity).pulled(
            starts, members, centre + np.outer(spans, stretch).ravel(), stiffness
        )
        values.append(value)
        heights.append(height)
        starts = np.repeat(reached[4::5], 5, axis=0)
    order = np.argsort(np.concatenate(values))
    return np.concatenate(values)[order], (estimates.solution.value - np.concatenate(heights))[order]
