"""The Fit page's tabs: each draws its controls, and places its sections."""

from collections.abc import Callable

import streamlit as st

from engine.analyses.fit.estimators import ends_at_a_time
from engine.analyses.fit.prediction import usual_period
from engine.analyses.fit.remaining import usual_age
from engine.data.sample import Sample
from engine.inference.priors import KINDS, standard_domain
from engine.text.vocabulary import PRODUCTS
from pages.parts.controls import control
from pages.parts.quantities import bandwidth_control, bootstrap_controls, percent_control, time_control
from pages.parts.results import PlacedResult
from pages.parts.text import plain
from pages.state import common, dataset
from pages.state.settings import Choice
from pages.views.fit import form
from pages.views.fit.form import FORM

CONVERGENCE = "Newton-Raphson and EM"
_WITH_REPLACEMENT = "Remaining life and replacement"
_WITHOUT_REPLACEMENT = "Remaining life"
QUESTION = Choice("fit.question", "Question", "Remaining life", ["Remaining life", "Replacement age"])


def _questions(sample: Sample) -> None:
    with st.container(horizontal=True):
        percent_control()
        time_control(sample)


def _overview(page: PlacedResult, sample: Sample) -> None:
    cards = st.container()
    page.section("plots")
    # The plots do not wait for the parameters' limits.
    with cards:
        page.section("parameters")
    page.section("estimates")
    page.fragment(["life"], lambda: page.section("life", lambda: _questions(sample)))
    page.section("more_plots")
    bandwidth_control(sample)
    page.section("test_of_fit")
    page.section("statistics", bootstrap_controls)
    page.section("method")


def _percentiles(page: PlacedResult, _: Sample) -> None:
    page.section("percentiles", titled=False)
    with st.container(horizontal=True):
        percent_control()


def _probability_plot(page: PlacedResult, _: Sample) -> None:
    with st.container(horizontal=True, vertical_alignment="bottom"):
        control(FORM["paper"], width=210)
        percent_control()
        control(FORM["rank_regression"], look="segments")
        control(FORM["ranks"], look="segments")
    page.section("probability_plot", titled=False)


def _intervals(page: PlacedResult, sample: Sample) -> None:
    with st.container(horizontal=True, vertical_alignment="bottom"):
        percent_control()
        time_control(sample)
        control(FORM["replicates"])
        control(FORM["seed"])
        control(FORM["full_bootstrap"])
    page.section("intervals", titled=False)


def _estimators(page: PlacedResult, sample: Sample) -> None:
    with st.container(horizontal=True, vertical_alignment="bottom"):
        percent_control()
        time_control(sample)
        if ends_at_a_time(sample) or FORM["last_spacing"].get() != FORM["last_spacing"].default:
            control(FORM["last_spacing"], look="segments")
    page.section("estimators", titled=False)
    bootstrap_controls()


def _bayes(page: PlacedResult, sample: Sample) -> None:
    with st.container(horizontal=True):
        percent_control()
        time_control(sample)
        control(FORM["draws"], width=200)
        control(FORM["seed"])
        control(FORM["linex"], width=110)
        control(FORM["entropy"], width=110)
    with st.expander("Priors"):
        _prior_controls()
    page.section("bayes", titled=False)


def _prior_controls() -> None:
    st.caption("Give a prior in the data's unit of time. A gamma prior with a = b = 0 is the improper prior 1/x.")
    for parameter in common.model().parameters:
        kind, first_label, second_label = KINDS[standard_domain(parameter.domain)]
        part = form.prior_part(parameter.name)
        switch, first, second = st.columns([2, 1, 1], vertical_alignment="bottom")
        with switch:
            is_own = control(form.OWN_PRIOR.at(*part), label=f"My own prior for {plain(parameter.name)}: {kind}")
        if is_own:
            with first:
                control(form.PRIOR_FIRST.at(*part), label=f"Its {first_label}")
            with second:
                control(form.PRIOR_SECOND.at(*part), label=f"Its {second_label}")


def _period_control(sample: Sample) -> None:
    usual = usual_period(sample)
    control(FORM["period"], start=usual, step=usual / 10, width=200)


def _prediction(page: PlacedResult, sample: Sample) -> None:
    if sample.is_right.any():
        with st.container(horizontal=True):
            _period_control(sample)
            control(FORM["prediction"], width=260)
            control(FORM["seed"])
        page.section("prediction", titled=False)
    page.section("future_sample", lambda: _future_sample_controls(sample), titled=bool(sample.is_right.any()))


def _future_sample_controls(sample: Sample) -> None:
    with st.container(horizontal=True):
        control(FORM["future_size"], width=200)
        control(FORM["future_order"], width=150)
        if not sample.is_right.any():
            control(FORM["prediction"], width=260)
            control(FORM["seed"])


def _remaining_life(page: PlacedResult, sample: Sample) -> None:
    with st.container(horizontal=True, vertical_alignment="bottom"):
        is_replacement = (
            dataset.lifetimes().words == PRODUCTS and control(QUESTION, look="segments") != QUESTION.default
        )
        if is_replacement:
            control(FORM["planned_cost"], width=260)
            control(FORM["unplanned_cost"], width=260)
        else:
            usual = usual_age(sample)
            control(FORM["given_age"], start=usual, step=usual / 10 or 1.0, width=200)
            _period_control(sample)
    if is_replacement:
        page.section("replacement", titled=False)
        return
    page.section("remaining", titled=False)
    if sample.is_right.any():
        page.section("running", lambda: control(FORM["listed_rows"], width=150))


def _convergence(page: PlacedResult, _: Sample) -> None:
    names = form.free_parameters()
    with st.container(horizontal=True, vertical_alignment="bottom"):
        if len(names) > 2:
            options = FORM.options()
            unchosen = [name for name in names if name != options.y_axis]
            x_axis = control(form.X_AXIS, names, start=options.x_axis or unchosen[0])
            control(form.Y_AXIS, [name for name in names if name != x_axis])
        control(FORM["far_start"])
    page.section("convergence", titled=False)


TABS: dict[str, Callable[[PlacedResult, Sample], None]] = {
    "Overview": _overview,
    "Percentiles": _percentiles,
    "Probability plot": _probability_plot,
    "Intervals": _intervals,
    "Estimators": _estimators,
    "Bayes": _bayes,
    "Prediction": _prediction,
    _WITH_REPLACEMENT: _remaining_life,
    _WITHOUT_REPLACEMENT: _remaining_life,
    CONVERGENCE: _convergence,
}
TAB = Choice("fit.tab", "", "Overview", list(TABS))


def offered_tabs() -> dict[str, Callable[[PlacedResult, Sample], None]]:
    """Only products are replaced, so one tab's name follows the vocabulary."""
    hidden = _WITHOUT_REPLACEMENT if dataset.lifetimes().words == PRODUCTS else _WITH_REPLACEMENT
    return {name: draw for name, draw in TABS.items() if name != hidden}
