"""First guesses at profile-likelihood limits, by the method of Venzon and Moolgavkar (1988).

At a limit the likelihood root equals its critical value, and the gradient of the log-likelihood is a multiple of the
quantity's. Newton's method solves these equations together, in a few steps where the likelihood is nearly quadratic.
It has no safeguards, so profile_bracketing.py confirms each guess, and searches from the estimate where there is none.
"""

from __future__ import annotations

import numpy as np

from engine.fitting.newton import Solution
from engine.inference.profile_bracketing import Limits, Start
from engine.inference.profile_points import Profile
from engine.support.arrays import Floats

_MAX_STEPS = 8
_LONGEST_STEP = 3.0
"""On the working scale. A run that calls for a longer one is given up."""
_SHORT_STEP = 5e-3
"""A run has converged once its step and the error in its likelihood root are both this small."""
_FARTHEST = 2.5
"""As a multiple of the Wald limit's distance. The profile might cross the critical value before a guess beyond this."""


def guessed_start(profile: Profile, limits: Limits, maxima: Solution) -> Start:
    """Where the search for each limit begins: at its guess, or else at the estimate. `maxima` has one for each."""
    start = Start.inside(limits, maxima.point, np.zeros(len(maxima.point)))
    if profile.likelihood.family.populations:
        # A mixture's profile has many branches, and a search from the estimate meets more of them.
        return start
    slope = limits.z / limits.se
    gradient = limits.side[:, None] * profile.derivatives(maxima.point, limits.member)[1]
    # The first step is to the Wald limit.
    step = _solved(maxima.information, slope[:, None] * gradient)
    point = maxima.point + step
    active = np.flatnonzero(maxima.converged & (np.abs(step).max(axis=1) < _LONGEST_STEP))
    for _ in range(_MAX_STEPS):
        if not len(active):
            break
        own = limits.take(active)
        step, change_in_slope, distance, error = _newton_step(profile, own, point[active], slope[active])
        point[active] += step
        slope[active] += change_in_slope
        length = np.abs(step).max(axis=1)
        converged = (length < _SHORT_STEP) & (np.abs(error) < _SHORT_STEP)
        is_good = converged & (slope[active] > 0) & (distance > 0) & (distance < _FARTHEST * own.z * own.se)
        good = active[is_good]
        start.point[good], start.proposal[good], start.slope[good] = point[good], distance[is_good], slope[good]
        active = active[~converged & (length < _LONGEST_STEP)]
    return start


def _newton_step(
    profile: Profile, limits: Limits, point: Floats, slope: Floats
) -> tuple[Floats, Floats, Floats, Floats]:
    """The steps in the point and in the profile's slope, the distance after them, and the root's error before them."""
    loglik, score, hessian = profile.likelihood(point, limits.member)
    quantity, gradient, curvature = profile.derivatives(point, limits.member)
    gradient = limits.side[:, None] * gradient
    root = limits.likelihood_root(loglik)

    count, p = point.shape
    jacobian = np.zeros((count, p + 1, p + 1))
    jacobian[:, :p, :p] = hessian + (limits.side * slope)[:, None, None] * curvature
    jacobian[:, :p, p] = gradient
    jacobian[:, p, :p] = -score / root[:, None]
    residual = np.column_stack([score + slope[:, None] * gradient, root - limits.z])
    change = _solved(jacobian, -residual)
    step = change[:, :p]
    return step, change[:, p], limits.distance_of(quantity) + np.vecdot(gradient, step), root - limits.z


def _solved(matrices: Floats, vectors: Floats) -> Floats:
    """The solution of each linear system, or NaN where it has none."""
    determinant = np.linalg.det(matrices)
    is_regular = np.isfinite(determinant) & (determinant != 0)
    solution = np.full(vectors.shape, np.nan)
    solution[is_regular] = np.linalg.solve(matrices[is_regular], vectors[is_regular, :, None])[..., 0]
    return solution
