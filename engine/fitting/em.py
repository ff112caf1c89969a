"""The EM algorithm for a batch of samples, with Louis's information and his acceleration."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from engine.fitting.e_step import NODES, Completion
from engine.fitting.likelihood import Likelihood
from engine.fitting.newton import FLAT, Solution, maximize
from engine.fitting.starts import working_bounds
from engine.support.arrays import Floats, Ints
from engine.support.limits import MAX_EM_ROWS, check_limit

_BOOSTS = np.append(2.0 ** np.arange(1, 14), 1e9)


@np.errstate(all="ignore")
def run_em(
    likelihood: Likelihood,
    starts: Floats,
    accelerate: bool = True,
    max_iterations: int = 300,
    watch: Callable[[Floats, Floats, Ints], None] | None = None,
) -> Solution:
    """One start for each sample. The information in the result is Louis's: complete minus missing."""
    check_limit(
        likelihood.rows.width, MAX_EM_ROWS, "distinct rows for EM", "Use Newton-Raphson, which gives the same fit."
    )
    (size, p), bounds, nodes = starts.shape, working_bounds(likelihood.family), NODES
    active = np.arange(size)
    end = Solution(starts.copy(), likelihood.values(starts, active), np.zeros((size, p, p)), active < 0, 0 * active)
    for steps_left in range(max_iterations, -1, -1):
        point, every = end.point[active], np.arange(len(active))
        if watch:
            watch(point, end.value[active], active)
        completion = Completion.at(Likelihood(likelihood.family, likelihood.rows.take(active)), point, nodes=nodes)
        _, score, hessian = completion(point, every)
        louis = -hessian - completion.missing_information(point)
        usable = np.isfinite(louis).all(axis=(1, 2)) & (np.abs(point) < bounds).all(axis=1)
        louis[~usable], hessian[~usable] = 0.0, -np.eye(p)
        curvature, axes = np.linalg.eigh(louis)
        distance = np.abs(np.vecdot(axes.mT, score[:, None]) / curvature).max(axis=1)
        end.information[active], end.converged[active] = louis, (curvature[:, 0] > FLAT) & (distance < 1e-6)
        going = usable & ~end.converged[active] & ((curvature[:, 0] > FLAT) | (np.abs(score).max(axis=1) > 1e-7))
        if not (going.any() and steps_left):
            break

        trials = maximize(completion, point, bounds, 12, tolerance=1e-4).point[None]
        if accelerate:
            trials = np.concatenate([trials, point + _boosted(score, -hessian, louis)])
        values = likelihood.values(trials.reshape(-1, p), np.tile(active, len(trials))).reshape(len(trials), -1)
        values = np.where(np.isnan(values), -np.inf, values)
        # Among steps that rounding cannot tell apart, the longest is the one that arrives.
        top = values.max(axis=0)
        best = len(trials) - 1 - (values >= top - 1e-14 * np.abs(top))[::-1].argmax(axis=0)
        rose = going & (top > end.value[active] - 1e-11 * (1 + np.abs(top)))
        end.point[active[rose]], end.value[active[rose]] = trials[best, every][rose], values[best, every][rose]
        end.iterations[active[rose]] += 1
        # An exact E-step never lowers the likelihood, so where it fell the quadrature was too coarse.
        refine = (going & ~rose).any() and nodes < 10 * NODES
        active, nodes = (active[going], 4 * nodes) if refine else (active[rose], nodes)
        if not len(active):
            break
    return end


def _boosted(score: Floats, complete: Floats, louis: Floats) -> Floats:
    """Where EM is heading, of shape (caps, batch, p).

    Along each of its axes EM closes a fixed share of the gap at every step, the share of the information that was
    observed, so its steps sum to a known multiple of the first. Several caps on that multiple are tried.
    """
    size, turn = np.linalg.eigh(complete)
    whiten = turn / np.sqrt(np.maximum(np.abs(size), 1e-12 * np.abs(size).max(axis=1, keepdims=True) + 1e-100))[:, None]
    observed_share, axes = np.linalg.eigh(whiten.mT @ louis @ whiten)
    axes = whiten @ axes
    along = np.vecdot(axes.mT, score[:, None]) / np.maximum(observed_share, 1 / _BOOSTS[:, None, None])
    steps = np.vecdot(axes, along[:, :, None])
    return np.nan_to_num(steps * np.minimum(1.0, 2.0 / np.abs(steps).max(axis=2, keepdims=True)))


@np.errstate(all="ignore")
def complete_information(likelihood: Likelihood, points: Floats) -> Floats:
    """What the information would have been had every lifetime been seen, on the working scale."""
    return -Completion.at(likelihood, points, with_latent=False)(points, np.arange(len(points)))[2]
