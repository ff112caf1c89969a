"""Root finding along a profile likelihood: Newton's method, safeguarded by a bracket.

A confidence limit is where the likelihood root, r = √(2 (maximum - loglik)), reaches a critical value z. Positions
are *distances* from the estimate, on the quantity's free scale and towards the limit, so that lower and upper limits
are found alike. As a function of distance r is nearly straight, and Newton's method needs few steps.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from engine.inference.profile_points import PENALTY_WEIGHT, Profile
from engine.support.arrays import Floats, Ints, Mask

_MAX_STEPS = 30
_ROOT_TOLERANCE = 3e-4
"""A limit is found once the likelihood root is this close to its critical value."""
_DISTANCE_TOLERANCE = 1e-4
"""It is also found once a step inside a closed bracket changes the distance by less than this share."""
_FAR = 8.0
"""Beyond this distance, a profile that has stopped falling is taken never to fall again."""
_LOOK_AHEAD = np.array([0.03, 0.2, 1.0])
"""Multiples of the last step at which to look for an infinite quantity."""


@dataclass(frozen=True, eq=False)
class Limits:
    """The confidence limits that are sought. Every field has an entry for each."""

    member: Ints
    """The sample."""
    side: Floats
    """-1 for a lower limit and +1 for an upper one."""
    z: Floats
    """The critical value of the likelihood root."""
    estimate: Floats
    se: Floats
    max_loglik: Floats

    def take(self, chosen: Ints) -> Limits:
        return Limits(*(column[chosen] for column in vars(self).values()))

    def repeat(self, times: int) -> Limits:
        """With each entry repeated, for work on several points for each limit."""
        return self.take(np.repeat(np.arange(len(self.z)), times))

    def likelihood_root(self, loglik: Floats) -> Floats:
        """The square root of the likelihood-ratio statistic. It is below `z` inside the interval."""
        return np.sqrt(2 * np.maximum(self.max_loglik - loglik, 0.0))

    def distance_of(self, quantity: Floats) -> Floats:
        return self.side * (quantity - self.estimate)

    def quantity_at(self, distance: Floats) -> Floats:
        return self.estimate + self.side * distance


@dataclass(frozen=True, eq=False)
class Start:
    """How the search for each limit begins."""

    point: Floats
    """The working point from which the first trial is sought."""
    inner: Floats
    """A distance that is known to be inside the interval."""
    proposal: Floats
    """The distance to try first."""
    slope: Floats
    """How fast the log-likelihood is expected to fall there."""

    @classmethod
    def inside(cls, limits: Limits, point: Floats, distance: Floats) -> Start:
        """From points inside the intervals. The slope is that of a quadratic profile at the Wald limit."""
        # From the estimate the Wald limit is tried first, unless that is very far.
        wald = np.minimum(limits.z * limits.se, 3.0 + 0.1 * limits.se)
        return cls(point.copy(), distance, np.where(distance > 0, 1.1 * distance, wald), limits.z / limits.se)


@dataclass(frozen=True, eq=False)
class _Trial:
    """The point of the profile that one step reached, for each limit that is still sought."""

    point: Floats
    distance: Floats
    root: Floats
    """The likelihood root."""
    slope: Floats
    """How fast the log-likelihood falls with distance."""
    is_inside: Mask
    """Whether the point lies inside the confidence interval."""


def find_limits(profile: Profile, limits: Limits, start: Start) -> tuple[Floats, Floats]:
    """Follow the profile from each start to its limit.

    Returns each limit's distance, and a working point near it. The distance is infinite if the profile never falls
    far enough, and NaN if the fit has no standard error.
    """
    search = _BracketedNewton(profile, limits, start)
    active = np.flatnonzero(np.isfinite(limits.estimate + limits.se + start.inner) & (limits.se > 0))
    for _ in range(_MAX_STEPS):
        if not len(active):
            break
        finished = search.step(active)
        active = active[~finished]
    # A search that rounding stopped just short of the critical value has found its limit, though never passed it.
    has_arrived = (search.root > limits.z - 0.01) & (search.proposal < 1.01 * search.inner) & (search.inner < _FAR)
    never_bracketed = active[np.isinf(search.outer[active]) & ~has_arrived[active]]
    search.result[never_bracketed] = np.inf
    return search.result, search.point


class _BracketedNewton:
    """The state of the iteration, with an entry for each limit. `active` lists those that are still sought."""

    def __init__(self, profile: Profile, limits: Limits, start: Start) -> None:
        self.profile = profile
        self.limits = limits
        # The bracket: the farthest distance known to be inside the interval, and the nearest known to be outside.
        self.inner = start.inner.copy()
        self.outer = np.full(len(start.inner), np.inf)
        # The distance to try next.
        self.proposal = start.proposal.copy()
        # The last trial.
        self.point = start.point.copy()
        self.root = np.zeros(len(start.inner))
        self.slope = start.slope.copy()
        self.result = np.where(np.isinf(start.inner), np.inf, np.nan)

    def step(self, active: Ints) -> Mask:
        """Try each proposal, update the bracket and propose again. Returns which limits need no further step."""
        limits = self.limits.take(active)
        tried = self.proposal[active]
        trial = self._try(limits, active)

        stalled = trial.is_inside & (trial.distance - self.inner[active] < 1e-7 * trial.distance)
        # The quantity cannot be moved any farther, so the end of its range is the limit.
        at_end_of_range = stalled & (tried > 1.2 * trial.distance)
        unbounded = self._is_unbounded(limits, active, trial, stalled)
        converged = (np.abs(trial.root - limits.z) < _ROOT_TOLERANCE) & (trial.slope > 0)

        inner, outer = self._update_bracket(active, trial)
        proposal = _next_proposal(limits, trial, inner, outer, converged)
        self.proposal[active] = proposal
        self.result[active] = np.where(unbounded, np.inf, np.where(at_end_of_range, inner, proposal))
        self._remember(limits, active, trial)

        # At a corner of the likelihood the root never converges, but the distance does.
        stopped_moving = np.isfinite(outer) & (np.abs(proposal - tried) < _DISTANCE_TOLERANCE * tried)
        bracket_closed = outer - inner < 1e-7 * inner
        return converged | unbounded | at_end_of_range | stopped_moving | bracket_closed

    def _try(self, limits: Limits, active: Ints) -> _Trial:
        """Find the point of the profile at about the proposed distance."""
        proposal, slope = self.proposal[active], self.slope[active]
        weight = PENALTY_WEIGHT * np.maximum(limits.se**-2, slope / proposal)
        # A penalised maximum falls short of its target by slope / weight, so the target is set that much farther.
        target = proposal + slope / weight
        found = self.profile.maximize_penalised(self.point[active], limits.member, limits.quantity_at(target), weight)
        distance = limits.distance_of(found.quantity)
        root = limits.likelihood_root(found.loglik)
        return _Trial(found.point, distance, root, slope=weight * (target - distance), is_inside=root < limits.z)

    def _is_unbounded(self, limits: Limits, active: Ints, trial: _Trial, stalled: Mask) -> Mask:
        """Whether the trial shows that the interval has no limit on this side."""
        is_flat = trial.is_inside & (trial.distance > _FAR) & (np.abs(trial.root - self.root[active]) < 1e-4)
        took_long_step = trial.distance > 1.5 * self.inner[active]
        # Far out on a flat profile, rounding stops the search before the likelihood does.
        stopped_by_rounding = stalled & (trial.root < limits.z - 0.01)
        is_remote = trial.is_inside & (trial.distance > 100 * np.maximum(limits.se, 1.0))
        unbounded = (is_flat & (took_long_step | stopped_by_rounding)) | is_remote
        if self.profile.likelihood.family.tail_weight:
            unbounded |= trial.is_inside & _is_infinite_ahead(self.profile, limits, self.point[active], trial.point)
        return unbounded

    def _update_bracket(self, active: Ints, trial: _Trial) -> tuple[Floats, Floats]:
        """Move the inner or the outer end of each bracket to the trial, and return both ends."""
        inner, outer = self.inner[active], self.outer[active]
        inner = np.where(trial.is_inside, np.maximum(trial.distance, inner), inner)
        # A run that failed, or that fell back behind the inner end, counts against the distance that was proposed.
        failed = np.isnan(trial.root) | (trial.distance <= inner)
        outside_at = np.where(failed, self.proposal[active], trial.distance)
        outer = np.where(trial.is_inside, outer, np.fmin(outside_at, outer))
        self.inner[active], self.outer[active] = inner, outer
        return inner, outer

    def _remember(self, limits: Limits, active: Ints, trial: _Trial) -> None:
        """Keep the trial for the next step, which starts from its point unless that lies far outside the interval."""
        self.root[active] = trial.root
        self.slope[active] = np.nan_to_num(trial.slope).clip(min=0.0)
        is_good_start = trial.root < 2 * limits.z
        self.point[active] = np.where(is_good_start[:, None], trial.point, self.point[active])


def _next_proposal(limits: Limits, trial: _Trial, inner: Floats, outer: Floats, converged: Mask) -> Floats:
    """Newton's step if it stays within the bracket. Otherwise bisect the bracket, or expand one that is still open."""
    # The likelihood root rises with distance at the rate slope / root.
    newton = trial.distance + (limits.z - trial.root) * trial.root / trial.slope
    expanded = 2.5 * np.maximum(trial.distance, inner) + 0.1 * np.minimum(limits.se, 1.0)
    farthest = np.minimum(outer, expanded)
    is_safe = (newton > inner) & (newton < farthest) & (trial.slope > 0)
    fallback = np.where(np.isinf(outer), farthest, (inner + outer) / 2)
    return np.where(converged | is_safe, newton, fallback)


def _is_infinite_ahead(profile: Profile, limits: Limits, previous: Floats, current: Floats) -> Mask:
    """Whether the quantity is infinite a little farther along the last step, at a point inside the interval.

    A B-life or a mean can become infinite at finite parameters, and no finite target leads a penalised run there.
    """
    ahead = current[:, None] + _LOOK_AHEAD[:, None] * (current - previous)[:, None]
    ahead = ahead.reshape(-1, current.shape[1])
    each = limits.repeat(len(_LOOK_AHEAD))
    is_infinite = each.side * profile.quantity_at(ahead, each.member) == np.inf
    if is_infinite.any():
        is_infinite &= each.likelihood_root(profile.likelihood.values(ahead, each.member)) < each.z
    return np.asarray(is_infinite.reshape(len(current), -1).any(axis=1))
