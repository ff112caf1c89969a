"""The cheapest test that reaches a wanted precision, choosing the units, the failures and the removals."""

from __future__ import annotations

import math
from bisect import bisect_left
from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

import numpy as np

from engine.families.distributions import Distribution
from engine.schemes.axis import Axis, until_failure
from engine.schemes.design.integer_search import integer_argmin
from engine.schemes.design.optimal_removals import moves, two_stage
from engine.schemes.design.removal_costs import Limit, SchemeScorer
from engine.schemes.outlook import Costs, Outlook, life_variance, variance_for
from engine.schemes.progressive import Progressive
from engine.schemes.removals import preset
from engine.schemes.scheme import Scheme
from engine.schemes.stopped import HybridI, TypeII
from engine.support.arrays import Floats, Progress
from engine.support.errors import DataError
from engine.support.limits import MAX_PLANNED_UNITS, MAX_SEARCHED_UNITS, MAX_TEST_UNITS

_GROWTH = 1.15
_NEIGHBOURS = 4


@dataclass(frozen=True, eq=False)
class Cheapest:
    scheme: Progressive | TypeII
    """With removals, unless it has too many units for their figures."""
    cost: float
    outlook: Outlook
    by_size: Floats
    """Rows of (units, the least cost with so many if nobody is withdrawn early)."""

    def __repr__(self) -> str:
        return f"<Cheapest {self.scheme!r}, cost={self.cost:.6g}>"


def cheapest(
    dist: Distribution,
    factor: float,
    costs: Costs,
    b_life: float = 10,
    level: float = 0.95,
    max_duration: float | None = None,
    *,
    time: float | None = None,
    rule: str = "hybrid",
    progress: Progress | None = None,
) -> Cheapest:
    """Search for the test plan that estimates a B-life precisely enough at the least expected cost.

    Parameters
    ----------
    dist
        The planning model: the distribution that the lifetimes are assumed to have.
    factor
        The precision factor: the interval should run from the estimate ÷ `factor` to the estimate × `factor`.
    costs
        The price of each unit, each failure and each unit of time.
    b_life
        The percent failed, such as 10 for B10.
    level
        The confidence level.
    max_duration
        The longest expected duration that is allowed.
    time, rule
        A time limit. The test then stops if the rule is "hybrid", and withdraws no more units if it is "adaptive".
    progress
        Called with the share of the work that is done.

    Returns
    -------
    Cheapest
        The best `scheme` that was found, with its expected `cost` and its `outlook`.

    Examples
    --------
    An exponential B-life needs (1.96 / ln 2)² = 8 failures for a factor of 2. If time is free, no unit is censored.

    >>> dist = engine.distribution("exponential", rate=0.01)
    >>> best = engine.schemes.cheapest(dist, factor=2, costs=engine.schemes.Costs(per_unit=10, per_time=0))
    >>> best.scheme.n, round(best.cost)
    (8, 80)
    """
    limit = Limit(time, rule)
    longest = np.inf if max_duration is None else max_duration
    limit.scheme([0]).require_an_end(dist)
    if not (costs.per_unit or costs.per_failure or costs.per_time):
        raise DataError("Everything is free, so no test is the cheapest. Give a cost for units, failures or time.")
    search = _Search(dist, variance_for(factor, level), costs, b_life, limit, longest, progress or (lambda _: None))
    with np.errstate(all="ignore"):
        fewest = search.without_removals()
        by_size = np.array([(n, found.cost) for n, found in sorted(search.found.items()) if np.isfinite(found.cost)])
        search.with_removals(fewest)
    n = search.best_size
    _, m, removals = search.found[n]
    scheme: Scheme
    if n <= MAX_PLANNED_UNITS:
        scheme = limit.scheme(removals or preset("last", n, m))
    else:
        scheme = TypeII(n, m) if np.isinf(limit.stop) else HybridI(n, m, limit.stop)
    outlook = scheme.outlook(dist)
    return Cheapest(scheme, outlook.cost(costs), outlook, by_size)


class _Plan(NamedTuple):
    cost: float
    failures: int
    removals: tuple[int, ...] = ()


