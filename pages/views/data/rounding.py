"""Asks how coarse failure times were rounded."""

import streamlit as st

import engine
from engine.data.sample import Sample
from engine.inference.cautions import about_rounding
from engine.support.errors import DataError
from pages.parts import show
from pages.state import dataset, memory

_WAYS = {"up": "Rounded up", "nearest": "Rounded to the nearest", "down": "Rounded down"}
_MOST_ROWS = 20_000


def ask_about_rounding(sample: Sample) -> None:
    if (
        sample.scheme
        or len(sample.count) > _MOST_ROWS
        or not (caution := memory.remembered("rounding", sample.digest, lambda: _caution(sample)))
    ):
        return
    show.caution(f"{caution.partition('. Say')[0]}. How were they recorded?")
    with st.container(horizontal=True):
        for way, label in _WAYS.items():
            st.button(label, on_click=dataset.amend, args=({"rounded": way},))


def _caution(sample: Sample) -> str:
    try:
        fit = engine.fit(sample, "weibull")
    except DataError:
        return ""
    return about_rounding(fit) if fit.status == "converged" else ""
