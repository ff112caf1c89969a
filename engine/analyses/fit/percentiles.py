"""Fit's table of percentiles (B-lives), each with the interval that it has everywhere else."""

from __future__ import annotations

import math
from collections.abc import Iterator

import pandas as pd

from engine.analyses.fit.options import Fitted, Target
from engine.analyses.fit.overview import limits_shown
from engine.fitting.fit import Fit, require_maximum
from engine.inference.extrapolation import before_data_cautions, data_end, is_reached
from engine.inference.intervals import best_method, interval_table, method_name
from engine.nonparametric.empirical import empirical
from engine.results.parts import Column, Note, Part, Table
from engine.results.steps import slow
from engine.support.arrays import Progress
from engine.text.formats import as_given, confidence, timed
from engine.text.phrases import joined

_USUAL_PERCENTS = (0.1, 1.0, 5.0, 10.0, 25.0, 50.0, 63.2, 75.0, 90.0, 95.0, 99.0)


def parts(fitted: Fitted) -> Iterator[Part]:
    """The usual percentiles and the user's own. One that is not reached has a row, but no numbers."""
    fit, options, words = fitted.fit, fitted.options, fitted.data.words
    require_maximum(fit)
    percents = sorted({*_USUAL_PERCENTS, fitted.b_life})
    found = slow("Work out the percentiles", _percentiles, fit, percents, options.confidence, options.side)
    table = found.assign(remark=[_remark(fitted, time) for time in found["estimate"]])
    unit = timed("", fitted.data.unit)
    columns = {
        "percent": Column(f"Percent {words.failed}", as_given),
        "estimate": Column(f"Estimate,{unit}" if unit else "Estimate"),
        **limits_shown(fitted),
        "remark": Column("Note", str),
    }
    meaning = f"B10 is the time by which 10% of {words.units} have {words.failed}. B50 is the median."
    yield Table("percentiles", table, columns, Column("Percentile", str, meaning))
    ends = "limits" if options.side == "both" else f"{options.side} bounds"
    outside = (
        f"The data end at {data_end(fit.sample, fitted.data.unit)}. A percentile with a note rests on the model alone, "
        "and its limits do not allow for a wrong model."
    )
    yield Note(
        joined(
            f"These are maximum likelihood estimates (MLE), with {confidence(options.confidence)} "
            f"{method_name(fit, best_method(fit))} {ends}.",
            outside if table["remark"].any() else "",
        )
    )


def _percentiles(fit: Fit, percents: list[float], level: float, side: str, progress: Progress | None) -> pd.DataFrame:
    rows = []
    for done, percent in enumerate(percents):
        if progress:
            progress(done / len(percents))
        quantity = Target("b_life", percent).of(fit)
        if is_reached(fit, percent):
            rows.append(interval_table(fit, [quantity], best_method(fit), level, side=side))
        else:
            rows.append(pd.DataFrame(math.nan, [quantity.name], ["estimate", "se", "lower", "upper"]))
    table = pd.concat(rows)
    table.insert(0, "percent", percents)
    return table


def _remark(fitted: Fitted, time: float) -> str:
    sample = fitted.fit.sample
    estimate = empirical(sample)
    if not math.isfinite(time):
        return "Not reached"
    if time > estimate.end:
        return "Beyond the data"
    if before_data_cautions(sample, "It", time):
        return "Before the data"
    if not sample.has_intervals and time < estimate.time[0]:
        return f"Before the first {fitted.data.words.failure}"
    return ""
