"""Regression: how do covariates affect a censored response?"""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from functools import partial

import pandas as pd

from engine.analyses.core.analysis import Analysis
from engine.analyses.core.options import require_among
from engine.analyses.regression import fits
from engine.analyses.regression.data import RESPONSE_TABLE, TableData
from engine.analyses.regression.findings import EXPLANATIONS, answer
from engine.analyses.regression.fits import Comparison
from engine.analyses.regression.options import METHOD_NAMES, RegressionOptions
from engine.plots import regression as plots
from engine.regression.design import Design
from engine.regression.regress import Regression
from engine.results.parts import (
    Caution,
    Column,
    Figure,
    Note,
    Paragraph,
    Part,
    Section,
    Table,
    decimals,
    digits,
    limit_columns,
)
from engine.results.result import Result
from engine.results.steps import Deferred, keep, slow
from engine.support.arrays import Progress
from engine.support.errors import DataError
from engine.text.formats import as_given, p_equals, p_value, whole_number
from engine.text.phrases import joined, listing, quote, quote_all
from engine.text.vocabulary import Words

_MOST_FOREST_PLOTS = 12
_SIGNIFICANCE = 0.05
_USUAL_CURVES = ("ignore_censoring", "buckley_james", "weibull_aft", "cox")


@keep(4)
def analyse_regression(data: TableData, options: RegressionOptions) -> Result:
    design, words = fits.design_of(data, options), data.words
    _require_sound(design, options)
    values = _values_to_predict_at(design, options)
    comparison = fits.comparison_of(design, options)
    if not comparison.fits:
        raise DataError(words.say(next(iter(comparison.refusals.values()))))
    table = fits.coefficients_of(comparison, options)
    sections = [
        Section("notes", "", _notes, design, options, words),
        Section("coefficients", "", _coefficients, comparison, table, options, words),
    ]
    cox = comparison.fits.get("cox")
    if cox:
        sections.append(Section("cox", "Cox's model", _cox, table, options, words))
        sections.append(Section("proportional_hazards", "Cox's proportional-hazards test", _proportional_hazards, cox))
    sections += [
        Section("transformed", "What the method did", _transformed, comparison, options, words),
        Section("residuals", "Residuals", _residuals, comparison, options, words),
        Section("prediction", "Predicted survival", _prediction, comparison, values, options),
    ]
    return Result(
        *answer(comparison, table, options.confidence, words),
        sections=sections,
        checks=Deferred(partial(_check_proportional_hazards, cox)) if cox else None,
        title=f"Regression on {data.name}",
        about_data=[*data.about(), _describe_model(design)],
    )


def _require_sound(design: Design, options: RegressionOptions) -> None:
    if not options.methods:
        raise DataError("Choose at least one method.")
    if not fits.usable_methods(design, options.methods):
        raise DataError(f"Only the AFT methods can use {design.complications}. Add one of them to the methods.")
    if options.against is not None:
        require_among([options.against], design.terms, "term")
    plotted = [options.plot_method, *(options.curves or ())]
    if unfitted := [key for key in plotted if key and key not in options.methods]:
        raise DataError(f"Only a fitted method can be plotted. Add {listing(unfitted)} to the methods.")


def _describe_model(design: Design) -> str:
    scale = ", on the log scale" if design.listed.log_time else ""
    names = [quote(covariate.name) for covariate in design.covariates]
    return f"The response is {quote(design.response)}{scale}. Covariates: {listing(names, 30) or 'none'}."


def _notes(design: Design, options: RegressionOptions, words: Words) -> Iterator[Part]:
    notes = [words.say(note) for note in design.notes]
    if set(options.methods) - set(fits.usable_methods(design, options.methods)):
        notes.append(f"Only the AFT methods can use {design.complications}.")
    if fits.has_slow_intervals(design, options.methods) and not fits.wants_full_intervals(design, options):
        notes.append("Only the quick intervals are shown. The full intervals take longer, and include the bootstrap.")
    yield Note(joined(*notes))


