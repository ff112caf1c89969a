"""A simulation study for teaching: each least-squares method on a line whose coefficients are known."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd

from engine.analyses.core import shared
from engine.analyses.core.analysis import Analysis
from engine.analyses.core.data import Data
from engine.analyses.core.options import Number, Options, option
from engine.analyses.regression.options import METHOD_NAMES
from engine.plots import regression as plots
from engine.regression.study import TRUE_LINE, teaching_study
from engine.results.parts import Column, Figure, Note, Part, Section, Table, decimals
from engine.results.result import Result
from engine.results.steps import is_done, slow
from engine.support.limits import MAX_REPLICATES
from engine.text import formats


@dataclass(frozen=True, kw_only=True)
class StudyOptions(Options):
    rows: int = option(Number("Rows, n", 50, 20, 300, 10, whole=True, saved_as="teaching.n"))
    censored: int = option(Number("Percent censored", 20, 0, 60, 5, whole=True, saved_as="teaching.censored"))
    samples: int = option(
        Number(
            "Samples",
            1000,
            20,
            MAX_REPLICATES,
            whole=True,
            offered={count: f"{count:,}" for count in (100, 200, 500, 1000)},
            saved_as="teaching.samples",
        )
    )
    seed: int = option(shared.SEED)


def analyse_study(_: Data, options: StudyOptions) -> Result:
    table = errors_of(options)
    slopes = table[table["term"] == "slope"].set_index("method")
    naive = formats.decimals(TRUE_LINE["slope"] + slopes["bias"]["ignore_censoring"], 2)
    if options.censored:
        best = slopes["mse"].idxmin()
        headline = f"Ignoring censoring puts the slope at {naive} on average, where the truth is 3."
        details = (
            f"{METHOD_NAMES[best]} has the smallest mean squared error here, "
            f"with a bias of {formats.decimals(slopes['bias'][best], 3)}."
        )
    else:
        headline = "With nothing censored, every method is ordinary least squares."
        details = f"Their average slope is {naive}, which differs from 3 only by Monte Carlo error."
    return Result(headline, details, sections=[Section("errors", "", _errors, table, options)])


def errors_of(options: StudyOptions) -> pd.DataFrame:
    """Each method's bias and variance."""
    return slow(f"Simulate {options.samples:,} samples", teaching_study, *_arguments(options))


def is_computed(options: StudyOptions) -> bool:
    """Whether the study is in the cache. It is for a page's order of work."""
    return is_done(teaching_study, *_arguments(options))


def _arguments(options: StudyOptions) -> tuple[int, float, int, int]:
    return options.rows, options.censored / 100, options.samples, options.seed


def _errors(table: pd.DataFrame, options: StudyOptions) -> Iterator[Part]:
    yield Note(
        f"The results are from {options.samples:,} samples. Each has y = 1.5 + 3x + ε, with x uniform and ε standard "
        "normal, and is censored by an independent normal variable."
    )
    spread = np.sqrt(table["variance"])
    errors = table.assign(estimate=table["bias"], lower=table["bias"] - spread, upper=table["bias"] + spread)
    for term in ("slope", "intercept"):
        yield Figure(
            term,
            f"Error in the {term}",
            partial(plots.forest, errors[errors["term"] == term], "Estimate − true value"),
            "The dot is the bias. The line reaches one standard deviation to each side.",
        )
    columns = {
        "name": Column("Method", str),
        "term": Column("Term", str),
        "bias": Column("Bias", decimals(3)),
        "bias_mce": Column("Its Monte Carlo error", decimals(3)),
        "variance": Column("Variance", decimals(3)),
        "mse": Column("MSE", decimals(3), "The mean squared error."),
        "failed": Column("Failed fits", formats.whole_number),
    }
    named = table.assign(name=table["method"].map(METHOD_NAMES))
    slopes_first = named.sort_values("term", ascending=False, kind="stable", ignore_index=True)
    yield Table("errors", slopes_first, columns, visible_rows=18)


REGRESSION_STUDY = Analysis(
    "regression-study",
    "Regression study",
    "Simulate the bias and variance of the least-squares methods for a censored response.",
    StudyOptions,
    analyse_study,
    reads=None,
)
