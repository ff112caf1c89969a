"""The median, the mean or the restricted mean under each model, with the curves that they come from."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from functools import partial

import numpy as np
import pandas as pd

from engine.analyses.compare.options import Comparison
from engine.diagnostics.averaging import Average, plausible_fits
from engine.diagnostics.each_model import LifeSummary, averaged_mean, under_each_model
from engine.fitting.fit import Fit
from engine.inference.extrapolation import data_end, is_out_of_reach
from engine.nonparametric.empirical import empirical
from engine.nonparametric.summaries import survival_summary
from engine.plots.models import ModelPlots
from engine.results.parts import Caution, Column, Figure, Finding, Note, Part, Table, limit_columns
from engine.results.steps import reused, slow
from engine.text.formats import age, as_given, confidence, decimals, number, tidy, timed
from engine.text.phrases import joined, listing, sentence

_LARGE_SHARE = 0.25
_DISAGREEMENT = 1.2
"""The ratio of the largest estimate to the smallest."""
_RIVAL_WEIGHT = math.exp(-2)
"""As a share of the leader's weight: within 4 of it on the criterion."""
_NEGLIGIBLE_BEFORE_ENTRY = 0.01
_MOST_CURVES = 6
_FAR = "far beyond the data"


def name_of(comparison: Comparison, summary: LifeSummary) -> str:
    """As it is written inside a sentence."""
    if summary.kind == "restricted_mean":
        return f"the restricted mean (RMST) to {timed(as_given(summary.horizon), comparison.data.unit)}"
    return "the median" if summary.kind == "median" else f"the {comparison.data.words.mean_life}"


def average(comparison: Comparison, summary: LifeSummary) -> Average | None:
    options = comparison.options
    asked = comparison.with_far_better(), summary, options.confidence, options.criterion
    return slow("Average over the models", averaged_mean, *asked, waits=not comparison.is_quick())


def what_it_changes(comparison: Comparison, summary: LifeSummary, fits: Sequence[Fit]) -> str:
    """The range of the mean over these models, for the verdict."""
    values = [summary.value(fit) for fit in fits]
    name = name_of(comparison, summary)
    if not np.isfinite(values).all():
        which = "some" if np.isfinite(values).any() else "all"
        return f"{sentence(name)} is infinite under {which} of the plausible models."
    low, high = (_in_sentence(comparison, summary, value) for value in (min(values), max(values)))
    if low == high:
        return f"Under the plausible models {name} is {low}."
    return f"Under the plausible models {name} runs from {low} to {high}."


def cautions(comparison: Comparison, summary: LifeSummary) -> list[Caution]:
    """One warning, if the mean depends on what the models do where there are no data."""
    data, name = comparison.data, sentence(name_of(comparison, summary))
    if summary.horizon <= empirical(data.sample).end:
        return []
    plausible = plausible_fits(comparison.with_far_better(), comparison.options.criterion)
    rivals = [fit for fit, weight in plausible if weight >= _RIVAL_WEIGHT * plausible[0][1]]
    values = [summary.value(fit) for fit in rivals]
    share = summary.share_beyond(rivals[0])
    reasons = []
    if share > _LARGE_SHARE:
        reasons.append(f"By the {rivals[0].family.prose_name} model, {share:.0%} of it lies beyond them.")
    if not np.isfinite(values).all():
        reasons.append(f"It is infinite under {_names([fit for fit in rivals if math.isinf(summary.value(fit))])}.")
    elif max(values) > _DISAGREEMENT * min(values):
        low, high = (_in_sentence(comparison, summary, value) for value in (min(values), max(values)))
        reasons.append(f"Models that fit about equally well give from {low} to {high}.")
    if not reasons:
        return []
    opening = f"{name} is an extrapolation, since the data end at {data_end(data.sample, data.unit)}."
    return [Caution("extrapolation", joined(opening, *reasons, "A restricted mean within the data is safer."))]


def averaged(comparison: Comparison, summary: LifeSummary) -> Iterator[Part]:
    found, name = average(comparison, summary), name_of(comparison, summary)
    plausible = [fit for fit, _ in plausible_fits(comparison.with_far_better(), comparison.options.criterion)]
    if found is None:
        endless = _names([fit for fit in plausible if not math.isfinite(summary.value(fit))])
        yield Finding(
            f"{sentence(name)} has no model average, because it is infinite under {endless}.",
            "Ask for the restricted mean or the median instead.",
        )
        return
    estimate, _, lower, upper = found.overall
    low, middle, high = (_in_sentence(comparison, summary, value) for value in (lower, estimate, upper))
    limits = f"between {low} and {high}"
    if _is_far(comparison, summary, lower):
        limits = f"{_FAR} too"
    elif _is_far(comparison, summary, upper):
        limits = f"above {low}, and the data set no useful upper limit"
    yield Finding(
        f"Averaged over the models, {name} is {middle}.",
        joined(
            f"With {confidence(comparison.options.confidence)} confidence it lies {limits}.",
            _without_a_model(comparison, summary),
        ),
    )