def _coefficient_columns(level: float) -> dict[str, Column]:
    kinds = (
        "The AFT models have profile-likelihood limits, and Cox's model has Wald limits. "
        "The other methods have bootstrap percentile limits."
    )
    return {
        "name": Column("Method", str),
        "term": Column("Term", str),
        "estimate": Column("Estimate"),
        "se": Column("Std. error", digits(3)),
        **limit_columns(level, digits(4), kinds),
        "limits": Column("Limits", str),
        "failed": Column("Failed fits", whole_number, "The number of resamples that could not be fitted."),
    }


def method_name(key: str) -> str:
    return METHOD_NAMES[key]


def _coefficients(
    comparison: Comparison, table: pd.DataFrame, options: RegressionOptions, words: Words
) -> Iterator[Part]:
    design = comparison.design
    rows = table[table["method"] != "cox"].reset_index(drop=True)
    if not rows.empty:
        for place, term in enumerate(design.terms[:_MOST_FOREST_PLOTS] or design.index(), 1):
            yield Figure(
                f"effect_{place}",
                term,
                partial(plots.forest, rows[rows["term"] == term], f"Change in {design.label}"),
                "The lines are confidence intervals. The grey methods mishandle censoring, and are there to compare.",
            )
    for key, reason in comparison.refusals.items():
        yield Caution("undetermined", f"{method_name(key)}: {words.say(reason)}")
    methods_by_note: dict[str, list[str]] = {}
    for key, fit in comparison.fits.items():
        if fit.solution.note:
            methods_by_note.setdefault(words.say(fit.solution.note), []).append(method_name(key))
    for note, names in methods_by_note.items():
        yield Note(f"{', '.join(names)}: {note}")
    if not rows.empty:
        named = rows.assign(name=rows["method"].map(METHOD_NAMES))
        yield Table("coefficients", named, _coefficient_columns(options.confidence), visible_rows=10)


def _cox(table: pd.DataFrame, options: RegressionOptions, words: Words) -> Iterator[Part]:
    yield Note(f"These are log hazard ratios, so they are shown separately. {words.fill(EXPLANATIONS['cox'])}")
    rows = table[table["method"] == "cox"].drop(columns=["method", "failed"], errors="ignore")
    yield Table("cox", rows.reset_index(drop=True), _coefficient_columns(options.confidence))


def _hazards_test(cox: Regression, *, waits: bool = False) -> pd.DataFrame:
    return slow("Test for proportional hazards", _run_hazards_test, cox, waits=waits)


@keep(2)
def _run_hazards_test(cox: Regression, progress: Progress | None) -> pd.DataFrame:
    return cox.proportional_hazards()


def _check_proportional_hazards(cox: Regression) -> list[Caution]:
    p_values = _hazards_test(cox, waits=cox.design.units > fits.FITTED_UNASKED)["p_value"]
    rejected = [f"{quote(term)} ({p_equals(p)})" for term, p in p_values.items() if p < _SIGNIFICANCE]
    if not rejected:
        return []
    text = (
        f"Cox's model assumes proportional hazards, and the test rejects that for {listing(rejected)}. "
        "A hazard ratio that changes with time is reported as an average over the follow-up."
    )
    return [Caution("assumption_rejected", text)]


def _proportional_hazards(cox: Regression) -> Iterator[Part]:
    test = _hazards_test(cox)
    if rejected := list(test.index[test["p_value"] < _SIGNIFICANCE]):
        yield Paragraph(f"The effect of {quote_all(rejected)} seems to change with time.")
    else:
        yield Paragraph("The test finds no effect that changes with time.")
    columns = {"statistic": Column("χ² on 1 df", decimals(3)), "p_value": Column("p-value", p_value)}
    yield Table("proportional_hazards", test, columns, Column("Term", str))


def methods_with_residuals(comparison: Comparison) -> list[str]:
    return [key for key in comparison.fits if key != "cox"]


