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
from engine.reading.table.sources import Source, file_name, load
from engine.regression import least_squares
from engine.regression.aft import AFT_FAMILIES, ERROR_SURVIVAL, Aft, fit_aft
from engine.regression.cox import Cox, cox_baseline, fit_cox, proportional_hazards_test
from engine.regression.design import Design, Problem, make_design
from engine.regression.groups import find_group
from engine.regression.least_squares import Options, Solution, in_order
from engine.regression.response import explained, relevant_columns
from engine.schemes.removals import whole
from engine.support.arguments import ColumnName, Label, type_checked
from engine.support.arrays import Floats, Progress
from engine.support.errors import DataError
from engine.support.limits import MAX_REPLICATES
from engine.text.notebook import some_values, summary_html

CENSORING_FAMILIES = ("weibull", "exponential", "lognormal", "loglogistic", "gen_gamma")
LIMITS = ("wald", "profile", "adjusted")


@dataclass(frozen=True)
class Method:
    name: str
    solve: Callable[[Problem, Options], Solution] | None = None
    """None for the AFT and Cox models."""
    needs_varied_failures: bool = True


METHODS = {
    "ignore_censoring": Method("Ignore censoring", least_squares.ignore_censoring, needs_varied_failures=False),
    "drop_censored": Method("Drop censored rows", least_squares.drop_censored),
    "km_weights": Method("Kaplan-Meier weights", least_squares.km_weights),
    "parametric_weights": Method("Parametric weights", least_squares.parametric_weights),
    "buckley_james": Method("Buckley-James", least_squares.buckley_james),
    "leurgans": Method("Leurgans", least_squares.leurgans, needs_varied_failures=False),
    "ksv": Method("Koul-Susarla-Van Ryzin", least_squares.ksv, needs_varied_failures=False),
    "knn": Method("Nearest neighbours", least_squares.knn, needs_varied_failures=False),
    "gaussian": Method("Gaussian imputation", least_squares.gaussian),
    "weibull_aft": Method("Weibull AFT"),
    "lognormal_aft": Method("Lognormal AFT"),
    "loglogistic_aft": Method("Log-logistic AFT"),
    "cox": Method("Cox"),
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
        z = normal_quantile(level)
        to_units = self.design.to_units
        failed = 0
        estimate = to_units @ self.solution.beta
        if self.model:
            error = np.sqrt((to_units @ self.model.covariance @ to_units.T).diagonal())
            ends = estimate + np.outer([-z, z], error)
            if isinstance(self.model, Aft) and limits != "wald":
                ends = self.model.profile_limits(to_units, level, limits, progress)
        else:
            replicates = whole(replicates, "The number of replicates", 19, MAX_REPLICATES)
            draws = self._resampled(replicates, seed, progress) @ to_units.T
            error = draws.std(axis=0, ddof=1)
            failed = replicates - len(draws)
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
        failed = problem.failed[order]
        at_risk = np.arange(len(order), 0, -1)
        return (problem.z - self.fitted)[order][failed], np.cumprod(1 - failed / at_risk)[failed]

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
            steps_passed = np.searchsorted(steps, z * (1 + 1e-12 * np.sign(z)), "right")
            return np.exp(-np.append(0.0, hazard)[steps_passed] * np.exp(linear))
        residuals, survival = self.residual_survival()
        return np.append(1.0, survival)[np.searchsorted(residuals, z - linear, "right")]

    def proportional_hazards(self) -> pd.DataFrame:
        """A small p-value says that the term's effect changes with time."""
        if not isinstance(self.model, Cox):
            raise DataError("The proportional-hazards test belongs to method='cox'.")
        found = proportional_hazards_test(self.design.problem, self.model.fitter)
        return pd.DataFrame(found, self.design.terms, ["statistic", "p_value"])

    def _labelled(self, values: Any) -> Any:
        labelled = values.set_axis(self.design.index())
        return labelled.iloc[1:] if self.method == "cox" else labelled

    def _resampled(self, replicates: int, seed: Seed, progress: Progress | None) -> Floats:
        problem = self.design.problem
        method = METHODS[self.method]
        rng = generator(seed)
        draws = []
        assert method.solve is not None
        for done in range(replicates):
            if progress:
                progress(done / replicates)
            resample = problem.take(rng.integers(len(problem.z), size=len(problem.z)))
            informative = resample.x[resample.failed] if method.needs_varied_failures else resample.x
            if resample.failed.any() and np.linalg.eigvalsh(informative.T @ informative)[0] > 1e-11 * len(informative):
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
    chosen = METHODS[method]
    options = options or Options()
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
    level: Label | None = None,
    **reading: Any,
) -> Regression:
    """Regress a censored response on covariates. `frame` is read as by `read_sample`, with its keywords.

    `level` keeps only the rows that have this value in the `group` column.
    """
    covariates = [covariates] if isinstance(covariates, str) else covariates
    content = load(frame)
    if isinstance(content, pd.DataFrame):
        content = relevant_columns(
            content, [time, event, *covariates, *reading.values(), *(reading.get("where") or ())]
        )
        categorical = [*categorical, *(name for name, column in content.items() if is_categorical(column))]
    if censoring_family not in CENSORING_FAMILIES:
        raise DataError(
            f"Censoring cannot be fitted as {censoring_family!r}. Choose from {', '.join(CENSORING_FAMILIES)}."
        )
    name = reading.pop("name", None) or (None if isinstance(content, pd.DataFrame) else file_name(frame))
    options = reading | {"time": time, "event": event, "failed": failed, "covariates": list(covariates)}
    reader = Reader(content, name)
    try:
        table, roles = reader.table(options), split_options(options)[1]
        rows = None if level is None else find_group(table, roles, level)[1]
        design = make_design(table, roles, log_time, categorical, rows)
    except Question as question:
        raise explained(question, reader, options) from None
    return fit_method(
        design, method, Options(censoring_family, whole(neighbours, "The number of neighbours", 1, 1000), outlived_only)
    )
