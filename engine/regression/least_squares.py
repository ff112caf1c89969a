"""Methods that reweight or replace the censored responses, and then use least squares."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import scipy

from engine.calculus.functions import normal_hazard
from engine.data.sample import Sample
from engine.fitting.fit import fit
from engine.regression.design import Problem
from engine.support.arrays import Floats, Ints, Mask
from engine.support.errors import DataError
from engine.text.vocabulary import Sentence


@dataclass(frozen=True)
class Options:
    censoring_family: str = "weibull"
    neighbours: int = 5
    outlived_only: bool = False
    ties: str = "efron"


@dataclass(frozen=True, eq=False)
class Solution:
    """Standardised coefficients, with the responses and weights that gave them."""

    beta: Floats
    response: Floats
    weights: Floats
    note: str = ""
    spread: float = np.nan
    """The scale of the errors, for a method that models them."""


def _solved(problem: Problem, response: Floats, weights: Floats | None = None, note: str = "") -> Solution:
    weights = np.ones(len(response)) if weights is None else weights
    weighted = problem.x.T * weights
    gram = weighted @ problem.x
    if not np.linalg.cond(gram) < 1e13:
        raise DataError("The rows that carry weight do not determine every coefficient. Use fewer covariates.")
    return Solution(np.linalg.solve(gram, weighted @ response), response, weights, note)


def _projector(problem: Problem) -> Floats:
    return np.linalg.solve(problem.x.T @ problem.x, problem.x.T)


def ignore_censoring(problem: Problem, _: Options) -> Solution:
    return _solved(problem, problem.z)


def drop_censored(problem: Problem, _: Options) -> Solution:
    return _solved(problem, problem.z, problem.failed.astype(float))


def in_order(values: Floats, failed: Mask) -> Ints:
    """Failures ahead of censorings at ties."""
    order = np.argsort(values)
    return np.lexsort((~failed, values)) if (np.diff(values[order]) == 0).any() else order


def _uncensored(problem: Problem) -> tuple[Ints, Floats]:
    """The rows in order, and the Kaplan-Meier chance K of being uncensored on reaching each."""
    order = in_order(problem.z, problem.failed)
    return order, np.cumprod(np.append(1.0, 1 - ~problem.failed[order] / np.arange(len(order), 0, -1))[:-1])


def _kaplan_meier_weights(problem: Problem) -> tuple[Floats, str]:
    order, uncensored = _uncensored(problem)
    weights = np.empty(len(problem.z))
    weights[order] = problem.failed[order] / (len(order) * uncensored)
    short = (
        f"The largest response is censored, so the weights sum to {weights.sum():.3f}, not 1, and this method is "
        f"biased."
    )
    return weights, short if weights.sum() < 1 - 1e-9 else ""


def km_weights(problem: Problem, _: Options) -> Solution:
    return _solved(problem, problem.z, *_kaplan_meier_weights(problem))


def parametric_weights(problem: Problem, options: Options) -> Solution:
    z, failed = problem.z, problem.failed
    if failed.all():
        return _solved(problem, z, np.full(len(z), 1 / len(z)))
    positive = problem.log_time or z.min() > 0
    if problem.log_time:
        times = np.exp(z - z.mean())
    elif positive:
        times = z
    else:
        times = np.exp((z - z.mean()) / z.std())
    try:
        censoring = fit(Sample.right_censored(times, ~failed), options.censoring_family)
    except DataError:
        raise DataError(
            "The censoring times do not determine that family, as when all are at one final time. "
            "Use the exponential, or Kaplan-Meier weights."
        ) from None
    weights = np.where(failed, 1 / (len(z) * censoring.distribution.sf(times).clip(1e-300)), 0.0)
    note = f"Censoring is fitted as {censoring.family.prose_name}, and the weights sum to {weights.sum():.3f}."
    if not positive:
        note += " It is fitted to the exponential of the standardised response."
    return _solved(problem, z, weights, note)


def ksv(problem: Problem, _: Options) -> Solution:
    weights, note = _kaplan_meier_weights(problem)
    return _solved(problem, problem.z * weights * len(weights), note=note)


def leurgans(problem: Problem, _: Options) -> Solution:
    order, uncensored = _uncensored(problem)
    response = problem.z.copy()
    response[order] += np.cumsum(np.diff(problem.z[order], prepend=problem.z.min()) * (1 / uncensored - 1))
    return _solved(problem, response, note=_kaplan_meier_weights(problem)[1])


def _mean_beyond(residual: Floats, failed: Mask) -> Floats:
    """Each residual if it failed, or else its conditional mean under Kaplan-Meier. The largest counts as a failure."""
    order = in_order(residual, failed)
    ordered, is_failure = residual[order], failed[order]
    survival = np.cumprod(1 - is_failure[:-1] / np.arange(len(order), 1, -1))
    excess = np.cumsum((survival * np.diff(ordered))[::-1])[::-1] / survival
    result = residual.copy()
    result[order[:-1]] += excess * ~is_failure[:-1]
    return result


def buckley_james(problem: Problem, _: Options) -> Solution:
    project = _projector(problem)
    size = problem.z.std()

    def completed(beta: Floats) -> Floats:
        fitted = problem.x @ beta
        return fitted + _mean_beyond(problem.z - fitted, problem.failed)

    iterates = np.empty((300, len(project)))
    iterates[0] = project @ problem.z
    period = 0
    for step in range(1, len(iterates)):
        iterates[step] = project @ completed(iterates[step - 1])
        gaps = np.abs(iterates[:step] - iterates[step]).max(axis=1)[::-1]
        if gaps.min() < 1e-6 * size:
            period = int(np.argmax(gaps < 1e-6 * size)) + 1
            break
    if not period and np.ptp(iterates[-50:], axis=0).max() > 0.05 * size:
        raise DataError(
            "Buckley-James did not converge or cycle in 300 steps. There is too much censoring for these covariates."
        )
    cycle = iterates[step + 1 - (period or 50) : step + 1]
    note = ""
    if period == 0:
        note = "The iteration kept oscillating, so the estimate is the average of its last 50 steps."
    elif period > 1:
        note = f"The iteration ended in a cycle of {period} steps, so the estimate is their average."
    return Solution(cycle.mean(axis=0), completed(cycle.mean(axis=0)), np.ones(len(problem.z)), note)


def gaussian(problem: Problem, _: Options) -> Solution:
    """EM for normal errors: the variance of each replaced value goes into the next spread."""
    project = _projector(problem)
    censored = np.flatnonzero(~problem.failed)
    limit = problem.z[censored]
    response = problem.z.copy()
    spread = problem.z.std()
    beta = project @ response
    for _step in range(5000):
        fitted = problem.x @ beta
        log_hazard, excess, _curvature = normal_hazard((limit - fitted[censored]) / spread)
        response[censored] = limit + spread * excess
        conditional_variance = spread**2 * (1 - np.exp(log_hazard) * excess).sum()
        earlier = np.append(beta, spread)
        beta = project @ response
        spread = np.sqrt((((response - problem.x @ beta) ** 2).sum() + conditional_variance) / len(response))
        if spread < 1e-9 * problem.z.std() or np.abs(np.append(beta, spread) - earlier).max() < 1e-8 * spread:
            return Solution(beta, response, np.ones(len(response)), spread=float(spread))
    raise DataError(
        "Gaussian imputation did not converge in 5,000 steps. There is too much censoring for these covariates."
    )


def knn(problem: Problem, options: Options) -> Solution:
    z = problem.z
    censored = np.flatnonzero(~problem.failed)
    failures = np.flatnonzero(problem.failed)
    failures = failures[np.argsort(-z[failures], kind="stable")]
    # A small, fixed jitter breaks ties in distance at random, and keeps the tree quick among equal rows.
    places = problem.x + 1e-7 * np.random.default_rng(0).random(problem.x.shape)
    eligible = (
        np.searchsorted(-z[failures], -z[censored]) if options.outlived_only else np.full(len(censored), len(failures))
    )
    response = z.copy()
    tier = np.ceil(np.log2(eligible.clip(min=1))).astype(int)
    # Each tree holds the longest-lived failures, at least half of which are eligible for the rows that use it.
    for power in np.unique(tier[eligible > 0]):
        rows = (tier == power) & (eligible > 0)
        pool = failures[: 2**power]
        tree = scipy.spatial.KDTree(places[pool, 1:] if places.shape[1] > 1 else places[pool])
        points = places[censored[rows], -tree.m :]
        response[censored[rows]] = _mean_of_nearest(tree, z[pool], points, eligible[rows], options.neighbours)
    note = ""
    if count := int(np.count_nonzero(eligible == 0)):
        note = Sentence("{count} censored rows outlived every {failure}, and keep their value.", count=count)
    return _solved(problem, response, note=note)


def _mean_of_nearest(tree: scipy.spatial.KDTree, values: Floats, points: Floats, eligible: Ints, k: int) -> Floats:
    """Among the tree's first `eligible` members, for each point."""
    means = np.empty(len(points))
    waiting = np.arange(len(points))
    asked = k
    while len(waiting):
        asked = min(asked, tree.n)
        unfinished = []
        for rows in np.array_split(waiting, 1 + len(waiting) * asked // 1_000_000):
            nearest = tree.query(points[rows], asked)[1].reshape(len(rows), asked)
            usable = nearest < eligible[rows, None]
            usable &= np.cumsum(usable, axis=1) <= k
            means[rows] = np.vecdot(values[nearest], usable) / usable.sum(axis=1).clip(min=1)
            unfinished.append(rows[usable.sum(axis=1) < np.minimum(k, eligible[rows])])
        waiting = np.concatenate(unfinished)
        asked *= 3
    return means