def plotted_fit(comparison: Comparison, method: str | None) -> Regression:
    """That of this method if it could be fitted, or else Buckley-James or the first. Each plot names its method."""
    keys = methods_with_residuals(comparison)
    if not keys:
        raise DataError("Cox's model has no fitted response to plot. Add another method.")
    return comparison.fits[next(key for key in (method, "buckley_james", *keys) if key in keys)]


def _transformed(comparison: Comparison, options: RegressionOptions, words: Words) -> Iterator[Part]:
    fit = plotted_fit(comparison, options.plot_method)
    terms = comparison.design.terms
    if not terms:
        raise DataError("Choose a covariate to plot the response against.")
    yield Paragraph(words.fill(EXPLANATIONS[fit.method]))
    yield Figure(
        "transformed",
        f"What {method_name(fit.method)} did to the data",
        partial(plots.transformed_data, fit, terms.index(options.against or terms[0]), words),
        "A larger dot has more weight, and an interval is drawn at its middle. At most 400 rows are drawn.",
        wide=True,
    )


def _residuals(comparison: Comparison, options: RegressionOptions, words: Words) -> Iterator[Part]:
    fit = plotted_fit(comparison, options.plot_method)
    yield Figure(
        "residuals",
        f"Residuals against fitted values: {method_name(fit.method)}",
        partial(plots.residuals, fit, words),
        "Look for a curve or a funnel. A censored residual is only a lower bound.",
    )
    yield Figure(
        "residual_quantiles",
        f"Residual Q-Q plot: {method_name(fit.method)}",
        partial(plots.residual_quantiles, fit),
        "The quantiles come from the residuals' Kaplan-Meier or Turnbull curve, so the censored rows count too.",
    )


def _values_to_predict_at(design: Design, options: RegressionOptions) -> dict[str, float | str]:
    require_among(options.at, [covariate.name for covariate in design.covariates], "covariate")
    values: dict[str, float | str] = {}
    for covariate in design.covariates:
        value = options.at.get(covariate.name, covariate.typical)
        if not covariate.levels:
            # What is not a number is left for `encode` to refuse by name.
            with suppress(ValueError):
                value = float(value)
        covariate.encode(value)
        values[covariate.name] = value
    return values


def usual_curves(comparison: Comparison) -> list[str]:
    return [key for key in _USUAL_CURVES if key in comparison.fits] or list(comparison.fits)[:3]


def _prediction(comparison: Comparison, values: dict[str, float | str], options: RegressionOptions) -> Iterator[Part]:
    for covariate in comparison.design.covariates:
        low, high = covariate.span
        if not covariate.levels and not low <= float(values[covariate.name]) <= high:
            span = f"only runs from {as_given(low)} to {as_given(high)} in the data"
            yield Caution("extrapolation", f"{quote(covariate.name)} {span}, so this prediction is an extrapolation.")
    keys = usual_curves(comparison) if options.curves is None else options.curves
    drawn = {key: comparison.fits[key] for key in keys if key in comparison.fits}
    if not drawn:
        return
    yield Figure(
        "predicted_survival",
        "Predicted survival",
        partial(plots.predicted_survival, drawn, values),
        "A method that assumes no distribution for the errors shifts the residuals' Kaplan-Meier curve.",
        wide=True,
    )
    if values:
        yield Note(f"The curves are for {listing([_equation(name, value) for name, value in values.items()], 30)}.")


def _equation(name: str, value: float | str) -> str:
    return f"{quote(name)} = {quote(value) if isinstance(value, str) else as_given(value)}"


REGRESSION = Analysis(
    "regression",
    "Regression",
    "Regress a censored response on covariates, by several methods.",
    RegressionOptions,
    analyse_regression,
    reads=RESPONSE_TABLE,
    extras={
        "proportional_hazards": "the table of the test of Cox's model",
        "transformed": "a plot of what one method did to the data",
        "residuals": "that method's residual plots",
        "prediction": "the predicted survival curves",
    },
)
