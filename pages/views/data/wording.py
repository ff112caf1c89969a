"""The words that sentences use for these data."""

import streamlit as st

from pages.parts.controls import control
from pages.state import dataset
from pages.state.visit import Dataset


def choose_wording(loaded: Dataset) -> None:
    key = f"unit {dataset.tag()} {loaded.unit}"
    with st.popover("Wording", icon=":material/translate:", type="tertiary"):
        control(dataset.WORDING, start=dataset.words().key)
        st.text_input(
            "Unit of time",
            loaded.unit,
            max_chars=60,
            key=key,
            on_change=lambda: dataset.name_unit(st.session_state[key]),
            help="Such as hours or cycles. It labels axes and sentences, and converts nothing.",
        )
