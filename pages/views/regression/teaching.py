"""The Regression page's tab for teaching: every method on a line whose coefficients are known."""

import streamlit as st

from engine.analyses.regression import study
from pages.parts.controls import control
from pages.parts.results import show_result
from pages.parts.show import showing_data_errors
from pages.state.forms import Form

_PREVIEW_SAMPLES = 100

FORM = Form(study.REGRESSION_STUDY)


def teaching_tab() -> None:
    lead = st.container()
    first, second, third, fourth = st.columns([2, 2, 1, 1], vertical_alignment="bottom")
    with first:
        control(FORM["rows"], slider=True)
    with second:
        control(FORM["censored"], slider=True)
    with third:
        control(FORM["samples"])
    with fourth:
        control(FORM["seed"], width=140)
    options = FORM.options()
    waiting = st.container()
    if options.samples <= _PREVIEW_SAMPLES or study.is_computed(options):
        show_result(FORM, lead)
        return

    # The whole study takes seconds, so a slider is answered from its first samples while the rest are drawn.
    show_result(FORM.preview(samples=_PREVIEW_SAMPLES), lead)
    with waiting, showing_data_errors():
        st.caption(f"This is a preview from the first {_PREVIEW_SAMPLES} samples.")
        study.errors_of(options)
        st.rerun()
