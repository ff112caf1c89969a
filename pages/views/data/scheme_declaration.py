"""Lets the visitor say how the loaded sample was censored."""

import streamlit as st

from engine import schemes
from engine.data.sample import Sample
from engine.results.steps import reused
from engine.schemes.design.starting_values import for_sample
from engine.support.errors import DataError
from pages.parts import show
from pages.parts.controls import control
from pages.parts.scheme_controls import SCHEME_TITLES, SchemeForm
from pages.parts.text import plain
from pages.state import dataset
from pages.state.settings import LOADED, Choice
from pages.state.visit import Dataset

KIND = Choice("declared.kind", "Scheme", None, SCHEME_TITLES, scope="data")
_FORM = SchemeForm("declared", "data")


def declare_scheme(sample: Sample, loaded: Dataset) -> None:
    try:
        known = reused(schemes.scheme_of, sample)
        label = f"Censoring scheme: {known.title if known else 'not declared'}"
    except DataError:
        known, label = None, "Censoring scheme: it does not match the data"
    if sample.is_complete and sample.scheme is None:
        return
    panel = st.expander(label, icon=":material/science:", key="scheme_panel", on_change="rerun")
    if not panel.open:
        return
    with panel, show.showing_data_errors():
        st.caption(
            plain(known.describe())
            if known
            else "The estimates do not depend on the scheme, but the bootstrap does. Declare it if there was one."
        )
        if loaded.scheme is not None:
            st.button(
                "Forget the declared scheme", on_click=dataset.declare_scheme, args=(None,), icon=":material/undo:"
            )
        with st.container(width=480):
            if (kind := control(KIND)) is None:
                return
            scheme = _FORM.draw(kind, for_sample(sample), LOADED, fixed_n=True)
        scheme.check(sample)
        if scheme != known:
            st.button("Declare this scheme", on_click=dataset.declare_scheme, args=(scheme.plan,), type="primary")
