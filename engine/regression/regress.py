"""Fit one method, and ask questions of the result."""

from __future__ import annotations

from collections.abc import Callable, Collection, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from engine.families.distributions import Seed
from engine.inference.bootstrap import generator
from engine.inference.wald import normal_quantile
from engine.reading.lifetimes import Reader, split_options
from engine.reading.questions import Question
from engine.reading.roles.roles import Column
from engine.reading.table.frames import is_categorical
from engine.reading.table.sources import Source, load
from engine.regression import least_squares
from engine.regression.aft import AFT_FAMILIES, ERROR_SURVIVAL, Aft, fit_aft
from engine.regression.cox import Cox, cox_baseline, fit_cox, proportional_hazards_test
from engine.regression.design import Design, Problem, make_design
from engine.regression.least_squares import Options, Solution, in_order
from engine.regression.response import explained, telling_columns
from engine.schemes.removals import whole
from engine.support.arguments import ColumnName, type_checked
from engine.support.arrays import Floats, Progress
from engine.support.errors import DataError
from engine.support.limits import MAX_REPLICATES
from engine.text.notebook import some_values, summary_html

CENSORING_FAMILIES = ("weibull", "exponential", "lognormal", "loglogistic", "gen_gamma")
LIMITS = ("wald", "profile", "adjusted")


@dataclass(frozen=True)
class Method:
    name: str
    lesson: str
    solve: Callable[[Problem, Options], Solution] | None = None
    """None for the AFT and Cox models."""
    needs_varied_failures: bool = True


_KEEPS = "It changes no value: a censored row adds its chance of surviving to the likelihood."
METHODS = {
    "ignore_censoring": Method(
        "Ignore censoring",
        "It takes each censored value as a failure, which is biased.",
        least_squares.ignore_censoring,
        False,
    ),
    "drop_censored": Method(
        "Drop censored rows",
        "It keeps only the failures, the short-lived, which is biased.",
        least_squares.drop_censored,
    ),
    "km_weights": Method(
        "Kaplan-Meier weights",
        "Each censored row hands its weight to the failures beyond it.",
        least_squares.km_weights,
    ),
    "parametric_weights": Method(
        "Parametric weights",
        "Each failure is weighted by one over its fitted chance of being seen.",
        least_squares.parametric_weights,
    ),
    "buckley_james": Method(
        "Buckley-James",
        "Each censored value rises to its mean under the residuals' Kaplan-Meier curve.",
        least_squares.buckley_james,
    ),
    "leurgans": Method(
        "Leurgans",
        "Every value is stretched, the more so the more censoring lies below it.",
        least_squares.leurgans,
        False,
    ),
    "ksv": Method(
        "Koul-Susarla-Van Ryzin",
        "Censored values go to 0 and failures are inflated. It is noisy, and on the log scale it depends on the unit.",
        least_squares.ksv,
        False,
    ),
    "knn": Method(
        "Nearest neighbours",
        "Each censored value becomes the mean of the most similar failures.",
        least_squares.knn,
        False,
    ),
    "gaussian": Method(
        "Gaussian imputation", "Each censored value rises to its mean under normal errors.", least_squares.gaussian
    ),
    "weibull_aft": Method("Weibull AFT", _KEEPS),
    "lognormal_aft": Method("Lognormal AFT", _KEEPS),
    "loglogistic_aft": Method("Log-logistic AFT", _KEEPS),
    "cox": Method(
        "Cox", "It uses only the order of the failures. A positive coefficient raises the hazard, so shortens life."
    ),
}
NAIVE = ("ignore_censoring", "drop_censored")


