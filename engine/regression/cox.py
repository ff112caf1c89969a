"""lifelines' Cox model, given safe column names and well-scaled numbers."""

from __future__ import annotations

import threading
import warnings
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from engine.regression.aft import no_convergence
from engine.regression.design import Problem
from engine.regression.least_squares import Solution
from engine.support.arrays import Floats
from engine.support.errors import DataError

# Warning filters belong to the whole process, so visitors take turns at changing them.
_WARNINGS = threading.Lock()


@dataclass(frozen=True, eq=False)
class Cox:
    solution: Solution
    covariance: Floats
    fitter: Any


def fit_cox(problem: Problem) -> Cox:
    # Imported late, since it takes over a second.
    import lifelines
    from lifelines.exceptions import ConvergenceError

    # Uncorrelated covariates keep collinearity from stalling the search, or being taken for separation.
    whiten = _whitening(problem)
    size = problem.x.shape[1]
    frame = _frame(replace(problem, x=problem.x @ whiten))
    if size == 1:
        raise DataError("Cox's model has no intercept, so it needs at least one covariate.")
    fitter = lifelines.CoxPHFitter()
    with _WARNINGS, warnings.catch_warnings(record=True) as caught, np.errstate(all="ignore"):
        warnings.simplefilter("always")
        try:
            fitter.fit(frame, "time", "failed", fit_options={"precision": 1e-9})
        except (ConvergenceError, np.linalg.LinAlgError):
            raise no_convergence() from None
    if any("failed to converge" in str(warning.message) for warning in caught):
        raise no_convergence()
    names = list(frame.columns[2:])
    beta, covariance = np.zeros(size), np.zeros((size, size))
    beta[1:], covariance[1:, 1:] = fitter.params_[names], fitter.variance_matrix_.loc[names, names]
    variances = covariance.diagonal()[1:]
    if not ((variances > 0) & (variances < 400)).all():
        raise no_convergence()
    return Cox(Solution(whiten @ beta, problem.z, np.ones(len(problem.z))), whiten @ covariance @ whiten.T, fitter)


def proportional_hazards_test(problem: Problem, fitter: Any) -> Floats:
    """Each term's χ² and p-value, from scaled Schoenfeld residuals against the Kaplan-Meier transform of time."""
    from lifelines import CoxPHFitter
    from lifelines.statistics import proportional_hazard_test

    frame = _frame(problem)
    start = _whitening(problem)[1:, 1:] @ fitter.params_.to_numpy()
    # The test is for the covariates as they were given. lifelines starts from standardised coefficients.
    with _WARNINGS, warnings.catch_warnings():
        warnings.simplefilter("ignore")
        fitter = CoxPHFitter().fit(frame, "time", "failed", initial_point=start * problem.x[:, 1:].std(axis=0, ddof=1))
    summary = proportional_hazard_test(fitter, frame, time_transform="km").summary
    return summary.loc[list(frame.columns[2:]), ["test_statistic", "p"]].to_numpy()


def cox_baseline(problem: Problem, fitter: Any) -> tuple[Floats, Floats]:
    """Responses, and the cumulative hazard at each for a unit with average covariates."""
    baseline = fitter.baseline_cumulative_hazard_
    return problem.z.mean() + problem.z.std() * np.log(baseline.index.to_numpy()), baseline.iloc[:, 0].to_numpy()


def _whitening(problem: Problem) -> Floats:
    return np.linalg.inv(np.linalg.cholesky(problem.x.T @ problem.x / len(problem.z))).T


def _frame(problem: Problem) -> pd.DataFrame:
    columns = {"time": np.exp((problem.z - problem.z.mean()) / problem.z.std()), "failed": problem.failed}
    return pd.DataFrame(columns | {f"x{place}": column for place, column in enumerate(problem.x.T[1:])})
