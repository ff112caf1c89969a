"""Metropolis-Hastings for a batch of posteriors, with several chains each."""

from __future__ import annotations

import numpy as np

from engine.calculus.jet import unpack, variables
from engine.fitting.likelihood import Likelihood
from engine.fitting.newton import columns, maximize
from engine.fitting.starts import ORDINARY_RANGE, ordinary_starts, working_bounds
from engine.inference.priors import Priors
from engine.support.arrays import Floats, Ints, Progress

_TAIL_DF = 4.0


@np.errstate(all="ignore")
def sample_posterior(
    likelihood: Likelihood,
    priors: Priors,
    near: Floats,
    rng: np.random.Generator,
    chains: int,
    warm_up: int,
    draws: int,
    progress: Progress | None = None,
) -> Floats:
    """Working points of shape (draws, batch, chains, p).

    Steps alternate between a random walk and an independent draw from a Student t. Both are shaped by the posterior's
    covariance, which is learnt during warm-up and then fixed.
    """
    family = likelihood.family
    size, p = near.shape
    members = np.repeat(np.arange(size), chains)
    chart = family.chart(likelihood.rows.frame.take(members))
    bounds = working_bounds(family)

    def log_posterior(points: Floats) -> Floats:
        flat = points.reshape(-1, p)
        value = likelihood.values(flat, members) + np.ravel(sum(priors.terms(chart, columns(flat))))
        return np.where(np.isfinite(value) & (np.abs(flat) < bounds).all(axis=1), value, -np.inf).reshape(size, chains)

    centre, root = _laplace(likelihood, priors, near)
    point = centre + 1.5 * rng.standard_normal((size, chains, p)) @ root.mT
    point = np.where(np.isfinite(log_posterior(point))[..., None], point, centre)
    density = log_posterior(point)
    step_size = np.full((size, 1, 1), 2.38 / np.sqrt(p))
    whiten = np.linalg.inv(root)
    path = np.empty((warm_up + draws, size, chains, p))
    for step in range(warm_up + draws):
        if progress and step % 20 == 0:
            progress(step / len(path))
        noise = rng.standard_normal(point.shape)
        if step % 2:
            noise *= 1.15 * np.sqrt(_TAIL_DF / rng.chisquare(_TAIL_DF, (size, chains, 1)))
            trial = centre + noise @ root.mT
            hastings_term = _log_student((point - centre) @ whiten.mT / 1.15) - _log_student(noise / 1.15)
        else:
            trial = point + step_size * noise @ root.mT
            hastings_term = np.zeros(1)
        trial_density = log_posterior(trial)
        accepted = -rng.exponential(size=density.shape) < trial_density - density + hastings_term
        point = np.where(accepted[..., None], trial, point)
        density = np.where(accepted, trial_density, density)
        path[step] = point
        if step < warm_up and step % 2 == 0:
            step_size *= np.exp(0.3 * (accepted.mean(axis=1) - 0.3))[:, None, None] ** (1 - step / warm_up)
        if step + 1 in (warm_up // 5, 2 * warm_up // 5, 3 * warm_up // 4):
            centre, root = _adapted_proposal(path[step // 2 : step + 1], root)
            whiten = np.linalg.inv(root)
    return path[warm_up:]


def _adapted_proposal(recent: Floats, root: Floats) -> tuple[Floats, Floats]:
    """The mean of some recent draws, and a square root of their covariance, shrunk a little towards the last one."""
    _, size, _, p = recent.shape
    pooled = recent.transpose(1, 0, 2, 3).reshape(size, -1, p)
    centre = pooled.mean(axis=1, keepdims=True)
    covariance = (pooled - centre).mT @ (pooled - centre) / pooled.shape[1]
    variance, axes = np.linalg.eigh(0.95 * covariance + 0.05 * root @ root.mT)
    return centre, axes * np.sqrt(variance.clip(min=1e-12))[:, None]


def _log_student(z: Floats) -> Floats:
    return -(_TAIL_DF + z.shape[-1]) / 2 * np.log1p(np.vecdot(z, z) / _TAIL_DF)


def _laplace(likelihood: Likelihood, priors: Priors, near: Floats) -> tuple[Floats, Floats]:
    """The posterior's mode, of shape (batch, 1, p), and a square root of the covariance that its curvature gives."""

    def objective(points: Floats, members: Ints) -> tuple[Floats, Floats, Floats]:
        working = variables(points)
        chart = likelihood.family.chart(likelihood.rows.frame.take(members))
        return unpack(likelihood.at(working, members) + sum(priors.terms(chart, working)))

    start = np.where(np.abs(near) < 4 * ORDINARY_RANGE, near, ORDINARY_RANGE * np.sign(near))
    bounds = 0.9 * working_bounds(likelihood.family)
    ordinary = np.repeat(ordinary_starts(likelihood.family)[:1], len(near), 0)
    mode, other = (maximize(objective, points, bounds, 100, tolerance=1e-3) for points in (start, ordinary))
    # Where the prior all but rules out the likelihood's maximum, a search from there can stall far from the mode.
    better = np.flatnonzero((other.converged | np.isinf(mode.value)) & (other.value > mode.value + 0.01))
    mode.put(better, other.take(better))
    inside = (np.abs(mode.point) < bounds).all(axis=1, keepdims=True)
    curvature, axes = np.linalg.eigh(mode.information)
    return np.where(inside, mode.point, start)[:, None], axes / np.sqrt(np.abs(curvature).clip(0.25, 1e12))[:, None]