@dataclass(frozen=True, eq=False)
class Regression:
    design: Design
    method: str
    options: Options
    solution: Solution
    model: Aft | Cox | None

    @property
    def problem(self) -> Problem:
        """The rows that the method saw. Only the AFT methods keep a counted row whole."""
        return self.design.listed if isinstance(self.model, Aft) else self.design.problem

    @property
    def coef(self) -> pd.Series:
        """The intercept first, except for Cox's model, which has none."""
        return self._labelled(pd.Series(self.design.to_units @ self.solution.beta, name=self.method))

    @property
    def notes(self) -> tuple[str, ...]:
        return (*self.design.notes, *filter(None, [self.solution.note]))

    @property
    def fitted(self) -> Floats:
        return self.problem.x @ self.solution.beta

    @type_checked
    def intervals(
        self,
        level: float = 0.95,
        replicates: int = 199,
        seed: Seed = None,
        progress: Progress | None = None,
        *,
        limits: str = "wald",
    ) -> pd.DataFrame:
        """Percentile limits from resampling rows; for the AFT and Cox models, Wald limits.

        An AFT model also has `limits="profile"`, and "adjusted", which widens those in a small sample.
        `.attrs["failed"]` counts the resamples that gave no fit.
        """
        if limits not in LIMITS:
            raise DataError(f"There are no limits called {limits!r}. Choose from {', '.join(LIMITS)}.")
        z, to_units, failed = normal_quantile(level), self.design.to_units, 0
        estimate = to_units @ self.solution.beta
        if self.model:
            error = np.sqrt((to_units @ self.model.covariance @ to_units.T).diagonal())
            ends = estimate + np.outer([-z, z], error)
            if isinstance(self.model, Aft) and limits != "wald":
                ends = self.model.profile_limits(to_units, level, limits, progress)
        else:
            draws = (
                self._resampled(whole(replicates, "The number of replicates", 19, MAX_REPLICATES), seed, progress)
                @ to_units.T
            )
            error, failed = draws.std(axis=0, ddof=1), replicates - len(draws)
            ends = np.quantile(draws, [(1 - level) / 2, (1 + level) / 2], axis=0, method="weibull")
        table = self._labelled(pd.DataFrame({"estimate": estimate, "se": error, "lower": ends[0], "upper": ends[1]}))
        table.attrs["failed"] = failed
        return table

    def transformed(self) -> pd.DataFrame:
        """The rows that were used, with what the method made of each."""
        design, problem = self.design, self.problem
        rows = design.rows if isinstance(self.model, Aft) else design.rows[design.unit_places]
        own = {"row": rows, "response": problem.z, "failed": problem.failed.astype(int)}
        own |= {"replaced": self.solution.response, "weight": self.solution.weights, "fitted": self.fitted}
        if design.complications:
            bounds = design.records.lower, design.records.upper
            with np.errstate(divide="ignore"):
                own["lower"], own["upper"] = (np.log(end.clip(min=0)) if problem.log_time else end for end in bounds)
        values = problem.x[:, 1:] * design.scale + design.centre
        covariates = pd.DataFrame(np.where(np.abs(values) < 1e-12 * design.scale, 0.0, values), columns=design.terms)
        return pd.concat([pd.DataFrame(own), covariates], axis=1)

    def residual_survival(self) -> tuple[Floats, Floats]:
        """The residuals of the failures in order, and Kaplan-Meier's survival after each."""
        problem = self.problem
        if isinstance(self.model, Aft) and (self.design.complications or self.design.units > len(problem.z)):
            return self.model.residual_survival()
        order = in_order(problem.z - self.fitted, problem.failed)
        fell = problem.failed[order]
        return (problem.z - self.fitted)[order][fell], np.cumprod(1 - fell / np.arange(len(order), 0, -1))[fell]

    @type_checked
    @np.errstate(over="ignore")
    def survival(self, values: Mapping[str, object], times: ArrayLike) -> Floats:
        """For a unit with these covariates. Methods with no error law use the residuals' Kaplan-Meier curve."""
        with np.errstate(divide="ignore"):
            z = np.log(np.clip(times, 0, None)) if self.problem.log_time else np.asarray(times, dtype=float)
        linear = self.design.row_for(values) @ self.solution.beta
        if self.method in ERROR_SURVIVAL:
            return ERROR_SURVIVAL[self.method]((z - linear) / self.solution.spread)
        if isinstance(self.model, Cox):
            steps, hazard = cox_baseline(self.design.problem, self.model.fitter)
            return np.exp(
                -np.append(0.0, hazard)[np.searchsorted(steps, z * (1 + 1e-12 * np.sign(z)), "right")] * np.exp(linear)
            )
        residuals, survival = self.residual_survival()
        return np.append(1.0, survival)[np.searchsorted(residuals, z - linear, "right")]

    def proportional_hazards(self) -> pd.DataFrame:
        """A small p-value says that the term's effect changes with time."""
        if not isinstance(self.model, Cox):
            raise DataError("The proportional-hazards test belongs to method='cox'.")
        found = proportional_hazards_test(self.design.problem, self.model.fitter)
        return pd.DataFrame(found, self.design.terms, ["statistic", "p_value"])

    def _labelled(self, values: Any) -> Any:
        return values.set_axis(self.design.index()).iloc[int(self.method == "cox") :]

    def _resampled(self, replicates: int, seed: Seed, progress: Progress | None) -> Floats:
        problem, method, rng, draws = self.design.problem, METHODS[self.method], generator(seed), []
        assert method.solve is not None
        for done in range(replicates):
            if progress:
                progress(done / replicates)
            resample = problem.take(rng.integers(len(problem.z), size=len(problem.z)))
            telling = resample.x[resample.failed] if method.needs_varied_failures else resample.x
            if resample.failed.any() and np.linalg.eigvalsh(telling.T @ telling)[0] > 1e-11 * len(telling):
                with suppress(DataError), np.errstate(all="ignore"):
                    draws.append(method.solve(resample, self.options).beta)
        if len(draws) < replicates / 2:
            raise DataError("Most resamples gave no fit, so there is no interval. A covariate or level is too rare.")
        return np.array(draws)

    def __repr__(self) -> str:
        return f"<Regression {self.method} on {self.design.units:,} units: {some_values(self.coef.to_dict())}>"

    def _repr_html_(self) -> str:
        """With Wald limits where there are any. The other methods' limits need resampling, which takes time."""
        if self.model:
            table, remark = self.intervals(), "The limits are 95% Wald limits."
        else:
            table, remark = self.coef.to_frame("estimate"), "Use .intervals() for bootstrap limits."
        response = "the log hazard" if self.method == "cox" else self.design.label
        title = f"{METHODS[self.method].name}: effects on {response}, from {self.design.units:,} units"
        return summary_html(title, table, [remark, *self.notes])


