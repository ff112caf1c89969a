"""Newton-Raphson with a trust region, for a whole batch of problems at once."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, fields

import numpy as np

from engine.arrays import Floats, Ints, Mask

Objective = Callable[[Floats, Ints], tuple[Floats, Floats, Floats]]
"""(points, their positions in the batch) -> values, gradients, Hessians."""

FLAT = 1e-6
"""Less curvature than this, on the working scale, is none: the standard error would be over a thousand spreads."""

_STEP_TOLERANCE = 1e-6
_GAIN_TOLERANCE = 1e-7
_QUADRATIC_ZONE = 1e-4
"""A Newton step this short is taken on trust, since rounding can hide what it gains."""


@dataclass(frozen=True, eq=False)
class Ascent:
    """Where each search ended. `converged` means a vanishing gradient and positive definite information."""

    point: Floats
    value: Floats
    information: Floats
    converged: Mask
    iterations: Ints

    def take(self, members: Ints | Mask | slice) -> Ascent:
        return Ascent(*(getattr(self, field.name)[members] for field in fields(self)))


@np.errstate(all="ignore")
def maximize(
    objective: Objective,
    start: Floats,
    reach: Floats | float = np.inf,
    max_iterations: int = 150,
    watch: Callable[[Floats, Floats], object] | None = None,
) -> Ascent:
    """Climb from each row of `start`. A search also ends where the surface goes flat, or beyond `reach`.

    `watch` sees all the points and values before each step.
    """
    point = np.array(start, dtype=float)
    active = np.arange(len(point))
    value, gradient, hessian = (np.array(part) for part in objective(point, active))
    usable = _is_finite(value, gradient, hessian)
    value[~usable], hessian[~usable] = -np.inf, 0.0
    active = active[usable]
    radius = np.full(len(point), 1.5)
    converged = np.zeros(len(point), dtype=bool)
    iterations = np.zeros(len(point), dtype=np.int64)

    for steps_left in range(max_iterations, -1, -1):
        if watch:
            watch(point, value)
        step, length, gain, is_newton, curved = _step(gradient[active], hessian[active], radius[active])
        arrived = is_newton & (length < _STEP_TOLERANCE)
        stuck = (~curved & (gain < _GAIN_TOLERANCE)) | (radius[active] < 1e-9)
        ended = arrived | stuck | (np.abs(point[active]) > reach).any(axis=1)
        if ended.any():
            done = active[arrived]
            converged[done] = True
            point[done] += step[arrived]
            value[done] += gain[arrived]
            active, step, length, gain, is_newton = (part[~ended] for part in (active, step, length, gain, is_newton))
        if not (len(active) and steps_left):
            break

        trial = point[active] + step
        new_value, new_gradient, new_hessian = objective(trial, active)
        quality = np.where(is_newton & (length < _QUADRATIC_ZONE), 0.5, (new_value - value[active]) / gain)
        quality[~_is_finite(new_value, new_gradient, new_hessian)] = -1.0
        better = quality > 1e-4
        grown = np.where(quality > 0.75, np.clip(2 * length, radius[active], 4.0), radius[active])
        radius[active] = np.where(quality > 0.25, grown, length / 3)
        iterations[active] += 1
        moved = active[better]
        point[moved], value[moved] = trial[better], new_value[better]
        gradient[moved], hessian[moved] = new_gradient[better], new_hessian[better]
    return Ascent(point, value, -hessian, converged, iterations)


def _step(gradient: Floats, hessian: Floats, radius: Floats) -> tuple[Floats, Floats, Floats, Mask, Mask]:
    """The best step on the quadratic model within a box that is aligned with the Hessian's axes.

    Also its length, its predicted gain, whether it is the plain Newton step, and whether the model has a peak.
    """
    curvature, axes = np.linalg.eigh(-hessian)
    slope = (gradient[:, None, :] @ axes)[:, 0]
    wanted = np.where(curvature > 0, slope / curvature, np.copysign(np.inf, slope))
    # Moving along a direction in which nothing changes would only wander off.
    wanted[np.abs(slope) + np.abs(curvature) < 1e-10] = 0.0
    move = np.clip(wanted, -radius[:, None], radius[:, None])
    length = np.abs(move).max(axis=1)
    gain = np.vecdot(move, slope - 0.5 * curvature * move)
    curved = curvature[:, 0] > np.maximum(FLAT, 1e-13 * curvature[:, -1])
    return (axes @ move[:, :, None])[:, :, 0], length, gain, curved & (length < radius), curved


def _is_finite(value: Floats, gradient: Floats, hessian: Floats) -> Mask:
    return np.isfinite(value + gradient.sum(axis=1) + hessian.sum(axis=(1, 2)))
