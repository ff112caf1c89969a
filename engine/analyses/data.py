"""Data: what was loaded, and what it shows with no model."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd

from engine.analyses.common import kaplan_meier
from engine.analyses.common.model import rounding_caution
from engine.analyses.common.pooling import pooling_cautions
from engine.analyses.core import shared
from engine.analyses.core.analysis import Analysis
from engine.analyses.core.data import Lifetimes
from engine.analyses.core.options import Options, option
from engine.analyses.core.outliers import by_group, outlier_cautions
from engine.data.sample import Sample
from engine.nonparametric.empirical import empirical
from engine.nonparametric.summaries import survival_summary, survival_table
from engine.plots import data as plots
from engine.plots.timeline import timeline
from engine.results.parts import (
    Caution,
    Column,
    Figure,
    Finding,
    Note,
    Part,
    Section,
    Table,
    cautions_of,
    digits,
    limit_columns,
)
from engine.results.result import Result
from engine.results.steps import reused
from engine.schemes import scheme_of
from engine.support.errors import DataError
from engine.text.formats import age, as_given, confidence, number, probability, tidy, timed, whole_number
from engine.text.phrases import joined, label_of_value, sentence

_ROWS_LISTED = 40
_MOST_COVARIATES, _MOST_LEVELS = 3, 8


@dataclass(frozen=True, kw_only=True)
class DataOptions(Options):
    confidence: float = option(shared.CONFIDENCE)
    fraction_failed: bool = option(kaplan_meier.FRACTION_FAILED)
    bands: bool = option(kaplan_meier.BANDS)


def analyse_data(data: Lifetimes, options: DataOptions) -> Result:
    sample, words = data.sample, data.words
    is_split = data.level is None and len(data.reading.groups) > 1
    parts = data.reading.groups if is_split else {words.fill("All {units}"): sample}
    cautions = pooling_cautions(data, shows_groups=is_split)
    cautions += cautions_of([reused(rounding_caution, sample)], words)
    cautions += outlier_cautions(data, within=by_group(data) if is_split else None)
    cautions += kaplan_meier.estimate_cautions(parts, words)
    method = empirical(sample).method
    sections = [
        Section("plots", "", _plots, data, parts, options),
        Section("summary", "", _summary, data, options.confidence),
        Section("survival_table", f"{method} table", _survival_table, data, options.confidence, folded=True),
        Section("rows", "The rows as read", _rows, data, folded=True, is_appendix=True),
    ]
    scheme = ""
    try:
        scheme = reused(_scheme, sample)
    except DataError as mismatch:
        cautions.append(Caution("scheme_mismatch", str(mismatch)))
    notes = [words.say(note) for note in data.reading.notes]
    return Result(words.say(reused(sample.describe)), scheme, cautions, sections, about_data=notes)


def _scheme(sample: Sample) -> str:
    scheme = scheme_of(sample)
    return joined(scheme.describe(), scheme.remark_on(sample)) if scheme else ""


def _plots(data: Lifetimes, parts: Mapping[str, Sample], options: DataOptions) -> Iterator[Part]:
    sample, unit, words = data.sample, data.unit, data.words
    estimates = {name: empirical(part) for name, part in parts.items()}
    test = kaplan_meier.log_rank_if_any(parts)
    level = options.confidence if options.bands else None
    test_clause = kaplan_meier.log_rank_clause(test) if test else ""
    survival = kaplan_meier.kaplan_meier_figure("survival", data, parts, level, options.fraction_failed, test_clause)
    each_unit = Figure(
        "timeline",
        words.fill("{Unit} timeline"),
        partial(timeline, sample, unit, words),
        f"Each line is {words.a_unit}, or several with the same record.",
    )
    yield from (survival, each_unit) if survival.wide else (each_unit, survival)
    yield Figure(
        "cumulative_hazard",
        "Cumulative hazard",
        partial(plots.cumulative_hazard, estimates, unit),
        f"Its slope is the {words.failure} rate. A straight line is a constant rate, and an upward bend a rising one.",
    )
    yield Figure(
        "time_on_test",
        "Total time on test (TTT)",
        partial(plots.time_on_test, estimates, words),
        "An arch above the diagonal means a rising hazard, and a sag below it a falling one. An S-shape means that the "
        "hazard turns.",
    )


def _summary(data: Lifetimes, level: float) -> Iterator[Part]:
    summary, words = survival_summary(data.sample, level), data.words
    median, mean = summary.loc["median"], summary.loc["restricted mean"]
    headline = f"The median is not reached, because fewer than half of the {words.units} {words.failed}."
    if np.isfinite(median.estimate):
        headline = f"The median life is {_with_limits(median, level, data.unit)}."
    until = timed(as_given(tidy(summary.attrs["until"], 6)), data.unit)
    yield Finding(
        headline,
        joined(
            f"The restricted mean (RMST) up to {until}, where the data end, is {_with_limits(mean, level, data.unit)}.",
            "No model is assumed.",
            *map(words.say, summary.attrs["cautions"]),
        ),
    )


def _with_limits(row: pd.Series, level: float, unit: str) -> str:
    if np.isnan(row.lower):
        return age(row.estimate, unit)
    upper = number(row.upper, 4) if np.isfinite(row.upper) else "beyond the data"
    return f"{age(row.estimate, unit)} ({confidence(level)} limits {number(row.lower, 4)} to {upper})"


def _survival_table(data: Lifetimes, level: float) -> Iterator[Part]:
    table = survival_table(data.sample, level)
    limit = "A pointwise limit, from Greenwood's variance on the log(−log) scale."
    has_intervals = not (table["start"] == table["time"]).all()
    columns = {
        **({"start": Column("After", as_given)} if has_intervals else {}),
        "time": Column("By" if has_intervals else "Time", as_given),
        "at_risk": Column("At risk", whole_number),
        "failed": Column(sentence(data.words.failed), whole_number),
        "survival": Column("Surviving", probability),
        "se": Column("Std. error", digits(3)),
        **limit_columns(level, probability, limit),
    }
    if len(table):
        shown = {key: column for key, column in columns.items() if table[key].notna().any()}
        yield Table("survival_table", table, shown, visible_rows=10)


def _rows(data: Lifetimes) -> Iterator[Part]:
    sample = data.sample.take(np.arange(min(len(data.sample.count), _ROWS_LISTED)))
    frame = sample.to_frame()
    if not data.sample.has_entry:
        frame = frame.drop(columns="entry")
    columns = {name: Column(name, as_given) for name in frame}
    for place, name in enumerate(_categorical_columns(sample)):
        frame[f"covariate_{place + 1}"] = sample.covariates[name]
        columns[f"covariate_{place + 1}"] = Column(name, label_of_value)
    left_out = len(data.sample.count) - len(frame)
    yield Note(
        joined(
            data.words.fill("Each lifetime lies in (lower, upper]. Equal bounds are {a_failure}, and ∞ is {running}."),
            f"{left_out:,} more rows are not listed." if left_out else "",
        )
    )
    yield Table("rows", frame, columns, visible_rows=10)


def _categorical_columns(sample: Sample) -> list[str]:
    """Stresses, modes and groups have few values. A report is passed on, so what could name a person stays out."""
    most = min(len(sample.count) / 2, _MOST_LEVELS)
    return [name for name in sample.covariates if len(pd.unique(sample.covariates[name])) <= most][:_MOST_COVARIATES]


DATA = Analysis(
    "data",
    "Data",
    "Describe the data, with the Kaplan-Meier or Turnbull estimate.",
    DataOptions,
    analyse_data,
    extras={"survival_table": "the estimate at every time"},
    is_called_for=lambda _: True,
)
ANALYSES = (DATA,)
