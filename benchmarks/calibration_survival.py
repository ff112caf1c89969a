"""Coverage, size and power of the comparisons of groups that assume no family, and the rate of false headlines."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from benchmarks.sweep import Cell, Outcomes, run_cells
from engine import Sample
from engine.analyses.core.data import LIFETIMES, LifetimeChoices
from engine.analyses.groups.options import GroupsOptions
from engine.analyses.groups.survival_verdict import SurvivalVerdict
from engine.covariates.comparison import Comparison
from engine.data.covariates import Covariates

TIME, HORIZON = 0.5, 1.0
DATA = LIFETIMES.read(Sample.exact([1.0]), {}, LifetimeChoices(wording="deaths"))
"""It only lends the headline its words."""


def censored(rng: np.random.Generator, lives: np.ndarray, longest: float, is_delayed: bool = False) -> Sample:
    """Follow-up is uniform up to `longest`. With delayed entry, half of the units enter at up to 0.5."""
    entry = rng.uniform(0, 0.5, len(lives)) * rng.integers(2, size=len(lives)) if is_delayed else np.zeros(len(lives))
    end = rng.uniform(0, longest, len(lives))
    # Lives are exponential wherever entry is delayed, so what remains of one is again a whole life.
    return Sample.right_censored(entry + np.minimum(lives, end), lives <= end, entry=entry)


def drawn(
    rng: np.random.Generator,
    sizes: Sequence[int],
    rates: Sequence[float] | None = None,
    longest: Sequence[float] | None = None,
    shapes: Sequence[float] | None = None,
    is_delayed: bool = False,
) -> Comparison:
    """Weibull groups called "0", "1" and so on. By default they are exponential, and a quarter is censored."""
    ones = np.ones(len(sizes))
    designs = zip(sizes, rates or ones, longest or 4 * ones, shapes or ones, strict=True)
    samples = [censored(rng, rng.weibull(shape, size) / rate, end, is_delayed) for size, rate, end, shape in designs]
    return Comparison({str(place): sample for place, sample in enumerate(samples)})


def headlines(rng: np.random.Generator, **design: Any) -> Outcomes:
    groups = drawn(rng, **design)
    verdict = SurvivalVerdict(groups, DATA, GroupsOptions(seed=int(rng.integers(10**6))))
    headline, details = verdict.answer()
    codes = [caution.code for caution in verdict.cautions()]
    outcomes = {
        "differ": headline.startswith("The groups differ"),
        "differ anywhere": headline.startswith("The groups differ") or "finds a difference" in details,
        "log-rank": verdict.test is not None and verdict.test.p_value < 0.05,
        "by chi2": groups.log_rank_test(method="chi2").p_value < 0.05,
        "leads with RMST": "RMST" in headline,
        "curves_cross": "curves_cross" in codes,
    }
    if "longest" in design:
        outcomes["always permuted"] = groups.log_rank_test(method="permutation").p_value < 0.05
    return outcomes


def covers(lower: float, upper: float, truth: float) -> float:
    return np.nan if np.isnan([lower, upper]).any() else float(lower <= truth <= upper)


def intervals(rng: np.random.Generator, **design: Any) -> Outcomes:
    """The second group's hazard is 1.5 times the first's. A sample without an interval does not count for it."""
    rates = np.array([1.0, 1.5])
    groups = drawn(rng, rates=list(rates), **design)
    ratios = groups.hazard_ratios().iloc[1]
    outcomes = {"hazard ratio": covers(ratios.lower, ratios.upper, 1.5)}
    horizon = min(HORIZON, *(sample.lower.max() for sample in groups.samples.values()))
    means, true_means = groups.restricted_means(horizon), -np.expm1(-rates * horizon) / rates
    for name, table, truth in (
        ("median", groups.medians(), np.log(2) / rates),
        ("survival", groups.survival_at(TIME), np.exp(-rates * TIME)),
        ("RMST", means, true_means),
    ):
        row = table.iloc[1]
        outcomes[name] = covers(row.lower, row.upper, truth[1])
        outcomes[f"{name} difference"] = covers(row.difference_lower, row.difference_upper, truth[1] - truth[0])
    row = means.iloc[1]
    outcomes["RMST ratio"] = covers(row.ratio_lower, row.ratio_upper, true_means[1] / true_means[0])
    return outcomes


def trend_and_pairs(rng: np.random.Generator, **design: Any) -> Outcomes:
    groups, seed = drawn(rng, **design), int(rng.integers(10**6))
    pairs = groups.pairwise_tests(seed=seed)
    return {
        "trend": groups.trend_test(seed=seed).p_value < 0.05,
        "any pair, raw": pairs["p_value"].min() < 0.05,
        "any pair, Holm": pairs["p_holm"].min() < 0.05,
    }


def confounded(rng: np.random.Generator, size: int, ratio: float) -> Outcomes:
    """One site has three times the hazard, and holds 70% of the second group but 30% of the first."""
    samples = {}
    for name, share, rate in (("0", 0.3, 1.0), ("1", 0.7, ratio)):
        site = (rng.random(size) < share) * 1.0
        sample = censored(rng, rng.exponential(size=size) / (rate * 3**site), 4.0)
        samples[name] = replace(sample, covariates=Covariates(("site",), {"site": site}.__getitem__, np.arange(size)))
    groups = Comparison(samples)
    ratios = groups.hazard_ratios(strata="site").iloc[1]
    return {
        "stratified": groups.log_rank_test("site", seed=int(rng.integers(10**6))).p_value < 0.05,
        "unstratified": groups.log_rank_test().p_value < 0.05,
        "stratified hazard ratio": covers(ratios.lower, ratios.upper, ratio),
    }


CELLS: dict[str, Cell] = {
    "headline: alike, 5 and 5": partial(headlines, sizes=[5, 5]),
    "headline: alike, 15 and 15": partial(headlines, sizes=[15, 15]),
    "headline: alike, 5 and 50": partial(headlines, sizes=[5, 50]),
    "headline: alike, 30 and 30": partial(headlines, sizes=[30, 30]),
    "headline: alike, 150 and 150": partial(headlines, sizes=[150, 150]),
    "headline: alike, 4 groups of 8": partial(headlines, sizes=[8] * 4),
    "headline: alike, 5 groups of 25": partial(headlines, sizes=[25] * 5),
    "headline: alike, 10 groups of 12": partial(headlines, sizes=[12] * 10),
    "headline: alike, delayed entry, 15 and 15": partial(headlines, sizes=[15, 15], is_delayed=True),
    "headline: alike, unequal censoring, 8 and 24": partial(headlines, sizes=[8, 24], longest=[10, 1]),
    "headline: alike, unequal censoring, 24 and 8": partial(headlines, sizes=[24, 8], longest=[10, 1]),
    "headline: ratio 3, 10 and 10": partial(headlines, sizes=[10, 10], rates=[1, 3]),
    "headline: ratio 1.7, 75 and 75": partial(headlines, sizes=[75, 75], rates=[1, 1.7]),
    "headline: crossing, 75 and 75": partial(headlines, sizes=[75, 75], shapes=[0.8, 2]),
    "intervals: 10 and 10": partial(intervals, sizes=[10, 10]),
    "intervals: 30 and 30": partial(intervals, sizes=[30, 30]),
    "intervals: 150 and 150": partial(intervals, sizes=[150, 150]),
    "intervals: unequal censoring, 20 and 60": partial(intervals, sizes=[20, 60], longest=[10, 1.5]),
    "intervals: delayed entry, 50 and 50": partial(intervals, sizes=[50, 50], is_delayed=True),
    "trend: alike, 3 groups of 6": partial(trend_and_pairs, sizes=[6] * 3),
    "trend: alike, 4 groups of 40": partial(trend_and_pairs, sizes=[40] * 4),
    "trend: alike, unequal censoring, 3 groups of 10": partial(trend_and_pairs, sizes=[10] * 3, longest=[10, 3, 1]),
    "trend: ratios to 2, 4 groups of 40": partial(trend_and_pairs, sizes=[40] * 4, rates=[1, 1.26, 1.59, 2]),
    "strata: alike, 10 and 10": partial(confounded, size=10, ratio=1.0),
    "strata: alike, 60 and 60": partial(confounded, size=60, ratio=1.0),
    "strata: ratio 1.7, 60 and 60": partial(confounded, size=60, ratio=1.7),
}

if __name__ == "__main__":
    run_cells(CELLS, __doc__)
