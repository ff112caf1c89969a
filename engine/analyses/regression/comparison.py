"""The comparison of methods for a censored response, on one set of covariates."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial

import pandas as pd

from engine.analyses.core.options import require_among
from engine.analyses.regression import checks, fits
from engine.analyses.regression.data import TableData
from engine.analyses.regression.findings import EXPLANATIONS, answer
from engine.analyses.regression.fits import Comparison
from engine.analyses.regression.model import as_model
from engine.analyses.regression.options import METHOD_NAMES, RegressionOptions
from engine.analyses.regression.prediction import equations, extrapolations, values_to_predict_at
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
    cautions_of,
    digits,
    limit_columns,
)
from engine.results.result import Result
from engine.results.steps import reused
from engine.support.errors import DataError
from engine.text.formats import whole_number
from engine.text.phrases import joined, listing, quote
from engine.text.vocabulary import Words

_MOST_FOREST_PLOTS = 12
_USUAL_CURVES = ("ignore_censoring", "buckley_james", "weibull_aft", "cox")


def compare_methods(data: TableData, options: RegressionOptions) -> Result:
    """Each method's coefficients side by side, with what it did to the data."""
    design, words = fits.design_of(data, options), data.words
    _require_sound(design, options)
    values = values_to_predict_at(design, options.at)
    comparison = fits.comparison_of(design, options)
    if not comparison.fits:
        raise DataError(words.say(next(iter(comparison.refusals.values()))))
    table = fits.coefficients_of(comparison, options)
    sections = [
        Section("notes", "", _notes, design, options, words),
        Section("coefficients", "", _coefficients, comparison, table, options, words),
    ]
    cox = comparison.fits.get("cox")
    cautions = cautions_of(design.records.warnings, words)
    if cox:
        cox_model = reused(as_model, data, cox)
        sections.append(Section("cox", "Cox's model", _cox, table, options, words))
        title = "Cox's proportional-hazards test"
        sections.append(Section("proportional_hazards", title, checks.proportional_hazards, cox_model, None))
        cautions += checks.hazards_not_proportional(cox_model)
    sections += [
        Section("transformed", "What the method did", _transformed, comparison, options, words),
        Section("residuals", "Residuals", _residuals, comparison, options, words),
        Section("prediction", "Predicted survival", _prediction, comparison, values, options),
        Section("cross_check", "", list, [Paragraph("The cross-check is for one model. Leave out the methods.")]),
    ]
    return Result(
        *answer(comparison, table, options.confidence, words),
        cautions=cautions,
        sections=sections,
        title=f"Regression methods compared on {data.name}",
        about_data=[*data.about(), describe_design(design)],
    )


def _require_sound(design: Design, options: RegressionOptions) -> None:
    if not options.compared:
        raise DataError("Choose at least one method.")
    if not fits.usable_methods(design, options.compared):
        raise DataError(f"These methods cannot use {design.refusal(options.compared[0])}")
    if options.against is not None:
        require_among([options.against], design.terms, "term")
    plotted = [options.plot_method, *(options.curves or ())]
    if unfitted := [key for key in plotted if key and key not in options.compared]:
        raise DataError(f"Only a fitted method can be plotted. Add {listing(unfitted)} to the methods.")


def describe_design(design: Design) -> str:
    scale = ", on the log scale" if design.listed.log_time else ""
    names = [quote(covariate.name) for covariate in design.covariates]
    return f"The response is {quote(design.response)}{scale}. Covariates: {listing(names, 30) or 'none'}."


def _notes(design: Design, options: RegressionOptions, words: Words) -> Iterator[Part]:
    notes = [words.say(note) for note in design.notes]
    if unusable := [key for key in options.compared if design.refusal(key)]:
        notes.append(f"Some methods are left out, because they cannot use {design.refusal(unusable[0])}")
    if fits.has_slow_intervals(design, options.compared) and not fits.wants_full_intervals(design, options):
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


def usual_curves(comparison: Comparison) -> list[str]:
    return [key for key in _USUAL_CURVES if key in comparison.fits] or list(comparison.fits)[:3]


def _prediction(comparison: Comparison, values: dict[str, float | str], options: RegressionOptions) -> Iterator[Part]:
    yield from extrapolations(comparison.design, values)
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
        yield Note(f"The curves are for {equations(values)}.")
