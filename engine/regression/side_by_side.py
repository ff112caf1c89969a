"""Every method on one design, and on simulated data whose truth is known."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np
import pandas as pd
import scipy
from scipy import special

from engine.regression.aft import Aft
from engine.regression.design import Design, Problem
from engine.regression.least_squares import Options
from engine.regression.regress import METHODS, NAIVE, Regression, fit_method
from engine.support.arrays import Progress, part_of
from engine.support.errors import DataError
from engine.text.formats import number
from engine.text.phrases import listing

TRUE_LINE = {"intercept": 1.5, "slope": 3.0}
_PROFILED_AT_ONCE, _TERMS_AT_ONCE = 2000, 8
SPREAD = (1 + 3**2 / 12) ** 0.5


@dataclass(frozen=True, eq=False)
class Comparison:
    fits: Mapping[str, Regression]
    refusals: Mapping[str, str]

    def first_look(self, level: float) -> pd.DataFrame:
        """Every estimate, with the limits that take no time."""
        tables = []
        for fit in self.fits.values():
            quick = len(fit.design.rows) <= _PROFILED_AT_ONCE and len(fit.design.terms) <= _TERMS_AT_ONCE
            limits = "adjusted" if quick else "wald"
            tables.append(_rows(fit, fit.intervals(level, limits=limits) if fit.model else None, limits))
        return pd.concat(tables, ignore_index=True)

    def with_intervals(
        self, level: float, replicates: int, seed: int, progress: Progress | None = None
    ) -> pd.DataFrame:
        tables = []
        for done, fit in enumerate(self.fits.values()):
            try:
                table = fit.intervals(
                    level, replicates, seed, part_of(progress, done, len(self.fits)), limits="adjusted"
                )
            except DataError:
                table = None
            failed = replicates if table is None else table.attrs["failed"]
            tables.append(_rows(fit, table, "adjusted").assign(failed=failed))
        return pd.concat(tables, ignore_index=True)

    @property
    def leading(self) -> Regression | None:
        """The AFT model that fits best, whose limits need no resampling; or else the method that assumes least."""
        logliks = {key: fit.model.fit.loglik for key, fit in self.fits.items() if isinstance(fit.model, Aft)}
        preferred = (*sorted(logliks, key=lambda key: -logliks[key]), "buckley_james", "gaussian", *METHODS)
        ranked = sorted((key for key in preferred if key in self.fits and key != "cox"), key=NAIVE.__contains__)
        return self.fits[ranked[0]] if ranked else None


def _rows(fit: Regression, intervals: pd.DataFrame | None, limits: str) -> pd.DataFrame:
    kind = "Profile" if isinstance(fit.model, Aft) and limits != "wald" else "Wald" if fit.model else "Bootstrap"
    table = fit.coef.to_frame("estimate") if intervals is None else intervals.assign(limits=kind)
    return table.reset_index(names="term").assign(method=fit.method)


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


def summary(comparison: Comparison, table: pd.DataFrame, level: float) -> tuple[str, str]:
    """A headline with each effect and its interval, and the details."""
    design, fit = next(iter(comparison.fits.values())).design, comparison.leading
    censored = int(design.records.counts @ ~design.listed.failed)
    noun, state = "rows" if design.units == len(design.rows) else "units", "right-" * bool(design.complications)
    counts = f"There are {design.units:,} {noun}, {censored:,} of them {state}censored."
    if fit is None or not design.terms:
        return counts, ""
    name, slopes = METHODS[fit.method].name, table[(table["method"] == fit.method) & table["term"].isin(design.terms)]
    if "lower" not in slopes or slopes["lower"].isna().any():
        return f"Without intervals, {name} cannot tell an effect from noise.", counts
    is_clear = (slopes["lower"] > 0) | (slopes["upper"] < 0)
    clear, unclear = (
        [_effect(design, row, level) for row in slopes[chosen].to_dict("records")] for chosen in (is_clear, ~is_clear)
    )
    details = ["That is with the other covariates held fixed."] * (len(design.covariates) > 1 and bool(clear))
    details += [f"Within the noise, {listing(unclear, 3)}."] * bool(unclear)
    details += [counts, *["That method is biased under censoring."] * (fit.method in NAIVE)]
    if isinstance(fit.model, Aft) and sum(isinstance(other.model, Aft) for other in comparison.fits.values()) > 1:
        details.append(f"Of the AFT models, {name} has the highest likelihood.")
    return f"By {name}, {listing(clear, 3) if clear else 'no covariate has a clear effect'}.", " ".join(details)


def _effect(design: Design, row: Mapping[Any, Any], level: float) -> str:
    term, values = row["term"], np.array([row["estimate"], row["lower"], row["upper"]])
    is_level = any(term in covariate.terms for covariate in design.covariates if covariate.levels)
    subject = f"“{term}”" if is_level else f"each rise of 1 in “{term}”"
    if design.listed.log_time and np.abs(values).max() < 20:
        changes, sign, up, down, noun = 100 * np.expm1(values), "%", "longer", "shorter", "life"
        subject += " goes with a"
    else:
        changes, sign, up, down, noun = values, "", "more", "less", design.label
        subject += " goes with"
    (size, low, high), way = (f"{number(abs(change), 3)}{sign}" for change in changes), up if values[0] > 0 else down
    if values[1] > 0 or values[2] < 0:
        span = f"{low} to {high}" if values[0] > 0 else f"{high} to {low}"
    else:
        span = f"{low} {down} to {high} {up}"
    return f"{subject} {size} {way} {noun} ({100 * level:g}% interval {span})"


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
