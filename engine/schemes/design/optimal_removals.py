"""The best removals for a planning model, with or without a time limit."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import chain as concatenated
from itertools import combinations, islice

import numpy as np

from engine.families.distributions import Distribution
from engine.schemes.design.removal_costs import Limit, SchemeScorer
from engine.schemes.outlook import MEASURES, Costs
from engine.schemes.progressive import Progressive
from engine.schemes.removals import preset, whole
from engine.support.arrays import Floats, Ints, Progress
from engine.support.errors import DataError
from engine.support.limits import MAX_SEARCHED_UNITS, check_limit
from engine.text.formats import number

CRITERIA = MEASURES | {"cost": "Expected cost"}

_EXHAUSTIVE_WORK = 4e8
"""Schemes × (n·m + a fixed cost for each): about a second."""
_BATCH = 2000
_TRADE_OFFS = (0.0, 0.03, 0.1, 0.25, 0.5, 1.0, 2.0, 5.0)
_MOST_MOVES = 500


@dataclass(frozen=True, eq=False)
class Optimum:
    scheme: Progressive
    criterion: str
    value: float
    duration: float
    imprecision: float
    """The value, except under "cost", where it is D."""
    exhaustive: bool
    """False for the heuristic, whose answer is the best that it found."""
    evaluated: int
    frontier: tuple[tuple[Progressive, float, float], ...]
    """(scheme, duration, imprecision) for each scheme that no other beats on both."""
    others: Floats
    """The same two figures for a spread of the other schemes."""

    def __repr__(self) -> str:
        figures = f"{self.criterion}={self.value:.5g}, duration={self.duration:.5g}"
        return f"<Optimum {self.scheme!r}: {figures}, the best of {self.evaluated:,} schemes>"


def optimal(
    dist: Distribution,
    n: int,
    m: int,
    criterion: str = "D",
    max_duration: float | None = None,
    *,
    b_life: float = 10,
    costs: Costs | None = None,
    time: float | None = None,
    rule: str = "hybrid",
    exhaustive: bool | None = None,
    progress: Progress | None = None,
) -> Optimum:
    """Find the optimal removals for a progressive Type-II test.

    The result does not depend on chance.

    Parameters
    ----------
    dist
        The planning model: the distribution that the lifetimes are assumed to have.
    n, m
        The numbers of units and of failures.
    criterion
        What is minimised: "D" or "A" for the determinant or the trace of the inverse information, "quantile" for the
        variance of the log B-life, or "cost" for the expected cost.
    max_duration
        The longest expected duration that is allowed.
    b_life
        The percent failed, for "quantile".
    costs
        The prices, for "cost".
    time, rule
        A time limit. The test then stops if the rule is "hybrid", and withdraws no more units if it is "adaptive".
    exhaustive
        True tries every scheme, and False uses a local search, whose answer is the best that it found. By default every
        scheme is tried if that is quick.
    progress
        Called with the share of the work that is done.

    Returns
    -------
    Optimum
        With the `scheme`, the criterion's `value`, the expected `duration`, and the `frontier` of the schemes that
        trade time for precision best. `evaluated` is the number of schemes that were tried, and `exhaustive` says
        whether that was all of them.

    Examples
    --------
    >>> dist = engine.distribution("weibull", shape=2, scale=1)
    >>> engine.schemes.optimal(dist, n=10, m=3, criterion="quantile").scheme.removals
    (0, 7, 0)
    """
    n = whole(n, "The number of units", 1)
    m = whole(m, "The number of failures", 1, n)
    check_limit(n, MAX_SEARCHED_UNITS, "units in a search", "Search at a smaller size and scale the scheme up.")
    if criterion not in CRITERIA:
        raise DataError(f"There is no criterion called {criterion!r}. Choose from {', '.join(CRITERIA)}.")
    limit = np.inf if max_duration is None else max_duration
    timed = Limit(time, rule)
    shortest = timed.scheme(preset("last", n, m)).expected_duration(dist)
    if not shortest <= limit:
        raise DataError(
            f"No scheme is expected to end by {limit:g}: even withdrawing nobody until the last failure takes "
            f"{number(shortest, 4)}. Allow more time, add units or wait for fewer failures."
        )
    total = math.comb(n - 1, m - 1)
    if exhaustive is None:
        exhaustive = total <= _EXHAUSTIVE_WORK / (n * m + 500)
    report = progress or (lambda _: None)
    with np.errstate(all="ignore"):
        scorer = SchemeScorer(dist, n, m, timed, criterion, b_life)
        if exhaustive:
            check_limit(total, 5_000_000, "schemes to try", "Leave `exhaustive` out, to use the heuristic.")
            for done, batch in enumerate(_every_scheme(n, m)):
                report(done * _BATCH / total)
                scorer.record(batch)
        else:
            _heuristic(scorer, n, m, max(limit, shortest * (1 + 1e-9)), report)
        removals, scores = scorer.everything()
        duration, imprecision = scores.duration, scores.imprecision
        value = (costs or Costs()).total(n, scores.failures.round(9), duration) if criterion == "cost" else imprecision
    best = np.lexsort((imprecision, np.where(duration <= limit * (1 + 1e-9), value, np.inf)))[0]
    if criterion != "cost" and np.isinf(value[best]):
        raise DataError("No scheme of this size determines this model's parameters. Use a simpler family.")
    front = _pareto_front(duration, imprecision)
    frontier = tuple((timed.scheme(removals[i]), float(duration[i]), float(imprecision[i])) for i in front)
    others = np.column_stack([duration, imprecision])[np.random.default_rng(0).permutation(len(duration))[:1500]]
    figures = float(value[best]), float(duration[best]), float(imprecision[best])
    return Optimum(timed.scheme(removals[best]), criterion, *figures, exhaustive, len(duration), frontier, others)


def _pareto_front(duration: Floats, imprecision: Floats) -> Ints:
    """Up to 200 of the schemes that no other beats on both figures, from the quickest to the slowest."""
    order = np.lexsort((imprecision, duration))
    best_of_quicker = np.minimum.accumulate(np.append(np.inf, imprecision[order]))[:-1]
    front = order[imprecision[order] < best_of_quicker * (1 - 1e-9)]
    if not len(front):
        return front
    return front[np.unique(np.linspace(0, len(front) - 1, 200).round().astype(int))]


def _every_scheme(n: int, m: int) -> Iterator[Ints]:
    """In batches, every way to share n - m removals among m failures, by stars and bars."""
    bars = combinations(range(n - 1), m - 1)
    while batch := list(islice(bars, _BATCH)):
        places = np.fromiter(concatenated.from_iterable(batch), int).reshape(len(batch), m - 1)
        yield np.diff(places, axis=1, prepend=-1, append=n - 1) - 1


def _heuristic(scorer: SchemeScorer, n: int, m: int, limit: float, report: Progress) -> None:
    """Local search along the trade-off between time and precision, and then within the limit."""
    rng = np.random.default_rng(0)
    scorer.look_up(np.vstack([two_stage(n, m, m, 12), preset("even", n, m)]))

    def beam_search(weight: float, longest: float, width: int, patience: int) -> None:
        pool, scores = scorer.everything()
        best, rounds_without_gain = np.inf, 0
        while rounds_without_gain < patience:
            merit = np.log(scores.imprecision) + (weight * np.log(scores.duration) if weight else 0.0)
            merit = np.where(scores.duration <= longest, merit, np.inf)
            order = np.argsort(merit, kind="stable")[:width]
            if merit[order[0]] < best - 1e-5:
                best = merit[order[0]]
                rounds_without_gain = 0
            else:
                rounds_without_gain += 1
            beam = pool[order].astype(int)
            once = moves(beam, rng)
            twice = moves(once[rng.integers(len(once), size=_MOST_MOVES)], rng) if np.isfinite(longest) else once[:0]
            pool = np.unique(np.vstack([beam, once, twice]), axis=0)
            scores = scorer.look_up(pool)

    rounds = len(_TRADE_OFFS) + (3 if np.isfinite(limit) else 0)
    for done, weight in enumerate(_TRADE_OFFS):
        report(done / rounds)
        beam_search(weight, np.inf, 2, 2 if weight == 0 else 1)
    if np.isfinite(limit):
        report(len(_TRADE_OFFS) / rounds)
        beam_search(0.0, limit, 6, 6)


def two_stage(n: int, m: int, stages: int, amounts: int) -> Ints:
    """Schemes that withdraw at one failure and keep the rest to the end, for a spread of failures and amounts."""
    early = np.eye(m, dtype=int)[np.unique(np.linspace(0, m - 1, stages).round().astype(int))]
    kept = np.unique(np.linspace(0, n - m, amounts).round().astype(int))[:, None, None]
    return ((n - m - kept) * early + kept * (np.arange(m) == m - 1)).reshape(-1, m)


def moves(schemes: Ints, rng: np.random.Generator, most: int = _MOST_MOVES) -> Ints:
    """Schemes that move 1, 2, 4, ... or all of one stage's removals to another stage: all such, or a sample."""
    stages = schemes.shape[1]
    which, source, power = np.nonzero(schemes[:, :, None] * 2 > 2 ** np.arange(10))
    choice = np.arange(len(which) * stages)
    if len(choice) > most:
        choice = rng.choice(choice, most, replace=False)
    move, target = np.divmod(choice, stages)
    result = schemes[which[move]]
    row = np.arange(len(move))
    amount = np.minimum(2 ** power[move], result[row, source[move]])
    result[row, source[move]] -= amount
    result[row, target] += amount
    return result if len(result) else schemes
