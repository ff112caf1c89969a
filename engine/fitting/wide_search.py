"""A second search for a family whose likelihood nobody has studied, which is to say a typed one.

Its starts, its scan and the bounds of its parameters are guesses from the formula. So the runs that the bounds stopped
are continued, and more are made from points that are scattered over the working scale, and from a sharp wear-out.
"""

from __future__ import annotations

from dataclasses import replace
from functools import cache
from itertools import combinations, product

import numpy as np

from engine.fitting.likelihood import Likelihood
from engine.fitting.multistart import TIE, Pruner, Runs
from engine.fitting.newton import Solution, best_of_each, columns, for_samples, maximize
from engine.fitting.starts import ordinary_starts, usual_bounds, working_bounds
from engine.support.arrays import Floats

_MAX_STEPS = 80
_SCATTERED = 256
_RANKS = np.arange(0, 48, 4)
"""The scattered points that are run, by their rank in likelihood. The very best tend to lie around one maximum."""
_SHARPNESS = (10.0, 60.0)
"""How many times tighter than the sample a final wear-out is, at its start."""
_WEAR_OUT_RUNS = 3
_CLEAR_LEAD = 1e-4
"""A smaller gain is the same result, reached by another run."""


@np.errstate(all="ignore")
def search_widely(likelihood: Likelihood, first: Runs, margin: float, tolerance: float) -> Runs:
    """The runs of the `first` search together with further ones. No sample's best run gets lower."""
    family, best = likelihood.family, first.solution.take(first.best)
    candidates = np.concatenate(
        [best.point[:, None], _scattered_starts(likelihood), _wear_out_starts(likelihood)], axis=1
    )
    chosen = np.ones(candidates.shape[:2], dtype=bool)
    chosen[:, 0] = (np.abs(best.point) > usual_bounds(family)).any(axis=1)
    starts, members = candidates[chosen], chosen.nonzero()[0]
    bounds = working_bounds(family)
    pruner = Pruner(family, chosen, best.value, margin, runs_set_the_mark=False)
    ends = maximize(for_samples(likelihood, members), starts, bounds, _MAX_STEPS, pruner, tolerance)

    # A run that is still climbing may be piling density on one failure, which is no estimate however high it gets.
    levelled_off = (ends.iterations < _MAX_STEPS) & (np.abs(ends.point) <= bounds).all(axis=1)
    admissible = ends.converged | levelled_off
    merit = np.where(admissible, ends.value + TIE * ends.converged, -np.inf)
    challenger = best_of_each(merit, members)
    wins = merit[challenger] > best.value + _CLEAR_LEAD
    return Runs(
        Solution.joined([first.solution, ends]),
        np.vstack([first.start, starts]),
        np.append(first.members, members),
        np.append(first.admissible, admissible),
        np.where(wins, len(first.members) + challenger, first.best),
    )


@np.errstate(all="ignore")
def put_terms_in_order(likelihood: Likelihood, runs: Runs) -> None:
    """Undo label switching in `runs`: of two terms that can swap places, the one with the smaller power comes first.

    Otherwise the refits of (t/a)^b + (t/c)^d would mix b with d.
    """
    family, solution = likelihood.family, runs.solution
    chart = family.chart(likelihood.rows.frame.take(runs.members))
    powers = [i for i, parameter in enumerate(family.parameters) if parameter.stride is None]
    scales = [i for i, parameter in enumerate(family.parameters) if parameter.stride is not None]
    # Two passes sort three terms.
    for (i, j), (k, m) in 2 * list(product(combinations(powers, 2), combinations(scales, 2))):
        free = chart.free(columns(solution.point))
        out_of_order = np.ravel(free[i] > free[j])
        free[i], free[j] = free[j], free[i]
        free[k], free[m] = free[m], free[k]
        swapped = chart.working(free)
        is_same = np.abs(likelihood.values(swapped, runs.members) - solution.value) < TIE
        if len(chosen := np.flatnonzero(out_of_order & is_same)):
            # With no step, this gives the information matrix in the new order.
            again = maximize(for_samples(likelihood, runs.members[chosen]), swapped[chosen], max_iterations=0)
            solution.point[chosen] = again.point
            solution.information[chosen] = again.information


def _scattered_starts(likelihood: Likelihood) -> Floats:
    """For each sample, some of the scattered points at which its likelihood is high, of shape (samples, k, p)."""
    points = _scattered(len(likelihood.family.parameters))
    return _by_likelihood(likelihood, np.tile(points, (len(likelihood.rows.jacobian), 1, 1)))[:, _RANKS]


def _wear_out_starts(likelihood: Likelihood) -> Floats:
    """Points at which one part of the formula is a sharp rise in the hazard at the end of the data.

    Which parameters make up that part is not known, so every pair is tried, and the likeliest points are kept.
    """
    family, frame = likelihood.family, likelihood.rows.frame
    start = columns(ordinary_starts(family)[:1])
    usual = likelihood.chart.free(start)
    points = []
    for sharpness in _SHARPNESS:
        log_spread = frame.log_spread - np.log(sharpness)
        sharp = family.chart(replace(frame, centre=frame.latest, log_spread=log_spread)).free(start)
        for pair in combinations(range(len(usual)), 2):
            free = [sharp[i] if i in pair else usual[i] for i in range(len(usual))]
            points.append(likelihood.chart.working(free))
    return _by_likelihood(likelihood, np.stack(points, axis=1))[:, :_WEAR_OUT_RUNS]


def _by_likelihood(likelihood: Likelihood, points: Floats) -> Floats:
    """Points of shape (samples, k, p), with each sample's likeliest first."""
    size, count, dimension = points.shape
    values = likelihood.values(points.reshape(-1, dimension), np.arange(size).repeat(count))
    order = np.argsort(-np.where(np.isfinite(values), values, -np.inf).reshape(size, count), axis=1)
    return np.take_along_axis(points, order[..., None], axis=1)


@cache
def _scattered(dimension: int) -> Floats:
    """The same points in every fit: normal about 0, with standard deviations from 1 to 4."""
    # NumPy keeps the stream of its legacy generator unchanged from version to version.
    normal = np.random.RandomState(0).standard_normal((_SCATTERED, dimension))
    return normal * np.linspace(1.0, 4.0, _SCATTERED)[:, None]
