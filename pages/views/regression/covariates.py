"""The Regression page's tab for a table of covariates."""

from dataclasses import replace
from functools import partial
from typing import Any

import streamlit as st

from engine.analyses.regression import fits
from engine.analyses.regression.covariates import REGRESSION, methods_with_residuals, plotted_fit, usual_curves
from engine.analyses.regression.fits import Comparison
from engine.analyses.regression.options import BOOTSTRAPPED_UNASKED, METHOD_NAMES, RegressionOptions
from engine.reading.questions import Question
from engine.regression.design import Covariate, Design
from engine.regression.regress import Regression
from engine.text.formats import tidy
from pages.parts import show
from pages.parts.controls import control
from pages.parts.reading import ask
from pages.parts.results import PlacedResult, placed
from pages.parts.tables import downloads
from pages.parts.text import plain
from pages.state.forms import Form
from pages.state.settings import Choice, Choices, Flag, Number
from pages.views.regression.inputs import CATEGORICAL, choose_columns, chosen_columns, chosen_data, settle
from pages.views.regression.sources import Source, choose_source, chosen_source

VIEW = Choice("regression.view", "", "Coefficients")
FULL_INTERVALS = Flag(
    "regression.full_intervals",
    "Full intervals for large tables",
    False,
    scope="data",
    help=f"Without this, the bootstrap is left out of a table with more than {BOOTSTRAPPED_UNASKED:,} rows.",
)
METHOD = Choice("regression.method", "Method", "buckley_james", METHOD_NAMES, width=280)
AGAINST = Choice("regression.against", "Against", "", width=280)
AT_VALUE = Number("regression.value", "Value", 0.0, step=1.0, width=180, scope="data", parts=True)
AT_LEVEL = Choice("regression.level", "Level", "", width=180, scope="data", parts=True)
CURVES = Choices("regression.drawn", "Methods to draw", [], METHOD_NAMES)


def _design() -> Design:
    columns = chosen_columns()
    chosen = {"covariates": columns.covariates, "log_time": columns.log_time, "categorical": columns.categorical}
    return fits.design_of(chosen_data(), RegressionOptions.taken_from(chosen))


def _plot_method() -> str | None:
    key = METHOD.get()
    return key if key != METHOD.default and key in FORM["methods"].get() else None


def _against() -> str | None:
    """The first term is the default."""
    return AGAINST.get() if AGAINST.is_set and AGAINST.get() in _design().terms[1:] else None


def _value_setting(covariate: Covariate) -> Choice | Number:
    setting: Choice | Number = AT_LEVEL if covariate.levels else AT_VALUE
    return setting.at(chosen_source().key, covariate.name)


def _typical(covariate: Covariate) -> float | str:
    return covariate.typical if isinstance(covariate.typical, str) else tidy(covariate.typical, 12)


def _at() -> dict[str, Any]:
    """Only the values that the visitor has changed."""
    values = {}
    for covariate in _design().covariates:
        setting = _value_setting(covariate)
        is_possible = not covariate.levels or setting.get() in covariate.levels
        if setting.is_set and is_possible and setting.get() != _typical(covariate):
            values[covariate.name] = setting.get()
    return values


def _curves() -> list[str] | None:
    return [key for key in CURVES.get() if key in FORM["methods"].get()] if CURVES.is_set else None


FORM: Form = Form(
    REGRESSION,
    chosen_data,
    lambda: chosen_source().content,
    covariates=lambda: chosen_columns().covariates,
    categorical=lambda: chosen_columns().categorical,
    log_time=lambda: chosen_columns().log_time,
    intervals=lambda: "full" if FULL_INTERVALS.get() else "auto",
    plot_method=_plot_method,
    against=_against,
    at=_at,
    curves=_curves,
)


def covariates_tab() -> None:
    source = choose_source()
    inputs, lead = st.container(), st.container()
    with st.expander("Methods and options"):
        _choose_methods(source)
    with inputs:
        columns = choose_columns()
        try:
            design = _design()
        except Question as question:
            ask(question, partial(settle, columns))
            return
    options = FORM.options()
    with lead:
        preview = _preview(design, options)
    form = preview or FORM
    with placed(form, lead) as page:
        with lead:
            page.section("notes")
            waiting = st.container()
        views = {
            "Coefficients": _coefficients,
            "What each method did": _transformed,
            "Checks": _checks,
            "Predicted survival": _prediction,
        }
        show.tabs(VIEW, views, page, fits.comparison_of(design, form.options()))
    with waiting, show.showing_data_errors():
        if preview:
            st.caption("This is a preview. The result will replace it when the full intervals are ready.")
            fits.coefficients_of(fits.comparison_of(design, options), options)
            st.rerun()
        elif fits.has_slow_intervals(design, options.methods) and not fits.wants_full_intervals(design, options):
            st.button("Work out the intervals", on_click=FULL_INTERVALS.set, args=(True,), icon=":material/play_arrow:")


def _preview(design: Design, options: RegressionOptions) -> Form | None:
    """Cheaper options, to be shown while the full intervals are being computed."""
    is_slow = fits.has_slow_intervals(design, options.methods) or "cox" in options.methods
    if not is_slow or not fits.wants_full_intervals(design, options) or fits.is_computed(design, options):
        return None
    # Cox's model has to load lifelines, which takes over a second, so it comes with the intervals.
    if VIEW.get() == "Coefficients" and fits.size_of(design, options.methods) <= BOOTSTRAPPED_UNASKED:
        others = tuple(key for key in options.methods if key != "cox")
        if fits.comparison_of(design, replace(options, methods=others)).fits:
            return FORM.preview(intervals="quick", methods=others, plot_method=None, curves=None)
    return FORM.preview(intervals="quick")


def _choose_methods(source: Source) -> None:
    control(FORM["methods"])
    first, second, third, fourth = st.columns(4, vertical_alignment="bottom")
    with first:
        table = source.table
        control(CATEGORICAL.at(source.key), [name for name in table.columns if table.kind(name) == "number"])
    with second:
        control(FORM["censoring_family"])
    with third:
        control(FORM["neighbours"])
    with fourth:
        control(FORM["outlived_only"])
    with st.container(horizontal=True, vertical_alignment="bottom"):
        control(FORM["confidence"])
        control(FORM["resamples"], width=140)
        control(FORM["seed"], width=140)
        control(FULL_INTERVALS)


def _coefficients(page: PlacedResult, _: Comparison) -> None:
    page.sections("coefficients", "cox")


def _choose_method(comparison: Comparison) -> Regression | None:
    keys = methods_with_residuals(comparison)
    if not keys:
        return None
    return plotted_fit(comparison, control(METHOD, {key: METHOD_NAMES[key] for key in keys}))


def _transformed(page: PlacedResult, comparison: Comparison) -> None:
    with st.container(horizontal=True, vertical_alignment="bottom"):
        fit = _choose_method(comparison)
        if fit and fit.design.terms:
            control(AGAINST, fit.design.terms)
            downloads(fit.transformed, "transformed", "Transformed data")
    page.section("transformed", titled=False)


def _checks(page: PlacedResult, comparison: Comparison) -> None:
    page.section("proportional_hazards")
    page.section("residuals", partial(_choose_method, comparison))


def _prediction(page: PlacedResult, comparison: Comparison) -> None:
    with st.container(horizontal=True):
        for covariate in comparison.design.covariates:
            levels = covariate.levels or None
            control(_value_setting(covariate), levels, start=_typical(covariate), label=plain(covariate.name))
    control(CURVES, {key: METHOD_NAMES[key] for key in comparison.fits}, start=usual_curves(comparison))
    page.section("prediction", titled=False)
