"""The Regression page's tab that compares the methods for a censored response."""

from dataclasses import replace
from functools import partial
from typing import Any

import streamlit as st

from engine.analyses.regression import REGRESSION, fits
from engine.analyses.regression.comparison import methods_with_residuals, plotted_fit, usual_curves
from engine.analyses.regression.fits import Comparison
from engine.analyses.regression.options import (
    ALL_METHODS,
    BOOTSTRAPPED_UNASKED,
    METHOD_NAMES,
    OF_ONE_MODEL,
    RegressionOptions,
)
from engine.reading.questions import Question
from engine.regression.design import Design
from engine.regression.regress import Regression
from pages.parts import show
from pages.parts.controls import control
from pages.parts.reading import ask
from pages.parts.results import PlacedResult, placed
from pages.parts.tables import downloads
from pages.state.forms import Form
from pages.state.settings import Choice, Choices, Flag
from pages.views.regression.inputs import choose_columns, chosen_columns, chosen_data, plain_design, settle
from pages.views.regression.prediction import choose_values, chosen_values
from pages.views.regression.sources import chosen_source, describe_example

METHODS = Choices("regression.methods", "Methods", list(METHOD_NAMES), METHOD_NAMES)
IS_REPORTED = Flag(
    "regression.report_methods", "In the report", False, scope="data", help="Add this comparison to the report."
)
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
CURVES = Choices("regression.drawn", "Methods to draw", [], METHOD_NAMES)


def _methods() -> list[str]:
    return [ALL_METHODS] if set(METHODS.get()) == set(METHOD_NAMES) else METHODS.get()


def _plot_method() -> str | None:
    key = METHOD.get()
    return key if key != METHOD.default and key in METHODS.get() else None


def _against() -> str | None:
    """The first term is the default."""
    return AGAINST.get() if AGAINST.is_set and AGAINST.get() in plain_design().terms[1:] else None


def _curves() -> list[str] | None:
    return [key for key in CURVES.get() if key in METHODS.get()] if CURVES.is_set else None


class _ComparisonForm(Form):
    own_name = "regression methods"


_UNUSED: dict[str, Any] = dict.fromkeys(OF_ONE_MODEL, lambda: None)
FORM: Form = _ComparisonForm(
    replace(REGRESSION, title="Regression methods"),
    chosen_data,
    lambda: chosen_source().content,
    **_UNUSED,
    methods=_methods,
    covariates=lambda: chosen_columns().covariates,
    categorical=lambda: chosen_columns().categorical,
    log_time=lambda: chosen_columns().log_time,
    intervals=lambda: "full" if FULL_INTERVALS.get() else "auto",
    plot_method=_plot_method,
    against=_against,
    at=lambda: chosen_values(plain_design().covariates),
    curves=_curves,
)


def comparison_tab() -> None:
    columns, _ = choose_columns(partial(control, IS_REPORTED))
    if not IS_REPORTED.get():
        FORM.shown.forget()
    lead = st.container()
    with st.expander("Methods and their options"):
        _choose_methods()
    try:
        design = plain_design()
    except Question as question:
        with lead:
            ask(question, partial(settle, columns))
        return
    options = FORM.options()
    with lead:
        preview = _preview(design, options)
    form = preview or FORM
    with placed(form, lead, is_reported=IS_REPORTED.get()) as page:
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
        describe_example(columns.source)
    with waiting, show.showing_data_errors():
        if preview:
            st.caption("This is a preview. The result will replace it when the full intervals are ready.")
            fits.coefficients_of(fits.comparison_of(design, options), options)
            st.rerun()
        elif fits.has_slow_intervals(design, options.compared) and not fits.wants_full_intervals(design, options):
            st.button("Work out the intervals", on_click=FULL_INTERVALS.set, args=(True,), icon=":material/play_arrow:")


def _preview(design: Design, options: RegressionOptions) -> Form | None:
    """Cheaper options, to be shown while the full intervals are being computed."""
    is_slow = fits.has_slow_intervals(design, options.compared)
    if not is_slow or not fits.wants_full_intervals(design, options) or fits.is_computed(design, options):
        return None
    return FORM.preview(intervals="quick")


def _choose_methods() -> None:
    control(METHODS)
    first, second, third = st.columns(3, vertical_alignment="bottom")
    with first:
        control(FORM["censoring_family"])
    with second:
        control(FORM["neighbours"])
    with third:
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
        choose_values(comparison.design.covariates)
    control(CURVES, {key: METHOD_NAMES[key] for key in comparison.fits}, start=usual_curves(comparison))
    page.section("prediction", titled=False)
