"""Newton-Raphson with a trust region, for a whole batch of problems at once."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, fields
from typing import Any

import numpy as np

from engine.calculus.eigen import eigh
from engine.support.arrays import Floats, Ints, Mask

Objective = Callable[[Floats, Ints], tuple[Floats, Floats, Floats]]
"""(points, their positions in the batch) -> values, gradients, Hessians."""

FLAT = 1e-6
"""Less curvature than this, on the working scale, is none: the standard error would be over a thousand spreads."""

_GAIN_TOLERANCE = 1e-7
_QUADRATIC_ZONE = 1e-4
"""A Newton step this short is taken on trust, since rounding can hide what it gains."""


@dataclass(frozen=True, eq=False)
class Solution:
    """Where each run ended. `converged` means a vanishing gradient and positive definite information."""

    point: Floats
    value: Floats
    information: Floats
    converged: Mask
    iterations: Ints

    @classmethod
    def joined(cls, parts: Sequence[Solution]) -> Solution:
        """The runs of several batches, one after another."""
        return cls(*(np.concatenate([getattr(part, field.name) for part in parts]) for field in fields(cls)))

    def take(self, members: Ints | Mask | slice) -> Solution:
        return Solution(*(getattr(self, field.name)[members] for field in fields(self)))

    def put(self, members: Ints, others: Solution) -> None:
        for field in fields(self):
            getattr(self, field.name)[members] = getattr(others, field.name)


@np.errstate(all="ignore")
def maximize(
    objective: Objective,
    start: Floats,
    bounds: Floats | float = np.inf,
    max_iterations: int = 150,
    watch: Callable[[Floats, Floats, Ints, Floats], Mask | None] | None = None,
    tolerance: float = 1e-6,
) -> Solution:
    """Make one run of Newton's method from each row of `start`.

    A run converges when its Newton step is shorter than `tolerance`. It ends without converging where the objective
    goes flat, where a coordinate's absolute value passes `bounds`, or after `max_iterations`.

    Before each step `watch` sees the active runs' points, values, positions in the batch and destinations. A run's
    destination is the end of its Newton step if the trust region allows that step, and otherwise its present point.
    `watch` may return a mask of runs to abandon.
    """
    point = np.array(start, dtype=float)
    active = np.arange(len(point))
    value, gradient, hessian = objective(point, active)
    usable = _is_finite(value, gradient, hessian)
    radius = np.where(usable, 1.5, 0.0)
    if not usable.all():
        value = np.where(usable, value, -np.inf)
        gradient = np.nan_to_num(gradient)
        hessian = hessian.copy()
        hessian[~usable] = 0.0
    result = Solution(point.copy(), value.copy(), -hessian, np.zeros_like(usable), np.zeros_like(active))

    # The loop's arrays hold the active runs only; each is written to the result when it ends.
    for iteration in range(max_iterations + 1):
        step, length, gain, is_newton, is_concave = _step(gradient, hessian, radius)
        converged = is_newton & (length < tolerance)
        beyond = abs(point) > bounds
        ended = converged | beyond.any(axis=1) if np.count_nonzero(beyond) else converged.copy()
        if np.count_nonzero(is_newton) < len(active):
            ended |= (~is_concave & (gain < _GAIN_TOLERANCE)) | (radius < 1e-9)
        abandoned = watch(point, value, active, point + step * is_newton[:, None]) if watch else None
        if abandoned is not None:
            ended |= abandoned
        if iteration == max_iterations:
            ended[:] = True
        if finished := np.count_nonzero(ended):
            result.point[active] = point + step * converged[:, None]
            result.value[active] = np.where(converged, value + gain, value)
            result.information[active], result.converged[active] = -hessian, converged
            result.iterations[active] = iteration
            if finished == len(ended):
                break
            state: tuple[Any, ...] = (active, point, value, gradient, hessian, radius, step, length, gain, is_newton)
            active, point, value, gradient, hessian, radius, step, length, gain, is_newton = (a[~ended] for a in state)

        trial = point + step
        new_value, new_gradient, new_hessian = objective(trial, active)
        # The actual gain over the predicted one decides whether the step stands, and the next radius.
        gain_ratio = (new_value - value) / gain
        gain_ratio[is_newton & (length < _QUADRATIC_ZONE)] = 1.0
        gain_ratio[~_is_finite(new_value, new_gradient, new_hessian)] = -1.0
        wider = np.maximum(radius, np.minimum(2 * length, 4.0))
        good = gain_ratio > 0.75
        if np.count_nonzero(good) == len(good):
            radius = wider
        else:
            radius = np.where(good, wider, np.where(gain_ratio > 0.25, radius, length / 3))
            worse = ~(gain_ratio > 1e-4)
            trial[worse], new_value[worse] = point[worse], value[worse]
            new_gradient[worse], new_hessian[worse] = gradient[worse], hessian[worse]
        point, value, gradient, hessian = trial, new_value, new_gradient, new_hessian
    return result


def with_fixed(objective: Objective, fixed: Mask) -> Objective:
    """The same objective with some coordinates fixed."""

    def restricted(points: Floats, members: Ints) -> tuple[Floats, Floats, Floats]:
        value, gradient, hessian = objective(points, members)
        is_free = ~fixed
        return (
            value,
            gradient * is_free,
            np.where(is_free[..., None] & is_free[..., None, :], hessian, -np.eye(fixed.shape[-1])),
        )

    return restricted


def for_samples(objective: Objective, members: Ints) -> Objective:
    """The same objective for a batch of runs, each on the sample that `members` names."""
    return lambda points, runs: objective(points, members[runs])


def columns(points: Floats) -> list[Floats]:
    """Points of shape (batch, p) as one (batch, 1) array for each parameter, which is how a chart takes them."""
    return list(points.T[:, :, None])


def best_of_each(values: Floats, members: Ints) -> Ints:
    """For each sample that has runs, the first of its highest."""
    order = np.lexsort((-values, members))
    return order[np.unique(members[order], return_index=True)[1]]


def _step(gradient: Floats, hessian: Floats, radius: Floats) -> tuple[Floats, Floats, Floats, Mask, Mask]:
    """The best step on the quadratic model within a box that is aligned with the Hessian's axes.

    Also its length, its predicted gain, whether it is the plain Newton step, and whether the model is concave.
    """
    curvature, axes = eigh(-hessian)
    slope = np.vecdot(axes.mT, gradient[:, None, :])
    is_concave = curvature.min(axis=1) > FLAT + 1e-13 * curvature.max(axis=1)
    move = slope / curvature
    size = abs(move)
    length = size.max(axis=1)
    is_newton = is_concave & (length < radius)
    if np.count_nonzero(is_newton) == len(is_newton):
        return np.vecdot(axes, move[:, None, :]), length, 0.5 * np.vecdot(move, slope), is_newton, is_concave
    if np.count_nonzero(is_concave) < len(is_concave):
        size[curvature <= 0] = np.inf
        # Moving along a direction in which nothing changes would only wander off.
        size[abs(slope) + abs(curvature) < 1e-10] = 0.0
    size = np.minimum(size, radius[:, None])
    move = np.copysign(size, slope)
    length = size.max(axis=1)
    gain = np.vecdot(move, slope - 0.5 * curvature * move)
    return np.vecdot(axes, move[:, None, :]), length, gain, is_concave & (length < radius), is_concave


def _is_finite(value: Floats, gradient: Floats, hessian: Floats) -> Mask:
    return np.isfinite(value + np.einsum("bij,bj->b", hessian, gradient))