def fit_method(design: Design, method: str, options: Options | None = None) -> Regression:
    if method not in METHODS:
        raise DataError(f"There is no method called {method!r}. Choose from {', '.join(METHODS)}.")
    chosen, options = METHODS[method], options or Options()
    if method not in AFT_FAMILIES:
        design.require_units(chosen.name)
    if chosen.needs_varied_failures:
        design.require_informative_failures()
    if chosen.solve is None:
        model = fit_aft(design, method) if method in AFT_FAMILIES else fit_cox(design.problem)
        return Regression(design, method, options, model.solution, model)
    with np.errstate(all="ignore"):
        return Regression(design, method, options, chosen.solve(design.problem, options), None)


def regress(
    frame: Source,
    time: Column = None,
    event: Column = None,
    covariates: Sequence[ColumnName] = (),
    method: str = "buckley_james",
    log_time: bool = True,
    *,
    categorical: Collection[ColumnName] = (),
    failed: object = None,
    censoring_family: str = "weibull",
    neighbours: int = 5,
    outlived_only: bool = False,
    **reading: Any,
) -> Regression:
    """Regress a censored response on covariates. `frame` is read as by `read_sample`, with its keywords."""
    covariates = [covariates] if isinstance(covariates, str) else covariates
    content = load(frame)
    if isinstance(content, pd.DataFrame):
        content = telling_columns(content, [time, event, *covariates, *reading.values()])
        categorical = [*categorical, *(name for name, column in content.items() if is_categorical(column))]
    if censoring_family not in CENSORING_FAMILIES:
        raise DataError(
            f"Censoring cannot be fitted as {censoring_family!r}. Choose from {', '.join(CENSORING_FAMILIES)}."
        )
    reading.pop("name", None)
    options = reading | {"time": time, "event": event, "failed": failed, "covariates": list(covariates)}
    reader = Reader(content)
    try:
        design = make_design(reader.table(options), split_options(options)[1], log_time, categorical)
    except Question as question:
        raise explained(question, reader, options) from None
    return fit_method(
        design, method, Options(censoring_family, whole(neighbours, "The number of neighbours", 1, 1000), outlived_only)
    )
