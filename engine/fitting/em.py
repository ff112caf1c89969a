"""The EM algorithm, with Louis's information and his acceleration."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import linalg

from engine.arrays import Floats, Progress
from engine.data.sample import Sample
from engine.families.family import Family
from engine.fitting.hidden import NODES, Completion, Layout
from engine.fitting.likelihood import Likelihood
from engine.fitting.newton import FLAT, Ascent, maximize
from engine.fitting.search import reach, search_of

_ONE = np.zeros(1, dtype=int)
_BOOSTS = np.append(2.0 ** np.arange(1, 14), 1e9)


@dataclass(frozen=True, eq=False)
class Path:
    """The working points that a method passed through, and the observed log-likelihood at each."""

    points: Floats
    logliks: Floats
    ascent: Ascent


@np.errstate(all="ignore")
def run_em(
    sample: Sample,
    family: Family,
    start: Floats,
    accelerate: bool = True,
    max_iterations: int = 300,
    progress: Progress | None = None,
) -> Path:
    """The information in the result is Louis's: complete minus missing."""
    rows = search_of(sample).rows
    layout, observed = Layout.of(sample, family, rows), Likelihood(family, rows)
    points, logliks = [start], [observed.values(start, _ONE)[0]]
    nodes = NODES
    for iteration in range(max_iterations + 1):
        if progress:
            progress(iteration / max_iterations)
        completion = Completion.at(layout, points[-1], nodes=nodes)
        _, score, hessian = completion(points[-1], _ONE)
        complete = -hessian[0]
        louis = complete - completion.missing_information(points[-1])
        usable = np.isfinite(louis).all() and (np.abs(points[-1]) < reach(family)).all()
        converged = (
            usable and np.linalg.eigvalsh(louis)[0] > FLAT and np.abs(np.linalg.solve(louis, score[0])).max() < 1e-6
        )
        if converged or not usable or iteration == max_iterations:
            break
        candidates = maximize(completion, points[-1], reach(family), 12, tolerance=1e-4).point
        if accelerate:
            candidates = np.vstack([candidates, points[-1] + _boosted(score[0], complete, louis)])
        values = np.nan_to_num(observed.values(candidates, np.zeros(len(candidates), dtype=int)), nan=-np.inf)
        # Among steps that rounding cannot tell apart, the longest is the one that arrives.
        best = np.flatnonzero(values >= values.max() - 1e-14 * abs(values.max()))[-1]
        if not values[best] > logliks[-1] - 1e-11 * (1 + abs(logliks[-1])):
            # An exact E-step never lowers the likelihood, so the quadrature was too coarse.
            if nodes > 10 * NODES:
                break
            nodes *= 4
            continue
        points.append(candidates[best : best + 1])
        logliks.append(values[best])
    ascent = Ascent(points[-1], np.array(logliks[-1:]), louis[None], np.array([converged]), np.array([len(points) - 1]))
    return Path(np.vstack(points), np.array(logliks), ascent)


def _boosted(score: Floats, complete: Floats, louis: Floats) -> Floats:
    """Where EM is heading. Along each of its axes it closes a fixed share of the gap at every step, the share of
    the information that was observed, so the steps sum to a known multiple of the first. Several caps are tried."""
    size, turn = np.linalg.eigh(complete)
    observed_share, axes = linalg.eigh(
        louis, (turn * np.maximum(np.abs(size), 1e-12 * np.abs(size).max() + 1e-300)) @ turn.T
    )
    steps = (axes.T @ score / np.maximum(observed_share, 1 / _BOOSTS[:, None])) @ axes.T
    steps *= np.minimum(1.0, 2.0 / np.abs(steps).max(axis=1, keepdims=True))
    return np.nan_to_num(steps)


def run_newton(sample: Sample, family: Family, start: Floats) -> Path:
    points, logliks = [], []

    def note(point: Floats, value: Floats, _: object) -> None:
        points.append(point.copy())
        logliks.append(value[0])

    ascent = maximize(Likelihood(family, search_of(sample).rows), start, reach(family), watch=note)
    return Path(np.vstack(points), np.array(logliks), ascent)


@np.errstate(all="ignore")
def complete_information(sample: Sample, family: Family, point: Floats) -> Floats:
    """What the information would have been had every lifetime been seen, on the working scale."""
    completion = Completion.at(Layout.of(sample, family, search_of(sample).rows), point, with_latent=False)
    return -completion(point, _ONE)[2][0]
