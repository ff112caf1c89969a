"""Predicted survival: the values to predict at, and one model's curves by the values of a covariate."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from contextlib import suppress
from functools import partial

import numpy as np
import plotly.graph_objects as go

from engine.analyses.core.options import require_among
from engine.analyses.regression.model import Model
from engine.plots import effects as plots
from engine.regression.design import Design
from engine.regression.terms import Covariate
from engine.results.parts import Caution, Figure, Note, Part
from engine.support.arrays import Floats
from engine.text.formats import as_given, tidy
from engine.text.phrases import listing, quote, sentence

Values = Mapping[str, float | str]
_MOST_CURVES = 10
_MOST_VALUES_DRAWN = 4
_POINTS = 600


def predictors(design: Design) -> list[Covariate]:
    """All that a prediction depends on: the covariates and the strata."""
    return [*design.covariates, *(design.strata.factors if design.strata else ())]


def usual_curves_by(design: Design) -> str | None:
    """The first factor, or else the first covariate."""
    factors = [covariate for covariate in design.covariates if covariate.levels]
    return next((covariate.name for covariate in (*factors, *design.covariates)), None)


def values_to_predict_at(design: Design, given: Mapping[str, str]) -> dict[str, float | str]:
    """Those that are not given take their median, or their commonest level."""
    require_among(given, [covariate.name for covariate in predictors(design)], "covariate")
    values: dict[str, float | str] = {}
    for covariate in predictors(design):
        value = given.get(covariate.name, covariate.typical)
        if not covariate.levels:
            # What is not a number is left for `encode` to refuse by name.
            with suppress(ValueError):
                value = float(value)
        covariate.encode(value)
        values[covariate.name] = value
    return values


def extrapolations(design: Design, values: Values) -> Iterator[Caution]:
    for covariate in design.covariates:
        low, high = covariate.span
        if not covariate.levels and covariate.name in values and not low <= float(values[covariate.name]) <= high:
            span = f"only runs from {as_given(low)} to {as_given(high)} in the data"
            yield Caution("extrapolation", f"{quote(covariate.name)} {span}, so this prediction is an extrapolation.")


def equations(values: Values) -> str:
    """For example: “age” = 63 and “sex” = “male”."""
    written = {name: quote(value) if isinstance(value, str) else as_given(value) for name, value in values.items()}
    return listing([f"{quote(name)} = {text}" for name, text in written.items()], 30)


def predicted_curves(model: Model, given: Mapping[str, str], by: str | None) -> Iterator[Part]:
    """A curve for each value of the covariate `by`, or just one if that covariate is `given` a value."""
    design = model.design
    values = values_to_predict_at(design, given)
    by = by or usual_curves_by(design)
    varied = next((one for one in predictors(design) if one.name == by and by not in given), None)
    fixed = {name: value for name, value in values.items() if varied is None or name != varied.name}
    yield from extrapolations(design, fixed)
    yield Figure(
        "predicted_survival",
        "Predicted curves",
        partial(_draw, model, fixed, varied),
        "These curves come from the model. They are not the Kaplan-Meier curves of the groups.",
        wide=True,
    )
    if fixed:
        yield Note(f"The curves are for {equations(fixed)}.")
    if varied and len(varied.levels) > _MOST_CURVES:
        yield Note(f"Only the first {_MOST_CURVES} levels of {quote(varied.name)} are drawn.")
    if model.subject and "entry" in design.records.extras:
        yield Note(f"Each curve is for {model.words.a_unit} whose covariates never change.")


def _values_to_draw(design: Design, covariate: Covariate) -> list[float | str]:
    """Its levels; its values if it has only a few; or else its 10th, 50th and 90th percentiles."""
    if covariate.levels:
        return list(covariate.levels[:_MOST_CURVES])
    place = design.term_columns[covariate.name][0]
    column = design.listed.x[:, place + 1]
    values = np.unique(column)
    if len(values) > _MOST_VALUES_DRAWN:
        percentiles = np.quantile(column, [0.1, 0.5, 0.9], weights=design.records.counts, method="inverted_cdf")
        values = np.unique(percentiles) if np.ptp(percentiles) else values[[0, -1]]
    scale = design.scale[place]
    # Undoing the standardisation leaves rounding errors, which would show in the legend.
    places = 3 - int(np.floor(np.log10(scale)))
    return [tidy(round(float(value), places), 12) + 0.0 for value in values * scale + design.centre[place]]


def _times(model: Model) -> Floats:
    """Up to the last time in the data, and for Cox's model with each step of the curve if those are few."""
    records, listed = model.design.records, model.design.listed
    last = records.last_seen.max()
    grid = np.linspace(0.0 if listed.log_time else listed.z.min(), last, _POINTS)
    if not model.is_cox:
        return grid
    steps = np.unique(records.lower[listed.failed])
    return np.union1d(steps, grid[[0, -1]]) if len(steps) <= _POINTS else grid


def _draw(model: Model, fixed: Values, varied: Covariate | None) -> go.Figure:
    design, times = model.design, _times(model)
    cases: dict[str, Values] = {"Predicted": fixed}
    if varied:
        cases = {}
        for value in _values_to_draw(design, varied):
            label = f"{varied.name} = {value if isinstance(value, str) else as_given(value)}"
            cases[label] = {**fixed, varied.name: value}
    curves = {label: _survival(model, values, times) for label, values in cases.items()}
    quantity = model.words.reliability if design.listed.log_time else "probability of exceeding"
    title = f"Predicted {quantity}, from {model.name}"
    subtitle = sentence(f"{model.counts}; at {equations(fixed)}" if fixed else model.counts)
    return plots.predicted_curves(times, curves, design.response, sentence(quantity), title, subtitle, model.is_cox)


def _survival(model: Model, values: Values, times: Floats) -> Floats:
    """A stratum's curve ends with its own follow-up."""
    survival = model.fit.survival(values, times)
    strata = model.design.strata
    if strata is None:
        return survival
    last = model.design.records.last_seen[strata.codes == strata.find(values)].max()
    return np.where(times <= last, survival, np.nan)
