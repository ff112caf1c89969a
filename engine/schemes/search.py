"""The best progressive Type-II removals for a planning model."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import chain as concatenated
from itertools import combinations, islice

import numpy as np

from engine.arrays import Floats, Ints, Progress
from engine.errors import DataError
from engine.families.member import Distribution
from engine.limits import MAX_SEARCHED_UNITS, check_limit
from engine.schemes import chain
from engine.schemes.axis import Axis
from engine.schemes.outlook import Costs, covariance, life_variance, natural_slopes
from engine.schemes.progressive import Progressive
from engine.schemes.removals import preset, whole
from engine.wording import number

CRITERIA = {
    "D": "Determinant of the covariance (D)",
    "A": "Sum of the variances (A)",
    "quantile": "Variance of the log B-life",
    "cost": "Expected cost",
}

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


def optimal(
    dist: Distribution,
    n: int,
    m: int,
    criterion: str = "D",
    max_duration: float | None = None,
    *,
    b_life: float = 10,
    costs: Costs | None = None,
    exhaustive: bool | None = None,
    progress: Progress | None = None,
) -> Optimum:
    """Minimise a criterion, with the expected duration at most `max_duration`. The result does not depend on chance."""
    n = whole(n, "The number of units", 1)
    m = whole(m, "The number of failures", 1, n)
    check_limit(n, MAX_SEARCHED_UNITS, "units in a search", "Search at a smaller size and scale the scheme up.")
    if criterion not in CRITERIA:
        raise DataError(f"There is no criterion called {criterion!r}. Choose from {', '.join(CRITERIA)}.")
    limit = np.inf if max_duration is None else max_duration
    shortest = Progressive(preset("last", n, m)).expected_duration(dist)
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
        ledger = _Ledger(Axis.of(dist, n), n, criterion, b_life)
        if exhaustive:
            check_limit(total, 5_000_000, "schemes to try", "Leave `exhaustive` out, to use the heuristic.")
            for done, batch in enumerate(_every_scheme(n, m)):
                report(done * _BATCH / total)
                ledger.score(batch)
        else:
            _heuristic(ledger, n, m, max(limit, shortest * (1 + 1e-9)), report)
        removals, duration, imprecision = ledger.everything()
        value = (costs or Costs()).total(n, m, duration) if criterion == "cost" else imprecision
    best = np.lexsort((imprecision, np.where(duration <= limit * (1 + 1e-9), value, np.inf)))[0]
    if criterion != "cost" and np.isinf(value[best]):
        raise DataError("No scheme of this size determines this model's parameters. Use a simpler family.")
    order = np.lexsort((imprecision, duration))
    front = order[imprecision[order] < np.minimum.accumulate(np.append(np.inf, imprecision[order]))[:-1] * (1 - 1e-9)]
    front = front[np.unique(np.linspace(0, len(front) - 1, 200).round().astype(int))] if len(front) else front
    frontier = tuple((Progressive(removals[i]), float(duration[i]), float(imprecision[i])) for i in front)
    others = np.column_stack([duration, imprecision])[np.random.default_rng(0).permutation(len(order))[:1500]]
    figures = float(value[best]), float(duration[best]), float(imprecision[best])
    return Optimum(Progressive(removals[best]), criterion, *figures, exhaustive, len(order), frontier, others)


def imprecision_of(dist: Distribution, information: Floats, criterion: str, b_life: float) -> Floats:
    """From one information matrix for the free parameters, or a stack of them."""
    slopes = natural_slopes(dist)
    if criterion == "quantile":
        return life_variance(dist, information, b_life)
    if criterion == "A":
        return covariance(information).diagonal(axis1=-2, axis2=-1) @ slopes**2
    with np.errstate(divide="ignore"):
        return slopes.prod() ** 2 / np.linalg.det(information).clip(min=0.0)


@dataclass(eq=False)
class _Ledger:
    """Scores schemes and keeps the scores. Both figures are linear in the chain, so the integrals are done once."""

    axis: Axis
    n: int
    criterion: str
    b_life: float
    scored: list[tuple[Ints, Floats, Floats]] = field(default_factory=list)
    known: dict[bytes, tuple[float, float]] = field(default_factory=dict)

    def __post_init__(self) -> None:
        binomial = self.axis.binomial(self.n, np.arange(self.n))
        self.information = self.axis.information(binomial)
        self.waits = self.axis.duration_moment(binomial, 1, self.n - np.arange(self.n, dtype=float)) - self.axis.first

    def score(self, removals: Ints) -> tuple[Floats, Floats]:
        at_risk, running = chain.occupancy(removals)
        information, endless = np.tensordot(at_risk, self.information, 1), np.isinf(self.waits)
        duration = self.axis.first + running @ np.where(endless, 0.0, self.waits)
        duration[removals[:, -1] < endless.sum()] = np.inf
        imprecision = imprecision_of(self.axis.dist, information, self.criterion, self.b_life)
        self.scored.append((removals.astype(np.int16), duration, imprecision))
        return duration, imprecision

    def look_up(self, removals: Ints) -> tuple[Floats, Floats]:
        """Like `score`, for schemes that may have been seen before."""
        keys = [row.tobytes() for row in removals.astype(np.int16)]
        if fresh := {key: row for row, key in enumerate(keys) if key not in self.known}:
            self.known.update(zip(fresh, zip(*self.score(removals[list(fresh.values())]), strict=True), strict=True))
        duration, imprecision = np.array([self.known[key] for key in keys]).T
        return duration, imprecision

    def everything(self) -> tuple[Ints, Floats, Floats]:
        removals, duration, imprecision = (np.concatenate(column) for column in zip(*self.scored, strict=True))
        return removals, duration, imprecision


def _every_scheme(n: int, m: int) -> Iterator[Ints]:
    bars = combinations(range(n - 1), m - 1)
    while batch := list(islice(bars, _BATCH)):
        places = np.fromiter(concatenated.from_iterable(batch), int).reshape(len(batch), m - 1)
        yield np.diff(places, axis=1, prepend=-1, append=n - 1) - 1


def _heuristic(ledger: _Ledger, n: int, m: int, limit: float, report: Progress) -> None:
    """Local search along the trade-off between time and precision, and then within the limit."""
    rng = np.random.default_rng(0)
    kept_to_the_end = np.unique(np.linspace(0, n - m, 12).round().astype(int))
    starts = np.vstack(
        [(n - m - kept) * np.eye(m, dtype=int) + kept * (np.arange(m) == m - 1) for kept in kept_to_the_end]
    )
    ledger.look_up(np.vstack([starts, preset("even", n, m)]))

    def climb(weight: float, most: float, width: int, patience: int) -> None:
        pool, duration, imprecision = ledger.everything()
        best, idle = np.inf, 0
        while idle < patience:
            merit = np.log(imprecision) + (weight * np.log(duration) if weight else 0.0)
            merit = np.where(duration <= most, merit, np.inf)
            order = np.argsort(merit, kind="stable")[:width]
            best, idle = (merit[order[0]], 0) if merit[order[0]] < best - 1e-5 else (best, idle + 1)
            leaders = pool[order].astype(int)
            once = _moves(leaders, rng)
            twice = _moves(once[rng.integers(len(once), size=_MOST_MOVES)], rng) if np.isfinite(most) else once[:0]
            pool = np.unique(np.vstack([leaders, once, twice]), axis=0)
            duration, imprecision = ledger.look_up(pool)

    rounds = len(_TRADE_OFFS) + 3 * np.isfinite(limit)
    for done, weight in enumerate(_TRADE_OFFS):
        report(done / rounds)
        climb(weight, np.inf, 2, 2 if weight == 0 else 1)
    if np.isfinite(limit):
        report(len(_TRADE_OFFS) / rounds)
        climb(0.0, limit, 6, 6)


def _moves(schemes: Ints, rng: np.random.Generator) -> Ints:
    """Schemes that move 1, 2, 4, ... or all of one stage's removals to another stage: all such, or a sample."""
    stages = schemes.shape[1]
    which, source, power = np.nonzero(schemes[:, :, None] * 2 > 2 ** np.arange(10))
    choice = np.arange(len(which) * stages)
    if len(choice) > _MOST_MOVES:
        choice = rng.choice(choice, _MOST_MOVES, replace=False)
    move, target = np.divmod(choice, stages)
    result, row = schemes[which[move]], np.arange(len(move))
    amount = np.minimum(2 ** power[move], result[row, source[move]])
    result[row, source[move]] -= amount
    result[row, target] += amount
    return result if len(result) else schemes
