"""The EM algorithm for a batch of samples, with Louis's information and his acceleration."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from engine.fitting.e_step import NODES, ExpectedLikelihood
from engine.fitting.likelihood import Likelihood
from engine.fitting.newton import FLAT, Solution, maximize
from engine.fitting.starts import working_bounds
from engine.support.arrays import Floats, Ints
from engine.support.limits import MAX_EM_ROWS, check_limit

_STEP_MULTIPLES = np.append(2.0 ** np.arange(1, 14), 1e9)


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
    size, p = starts.shape
    bounds = working_bounds(likelihood.family)
    nodes = NODES
    active = np.arange(size)
    end = Solution(
        starts.copy(),
        likelihood.values(starts, active),
        information=np.zeros((size, p, p)),
        converged=np.zeros(size, dtype=bool),
        iterations=np.zeros(size, dtype=int),
    )
    for steps_left in range(max_iterations, -1, -1):
        point = end.point[active]
        every = np.arange(len(active))
        if watch:
            watch(point, end.value[active], active)
        # The E-step.
        expected = ExpectedLikelihood.at(
            Likelihood(likelihood.family, likelihood.rows.take(active)), point, nodes=nodes
        )
        _, score, hessian = expected(point, every)
        louis = -hessian - expected.missing_information(point)
        usable = np.isfinite(louis).all(axis=(1, 2)) & (np.abs(point) < bounds).all(axis=1)
        louis[~usable], hessian[~usable] = 0.0, -np.eye(p)
        curvature, axes = np.linalg.eigh(louis)
        is_concave = curvature[:, 0] > FLAT
        newton_length = np.abs(np.vecdot(axes.mT, score[:, None]) / curvature).max(axis=1)
        end.information[active] = louis
        end.converged[active] = is_concave & (newton_length < 1e-6)
        has_slope = np.abs(score).max(axis=1) > 1e-7
        continuing = usable & ~end.converged[active] & (is_concave | has_slope)
        if not (continuing.any() and steps_left):
            break

        # The M-step, and accelerated steps to compare with it.
        trials = maximize(expected, point, bounds, 12, tolerance=1e-4).point[None]
        if accelerate:
            trials = np.concatenate([trials, point + _accelerated_steps(score, -hessian, louis)])
        values = likelihood.values(trials.reshape(-1, p), np.tile(active, len(trials))).reshape(len(trials), -1)
        values = np.where(np.isnan(values), -np.inf, values)
        # Among steps that rounding cannot tell apart, the longest is the one that converges.
        top = values.max(axis=0)
        best = len(trials) - 1 - (values >= top - 1e-14 * np.abs(top))[::-1].argmax(axis=0)
        improved = continuing & (top > end.value[active] - 1e-11 * (1 + np.abs(top)))
        end.point[active[improved]] = trials[best, every][improved]
        end.value[active[improved]] = values[best, every][improved]
        end.iterations[active[improved]] += 1
        # An exact E-step never lowers the likelihood, so where it fell the quadrature was too coarse.
        if (continuing & ~improved).any() and nodes < 10 * NODES:
            nodes *= 4
            active = active[continuing]
        else:
            active = active[improved]
        if not len(active):
            break
    return end


def _accelerated_steps(score: Floats, complete: Floats, louis: Floats) -> Floats:
    """Where EM is heading, of shape (caps, batch, p).

    Along each of its axes EM closes a fixed share of the gap at every step, the share of the information that was
    observed, so its steps sum to a known multiple of the first. Several caps on that multiple are tried.
    """
    eigenvalues, eigenvectors = np.linalg.eigh(complete)
    floor = 1e-12 * np.abs(eigenvalues).max(axis=1, keepdims=True) + 1e-100
    whiten = eigenvectors / np.sqrt(np.maximum(np.abs(eigenvalues), floor))[:, None]
    observed_share, axes = np.linalg.eigh(whiten.mT @ louis @ whiten)
    axes = whiten @ axes
    along = np.vecdot(axes.mT, score[:, None]) / np.maximum(observed_share, 1 / _STEP_MULTIPLES[:, None, None])
    steps = np.vecdot(axes, along[:, :, None])
    return np.nan_to_num(steps * np.minimum(1.0, 2.0 / np.abs(steps).max(axis=2, keepdims=True)))


@np.errstate(all="ignore")
def complete_information(likelihood: Likelihood, points: Floats) -> Floats:
    """What the information would have been had every lifetime been seen, on the working scale."""
    return -ExpectedLikelihood.at(likelihood, points, with_latent=False)(points, np.arange(len(points)))[2]
