"""The Accelerated test page."""

import streamlit as st

from engine.analyses.accelerated.checks import suspect_level
from engine.analyses.accelerated.result import fitted_test
from engine.covariates.stresses import numeric_columns
from engine.data.sample import Sample
from pages.parts.results import placed
from pages.parts.sample import offer_example, require_sample
from pages.parts.text import plain
from pages.state import dataset
from pages.views.accelerated.inputs import FORM, LEFT_OUT, draw_controls


def draw() -> None:
    sample, loaded = require_sample("insulation")
    lead = st.container()
    if not draw_controls(sample):
        with lead:
            _without_a_stress(sample, loaded.name)
        return
    with placed(FORM, lead) as page:
        with lead:
            _next_steps()
        page.sections()


def _next_steps() -> None:
    options = FORM.options()
    test = fitted_test(dataset.lifetimes(), options)
    if list(options.use.values()) == test.values.min(axis=0).tolist():
        st.caption("That is the lowest stress tested. Type the condition of real use below.")
    if suspect := suspect_level(test):
        st.button(f"Leave out {suspect}", on_click=LEFT_OUT.set, args=([*LEFT_OUT.get(), suspect],))


def _without_a_stress(sample: Sample, name: str) -> None:
    if numeric_columns(sample):
        st.info(f"Choose the column of **{plain(name)}** that holds the stress.", icon=":material/help:")
        return
    st.info(
        f"**{plain(name)}** has no column of stresses, such as a temperature or a voltage. "
        "If the stress rose in steps, enter them under “Step stress”.",
        icon=":material/info:",
    )
    offer_example("insulation")