class _Search:
    """`found` has the cheapest plan for each number of units that was tried."""

    def __init__(
        self,
        dist: Distribution,
        variance: float,
        costs: Costs,
        b_life: float,
        limit: Limit,
        longest: float,
        report: Progress,
    ) -> None:
        self.dist, self.variance, self.costs, self.b_life = dist, variance, costs, b_life
        self.limit, self.longest, self.report = limit, longest, report
        self.found: dict[int, _Plan] = {}
        self.axis = cache(lambda n: Axis.of(dist, n, (limit.stop,)))

    @property
    def best(self) -> float:
        return min((found.cost for found in self.found.values()), default=np.inf)

    @property
    def best_size(self) -> int:
        return min(self.found, key=lambda n: (self.found[n].cost, n))

    def without_removals(self) -> int:
        """Gives the fewest units that can reach the precision at all."""
        size = len(self.dist.free) + 1
        fewest = max(size, math.ceil(min(self._stopped(1, 1)[0] / self.variance, 2 * MAX_TEST_UNITS)))
        sizes = [fewest]
        while sizes[-1] <= MAX_TEST_UNITS and self.costs.per_unit * sizes[-1] < self.best:
            self.report(0.3 * len(sizes) / (len(sizes) + 10))
            if self._cheapest_stop(sizes[-1]) > 1.3 * self.best:
                break
            sizes.append(math.ceil(sizes[-1] * _GROWTH))
        if np.isinf(self.best):
            raise DataError(
                f"No test of up to {MAX_TEST_UNITS:,} units reaches that precision in the time. "
                "Allow more time, or ask for less precision."
            )
        # Few units run to failure and many stopped early can both be cheap, so every local minimum is refined.
        tried = sorted(self.found)
        for low, n, high in zip([fewest, *tried], tried, [*tried[1:], tried[-1]], strict=False):
            if self.found[n].cost <= min(self.found[low].cost, self.found[high].cost, 1.15 * self.best):
                near = integer_argmin(self._cheapest_stop, low, high)
                # Failures come in whole numbers, so the cost is jagged in n, and a neighbour can be cheaper.
                for other in range(max(fewest, near - _NEIGHBOURS), min(near + _NEIGHBOURS, MAX_TEST_UNITS) + 1):
                    self._cheapest_stop(other)
        return fewest

    def with_removals(self, fewest: int) -> None:
        spread = [n for n in range(fewest, MAX_SEARCHED_UNITS + 1) if n < 25 or n % round(n / 12) == 0]
        for done, n in enumerate(spread):
            self.report(0.3 + 0.6 * done / len(spread))
            self._cheapest_removals(n)
        for step in (4, 2, 1):
            for n in sorted({self.best_size + side * step for side in (-1, 0, 1)} - {*spread}):
                if fewest <= n <= MAX_SEARCHED_UNITS:
                    spread.append(n)
                    self._cheapest_removals(n)

    def _stopped(self, n: int, m: int) -> tuple[float, float, float]:
        """The variance, cost and duration of a test that withdraws nobody before failure m."""
        axis = self.axis(2 ** max(4, math.ceil(math.log2(n))))
        at_risk, running = (part * (axis.time < self.limit.stop) for part in until_failure(m, n, axis.hazard))
        duration = float(axis.duration_moment(running, 1, n - m + 1 if np.isinf(self.limit.stop) else np.inf))
        variance = float(life_variance(self.dist, axis.information(at_risk), self.b_life))
        return variance, float(self.costs.total(n, at_risk @ axis.hazard_step, duration)), duration

    def _is_affordable(self, n: int, m: int) -> bool:
        if self.costs.per_unit * n >= self.best:
            return False
        _, cost, duration = self._stopped(n, m)
        return cost < self.best * (1 - 1e-9) and duration <= self.longest

    def _cheapest_stop(self, n: int) -> float:
        if n not in self.found:
            fewest = len(self.dist.free)
            m = fewest + bisect_left(range(fewest, n + 1), True, key=lambda m: self._stopped(n, m)[0] <= self.variance)
            cost = np.inf
            if m <= n:
                _, expected_cost, duration = self._stopped(n, m)
                if duration <= self.longest:
                    cost = expected_cost
            self.found[n] = _Plan(cost, m)
        return self.found[n].cost

    def _cheapest_removals(self, n: int) -> None:
        # Type II is the quickest scheme of its size, so removals can only pay with no more failures than these.
        most = bisect_left(range(1, n + 1), True, key=lambda m: not self._is_affordable(n, m))
        if most < len(self.dist.free):
            return
        scorer = SchemeScorer(self.dist, n, most, self.limit, "quantile", self.b_life)
        rng = np.random.default_rng(0)
        for m in range(most, len(self.dist.free) - 1, -1 - most // 40):
            pool = two_stage(n, m, 8, 8)
            while True:
                scores = scorer.score(pool)
                if not (precise := scores.imprecision <= self.variance).any():
                    return
                cost = self.costs.total(n, scores.failures, scores.duration)
                cost = np.where(precise & (scores.duration <= self.longest), cost, np.inf)
                own = self.found[n].cost if n in self.found else np.inf
                is_close = cost.min() < 1.01 * self.best
                if not cost.min() < own * (1 - 1e-4):
                    break
                self.found[n] = _Plan(float(cost.min()), m, tuple(pool[cost.argmin()].tolist()))
                if not is_close:
                    break
                pool = np.vstack([pool[cost.argmin()], moves(pool[cost.argmin()][None], rng, 100)])
