"""A straight line through median ranks on probability paper, as Weibull++ and Minitab offer beside likelihood."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import special

from engine.data.sample import Sample
from engine.families import find_family
from engine.families.distributions import Distribution
from engine.families.family import Family
from engine.fitting.fit import Fit, require_sample
from engine.support.arrays import Floats, read_only
from engine.support.errors import DataError
from engine.support.limits import MAX_ROWS, check_limit
from engine.text.phrases import quote

_USE_LIKELIHOOD = "Use maximum likelihood."


@dataclass(frozen=True)
class _Paper:
    """On it x = location + spread × height(F), where x is time or its log."""

    height: Callable[[Floats], Floats]
    free: Callable[[float, float], tuple[float, ...]]
    """(location, spread) -> the family's parameters on their free scale."""
    log_time: bool = True
    through_origin: bool = False


def _smallest(p: Floats) -> Floats:
    return np.log(-np.log1p(-p))


def _largest(p: Floats) -> Floats:
    return -np.log(-np.log(p))


def _shape_scale(location: float, spread: float) -> tuple[float, float]:
    return -np.log(spread), location


def _mu_sigma(location: float, spread: float) -> tuple[float, float]:
    return location, np.log(spread)


PAPERS = {
    "weibull": _Paper(_smallest, _shape_scale),
    "lognormal": _Paper(special.ndtri, _mu_sigma),
    "exponential": _Paper(lambda p: -np.log1p(-p), lambda _, mean: (-np.log(mean),), False, through_origin=True),
    "loglogistic": _Paper(special.logit, _shape_scale),
    "inverse_weibull": _Paper(_largest, lambda location, spread: (location / spread, -np.log(spread))),
    "normal": _Paper(special.ndtri, _mu_sigma, log_time=False),
    "logistic": _Paper(special.logit, _mu_sigma, log_time=False),
    "sev": _Paper(_smallest, _mu_sigma, log_time=False),
    "lev": _Paper(_largest, _mu_sigma, log_time=False),
}


@dataclass(frozen=True, eq=False, repr=False)
class RankRegression:
    """The fitted line as a distribution, and the points that it was fitted to, one for each failure."""

    distribution: Distribution
    correlation: float
    """Pearson's, between the points' two coordinates on the paper."""
    on: str
    ranks: str
    times: Floats
    orders: Floats
    """Each failure's place among all the units, adjusted for suspensions."""
    median_ranks: Floats

    @property
    def family(self) -> Family:
        return self.distribution.family

    @property
    def params(self) -> dict[str, float]:
        return self.distribution.params

    @property
    def points(self) -> pd.DataFrame:
        return pd.DataFrame({"time": self.times, "order": self.orders, "median_rank": self.median_ranks})

    def __repr__(self) -> str:
        return f"<RankRegression on {self.on} {self.distribution!r}, correlation={self.correlation:.4f}>"


def rank_regression(
    sample: Sample, family: str | Family = "weibull", on: str = "x", ranks: str = "exact"
) -> RankRegression:
    """Least squares in time (on="x") or in probability (on="y"), with "exact" median ranks or "benard"'s."""
    require_sample(sample)
    if on not in ("x", "y"):
        raise DataError(f"Rank regression cannot be on {quote(on)}. Use 'x' for time, or 'y' for probability.")
    if ranks not in ("exact", "benard"):
        raise DataError(f"There are no median ranks called {quote(ranks)}. Use 'exact' or 'benard'.")
    chosen = find_family(family)
    if chosen.key not in PAPERS:
        raise DataError(
            f"The {chosen.prose_name} is not a straight line on any probability paper. "
            f"Use maximum likelihood, or choose from {', '.join(PAPERS)}."
        )
    _require_ranks(sample)
    paper, (times, orders) = PAPERS[chosen.key], _adjusted_orders(sample)
    if ranks == "exact":
        medians = special.betaincinv(orders, sample.n + 1 - orders, 0.5)
    else:
        medians = (orders - 0.3) / (sample.n + 0.4)
    x = np.log(times) if paper.log_time else times
    y = paper.height(medians)
    if x[0] == x[-1]:
        raise DataError(f"Every failure is at the one time {times[0]:g}, which gives no line. {_USE_LIKELIHOOD}")
    # Squares of times could overflow.
    size = np.abs(x).max()
    x = x / size
    x0, y0 = (0.0, 0.0) if paper.through_origin else (x.mean(), y.mean())
    across, up = x - x0, y - y0
    spread = across @ up / (up @ up) if on == "x" else across @ across / (across @ up)
    free = paper.free(size * (x0 - spread * y0), size * spread)
    line = Distribution(chosen, tuple(map(float, free)))
    return RankRegression(line, float(np.corrcoef(x, y)[0, 1]), on, ranks, *map(read_only, (times, orders, medians)))


def can_rank(sample: Sample, family: Family) -> bool:
    try:
        rank_regression(sample, family)
    except DataError:
        return False
    return True


def beside_likelihood(fit: Fit, percent: float, ranks: str = "exact") -> pd.DataFrame:
    """A row for each method, with the parameters, a B-life and the correlation."""
    lines = [rank_regression(fit.sample, fit.family, on, ranks) for on in "xy"]
    found = {"Maximum likelihood": (fit.distribution, np.nan)}
    found |= {f"Rank regression on {line.on}": (line.distribution, line.correlation) for line in lines}
    rows = {
        method: dist.params | {f"B{percent:.12g}": float(dist.ppf(percent / 100)), "correlation": correlation}
        for method, (dist, correlation) in found.items()
    }
    return pd.DataFrame.from_dict(rows, orient="index")


def _require_ranks(sample: Sample) -> None:
    for found, what in (
        (sample.has_intervals, "interval-censored or left-censored failures"),
        (sample.has_entry, "delayed entry (left truncation)"),
        (sample.is_truncated_above, "right truncation"),
        (sample.is_weighted, "sampling weights"),
    ):
        if found:
            raise DataError(f"Rank regression cannot rank a sample with {what}. {_USE_LIKELIHOOD}")
    if sample.failures < 2:
        raise DataError(f"A line needs at least two failures, and there are fewer. {_USE_LIKELIHOOD}")
    check_limit(sample.failures, MAX_ROWS, "failures to rank", _USE_LIKELIHOOD)


def _adjusted_orders(sample: Sample) -> tuple[Floats, Floats]:
    """Johnson's. Tied failures take successive places, ahead of any suspension at the same time."""
    rows = np.lexsort((sample.is_right, sample.lower))
    count, failed = sample.count[rows], sample.is_exact[rows]
    repeats = count[failed].astype(np.int64)
    suspended_before = np.repeat(np.cumsum(count * ~failed)[failed], repeats)
    at_risk = sample.n - suspended_before - np.arange(sample.failures)
    # Each failure takes the share 1/(at risk + 1) of what is left of n + 1.
    orders = -(sample.n + 1) * np.expm1(-np.cumsum(np.log1p(1 / at_risk)))
    return np.repeat(sample.lower[rows][failed], repeats), orders