def each_model(comparison: Comparison, summary: LifeSummary) -> Iterator[Part]:
    options, data = comparison.options, comparison.data
    asked = comparison.with_far_better(), summary, options.confidence, options.criterion
    yield _curves(comparison, summary)
    table = slow("Estimate it under each model", under_each_model, *asked, waits=not comparison.is_quick())
    if (observed := _observed(comparison, summary)) is not None:
        row = {"name": empirical(data.sample).method, **observed}
        table = pd.concat([pd.DataFrame([row], ["nonparametric"]), table])[table.columns]
    columns = {
        "name": Column("Model", str),
        "weight": Column("Weight", str, "The Akaike weight: its share of the evidence among these models."),
        "estimate": Column(timed("Estimate,", data.unit).removesuffix(","), str),
        **limit_columns(options.confidence, str),
    }
    if summary.kind != "median":
        meaning = "The share of the estimate that comes from ages after the end of the data."
        columns["beyond"] = Column("Beyond the data", str, meaning)
    yield Table("each_model", table, columns, keyed=True, display=_written(comparison, summary, table), visible_rows=16)
    yield Note(joined(*_notes(comparison, summary, table, has_observed=observed is not None)))


def _notes(comparison: Comparison, summary: LifeSummary, table: pd.DataFrame, has_observed: bool) -> Iterator[str]:
    data, words = comparison.data, comparison.data.words
    yield f"This is {name_of(comparison, summary)}. The data end at {data_end(data.sample, data.unit)}."
    yield "Each model's interval assumes that the model is right."
    if summary.kind == "mean" and np.isinf(table["estimate"]).any():
        yield f"A mean is infinite if some {words.units} never {words.fail}, or if the model's tail is too heavy."
    if summary.kind != "mean" and not has_observed and not _is_comparable(comparison):
        yield "These data are truncated, so the estimate with no model is conditional, and is left out."


def _curves(comparison: Comparison, summary: LifeSummary) -> Figure:
    data, options = comparison.data, comparison.options
    plausible = [fit for fit, _ in plausible_fits(comparison.with_far_better(), options.criterion)][:_MOST_CURVES]
    shown = [comparison.fits[key].family for key in options.plotted or comparison.fits]
    plots = reused(ModelPlots, plausible, data.unit, options.confidence, None, data.words, page_families=shown)
    end = empirical(data.sample).end
    horizon = summary.horizon
    if math.isinf(horizon):
        late = max(float(fit.distribution.ppf(0.6 if summary.kind == "median" else 0.99)) for fit in plausible)
        horizon = options.horizon or max(end, tidy(min(late, 5 * end)))
    return Figure(
        "extrapolation",
        f"Survival under the plausible models, to {age(max(horizon, end), data.unit)}",
        partial(plots.extrapolated, horizon, marked=math.isfinite(summary.horizon)),
        "A mean is the area under a curve, and a restricted mean is the area up to the horizon. In the shaded part "
        "there are no data, so nothing there can tell the models apart.",
    )


def _is_comparable(comparison: Comparison) -> bool:
    """Whether the estimate with no model describes the same units as the models, which start at age 0."""
    sample = comparison.data.sample
    before_entry = float(comparison.fits[comparison.ranked[0]].distribution.cdf(sample.entry.min()))
    return not sample.is_truncated_above and (not sample.entry.all() or before_entry < _NEGLIGIBLE_BEFORE_ENTRY)


def _observed(comparison: Comparison, summary: LifeSummary) -> pd.Series | None:
    """The estimate with no model, where the data reach far enough to give one."""
    sample, level = comparison.data.sample, comparison.options.confidence
    estimate = empirical(sample)
    if not _is_comparable(comparison) or summary.horizon <= estimate.origin:
        return None
    if summary.kind == "median":
        return reused(survival_summary, sample, level).loc["median"]
    if summary.horizon > estimate.end and estimate.survival[-1] > 0:
        return None
    until = estimate.end if summary.kind == "mean" else summary.horizon
    return reused(survival_summary, sample, level, until).loc["restricted mean"]


def _without_a_model(comparison: Comparison, summary: LifeSummary) -> str:
    observed, data = _observed(comparison, summary), comparison.data
    if observed is None:
        return ""
    return f"The {empirical(data.sample).method} estimate, with no model, is {age(observed['estimate'], data.unit)}."


def _is_far(comparison: Comparison, summary: LifeSummary, value: float) -> bool:
    """A restricted mean cannot pass the horizon that the user chose, so it is always given."""
    return summary.kind != "restricted_mean" and is_out_of_reach(comparison.data.sample, value)


def _in_sentence(comparison: Comparison, summary: LifeSummary, value: float) -> str:
    return _FAR if _is_far(comparison, summary, value) else age(value, comparison.data.unit)


def _written(comparison: Comparison, summary: LifeSummary, table: pd.DataFrame) -> pd.DataFrame:
    def life(value: float) -> str:
        if math.isnan(value):
            return ""
        if math.isinf(value):
            return "Not reached" if summary.kind == "median" else "Infinite"
        return sentence(_FAR) if _is_far(comparison, summary, value) else number(value, 4)

    return table.assign(
        weight=["" if math.isnan(weight) else decimals(weight, 3) for weight in table["weight"]],
        beyond=["" if math.isnan(share) else f"{share:.0%}" for share in table["beyond"]],
        **{column: table[column].map(life) for column in ("estimate", "lower", "upper")},
    )


def _names(fits: Sequence[Fit]) -> str:
    return listing([f"the {fit.family.prose_name}" for fit in fits], most=4)
