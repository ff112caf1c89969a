"""Every method on one design, and on simulated data whose truth is known."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
import pandas as pd
import scipy
from scipy import special

from engine.arrays import Progress, part_of
from engine.errors import DataError
from engine.regression.design import Design, Problem
from engine.regression.least_squares import Options
from engine.regression.regress import METHODS, NAIVE, Regression, fit_method
from engine.wording import listing, number

TRUE_LINE = {"intercept": 1.5, "slope": 3.0}
SPREAD = (1 + 3**2 / 12) ** 0.5


@dataclass(frozen=True, eq=False)
class Comparison:
    fits: Mapping[str, Regression]
    refusals: Mapping[str, str]

    def coefficients(self) -> pd.DataFrame:
        rows = [(key, term, value) for key, fit in self.fits.items() for term, value in fit.coef.items()]
        return pd.DataFrame(rows, columns=["method", "term", "estimate"])

    def with_intervals(
        self, level: float, replicates: int, seed: int, progress: Progress | None = None
    ) -> pd.DataFrame:
        tables = []
        for done, (key, fit) in enumerate(self.fits.items()):
            try:
                table = fit.intervals(level, replicates, seed, part_of(progress, done, len(self.fits)))
            except DataError:
                table = fit.coef.to_frame("estimate")
            tables.append(
                table.reset_index(names="term").assign(method=key, failed=table.attrs.get("failed", replicates))
            )
        return pd.concat(tables, ignore_index=True)


def compare_methods(
    design: Design, methods: Sequence[str], options: Options, progress: Progress | None = None
) -> Comparison:
    fits, refusals = {}, {}
    for done, key in enumerate(methods):
        if progress:
            progress(done / len(methods))
        try:
            fits[key] = fit_method(design, key, options)
        except DataError as reason:
            refusals[key] = str(reason)
    return Comparison(fits, refusals)


def summary(design: Design, table: pd.DataFrame) -> tuple[str, str]:
    """By the method that assumes least among those that were run."""
    problem, preferred = design.problem, ("buckley_james", "lognormal_aft", "weibull_aft", "gaussian", *METHODS)
    counts = f"There are {len(problem.z):,} rows, {np.count_nonzero(~problem.failed):,} of them censored."
    key = next((key for key in preferred if key != "cox" and key in set(table["method"])), None)
    slopes = table[(table["method"] == key) & table["term"].isin(design.terms)]
    if key is None or slopes.empty:
        return counts, ""
    if "lower" not in slopes or slopes["lower"].isna().any():
        return f"Without intervals, {METHODS[key].name} cannot tell an effect from noise.", counts
    clear = slopes[(slopes["lower"] > 0) | (slopes["upper"] < 0)]
    caveat = " That method is biased under censoring." if key in NAIVE else ""
    if clear.empty:
        return (
            f"By {METHODS[key].name}, no covariate has a clear effect.",
            f"Every interval includes 0. {counts}{caveat}",
        )
    indicators = {term for covariate in design.covariates if covariate.levels for term in covariate.terms}

    def effect(term: str, value: float) -> str:
        subject = f"“{term}”" if term in indicators else f"each unit of “{term}”"
        if problem.log_time and abs(value) < 20:
            return (
                f"{subject} goes with a {number(100 * abs(np.expm1(value)), 2)}% "
                f"{'longer' if value > 0 else 'shorter'} life"
            )
        return f"{subject} goes with {number(abs(value), 3)} {'more' if value > 0 else 'less'} {design.label}"

    effects = listing([effect(*pair) for pair in zip(clear["term"], clear["estimate"], strict=True)], 3)
    unclear = " The other intervals include 0." if len(clear) < len(slopes) else ""
    return (
        f"By {METHODS[key].name}, {effects}.",
        f"That is with the other covariates held fixed.{unclear} {counts}{caveat}",
    )


def teaching_problem(n: int, censored: float, rng: np.random.Generator) -> Problem:
    """y = 1.5 + 3x + ε, censored by an independent normal with y's spread. x is left as it is, on (0, 1)."""
    x = rng.random(n)
    y = TRUE_LINE["intercept"] + TRUE_LINE["slope"] * x + rng.standard_normal(n)
    limit = censoring_mean(censored) + SPREAD * rng.standard_normal(n)
    return Problem(np.minimum(y, limit), y <= limit, np.column_stack([np.ones(n), x]), log_time=False)


@lru_cache(maxsize=100)
def censoring_mean(share: float) -> float:
    line = TRUE_LINE["intercept"] + TRUE_LINE["slope"] * (np.arange(400) + 0.5) / 400
    if not share:
        return np.inf
    return float(
        scipy.optimize.brentq(lambda mean: special.ndtr((line - mean) / np.hypot(1, SPREAD)).mean() - share, -50, 50)
    )


def teaching_study(
    n: int, censored: float, replicates: int, seed: int, progress: Progress | None = None
) -> pd.DataFrame:
    """Each of our own methods' bias and variance. Replicates that gave no fit are counted."""
    rng, solvers = np.random.default_rng(seed), {key: method.solve for key, method in METHODS.items() if method.solve}
    draws = np.full((len(solvers), replicates, 2), np.nan)
    for done in range(replicates):
        if progress:
            progress(done / replicates)
        problem = teaching_problem(n, censored, rng)
        for place, solve in enumerate(solvers.values()) if problem.failed.sum() > 2 else ():
            with suppress(DataError), np.errstate(all="ignore"):
                draws[place, done] = solve(problem, Options()).beta
    rows = []
    for key, values in zip(solvers, draws, strict=True):
        errors = pd.DataFrame(values - list(TRUE_LINE.values()), columns=list(TRUE_LINE))
        for term, error in errors.items():
            figures = {"bias": error.mean(), "bias_mce": error.sem(), "variance": error.var(), "mse": (error**2).mean()}
            rows.append({"method": key, "term": term, **figures, "failed": int(error.isna().sum())})
    return pd.DataFrame(rows)
