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
    slope_parameter: str = "sigma"
    """The parameter that sets the spread."""
    pivot: Callable[[float], tuple[float, float]] = lambda location: (location, 0.0)
    """The other parameter's free value -> the point (x, height) that every line with that value goes through."""


def _smallest(p: Floats) -> Floats:
    return np.log(-np.log1p(-p))


def _largest(p: Floats) -> Floats:
    return -np.log(-np.log(p))


def _shape_scale(location: float, spread: float) -> tuple[float, float]:
    return -np.log(spread), location


def _mu_sigma(location: float, spread: float) -> tuple[float, float]:
    return location, np.log(spread)


PAPERS = {
    "weibull": _Paper(_smallest, _shape_scale, slope_parameter="shape"),
    "lognormal": _Paper(special.ndtri, _mu_sigma),
    "exponential": _Paper(lambda p: -np.log1p(-p), lambda _, mean: (-np.log(mean),), False, through_origin=True),
    "loglogistic": _Paper(special.logit, _shape_scale, slope_parameter="shape"),
    "inverse_weibull": _Paper(
        _largest,
        lambda location, spread: (location / spread, -np.log(spread)),
        slope_parameter="beta",
        pivot=lambda log_alpha: (0.0, -log_alpha),
    ),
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
    """Pearson's, between the points' two coordinates on the paper. NaN if all the failures are at one time."""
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
    """Fit a straight line on probability paper by median rank regression.

    Parameters
    ----------
    sample
        Exact and right-censored lifetimes. The ranks are adjusted for suspensions by Johnson's method.
    family
        A family that has a probability paper. It may have a fixed parameter, as in "weibull@shape=2". With a fixed
        shape only the line's position is fitted, so both directions give the same line and one failure is enough.
    on
        "x" for least squares in time, or "y" for least squares in probability.
    ranks
        "exact" for exact median ranks, or "benard" for Benard's approximation.

    Returns
    -------
    RankRegression
        With `params`, `distribution`, `correlation` and the plotted `points`.

    Examples
    --------
    >>> line = engine.rank_regression(engine.Sample.exact([16, 34, 53, 75, 93, 120]))
    >>> {name: round(value, 2) for name, value in line.params.items()}
    {'shape': 1.44, 'scale': 76.08}
    """
    require_sample(sample)
    if on not in ("x", "y"):
        raise DataError(f"Rank regression cannot be on {quote(on)}. Use 'x' for time, or 'y' for probability.")
    if ranks not in ("exact", "benard"):
        raise DataError(f"There are no median ranks called {quote(ranks)}. Use 'exact' or 'benard'.")
    chosen = find_family(family)
    base = chosen.held.base if chosen.held else chosen
    if base.key not in PAPERS:
        raise DataError(
            f"Rank regression has no probability paper for the {base.prose_name}. "
            f"Use maximum likelihood, or choose from {', '.join(PAPERS)}."
        )
    paper = PAPERS[base.key]
    spread = _known_spread(chosen, paper)
    _require_ranks(sample, slope_is_known=spread is not None)
    times, orders = _adjusted_orders(sample)
    if ranks == "exact":
        medians = special.betaincinv(orders, sample.n + 1 - orders, 0.5)
    else:
        medians = (orders - 0.3) / (sample.n + 0.4)
    x = np.log(times) if paper.log_time else times
    y = paper.height(medians)
    pivot = _known_point(chosen, paper)
    if x[0] == x[-1] and spread is None:
        raise DataError(f"Every failure is at the one time {times[0]:g}, which gives no line. {_USE_LIKELIHOOD}")
    # Squares of times could overflow.
    size = np.abs(x).max() or 1.0
    x0, y0 = pivot or (size * (x / size).mean(), y.mean())
    if spread is None:
        across, up = x / size - x0 / size, y - y0
        if not across @ up > 0:
            raise DataError(
                f"No rising line with that fixed value comes near the failures. Check the value. {_USE_LIKELIHOOD}"
            )
        spread = float(size * (across @ up / (up @ up) if on == "x" else across @ across / (across @ up)))
    free = dict(zip(base.names, paper.free(x0 - spread * y0, spread), strict=True))
    line = Distribution(chosen, tuple(float(free[name]) for name in chosen.names))
    correlation = float(np.corrcoef(x / size, y)[0, 1]) if x[0] < x[-1] else np.nan
    return RankRegression(line, correlation, on, ranks, *map(read_only, (times, orders, medians)))


def _known_spread(family: Family, paper: _Paper) -> float | None:
    """The spread, if a fixed parameter sets it. It is sigma itself, or one over a shape."""
    if family.held is None or paper.slope_parameter not in family.held.values:
        return None
    value = family.held.values[paper.slope_parameter]
    return value if paper.slope_parameter == "sigma" else 1 / value


def _known_point(family: Family, paper: _Paper) -> tuple[float, float] | None:
    """The point that the line must go through, if there is one."""
    if paper.through_origin:
        return 0.0, 0.0
    if family.held is not None:
        for parameter in family.held.base.parameters:
            if parameter.name in family.held.values and parameter.name != paper.slope_parameter:
                return paper.pivot(float(parameter.domain.free(family.held.values[parameter.name])))
    return None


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


def _require_ranks(sample: Sample, slope_is_known: bool) -> None:
    for found, what in (
        (sample.has_intervals, "interval-censored or left-censored failures"),
        (sample.has_entry, "delayed entry (left truncation)"),
        (sample.is_truncated_above, "right truncation"),
        (sample.is_weighted, "sampling weights"),
    ):
        if found:
            raise DataError(f"Rank regression cannot rank a sample with {what}. {_USE_LIKELIHOOD}")
    if slope_is_known and not sample.failures:
        raise DataError(f"A line with a known slope needs one failure, and there is none. {_USE_LIKELIHOOD}")
    if not slope_is_known and sample.failures < 2:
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
