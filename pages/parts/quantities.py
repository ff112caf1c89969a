"""Controls for the time and the bootstrap, which Fit and Compare share."""

import streamlit as st

from engine.data.sample import Sample
from engine.nonparametric.empirical import empirical
from engine.text.formats import tidy
from pages.parts.controls import control
from pages.state import common


def usual_time(sample: Sample) -> float:
    """A round time near the middle of the failures, or the longest time if there are none."""
    times = empirical(sample).time
    return tidy(float(times[len(times) // 2] if len(times) else sample.lower.max()))


def time_control(sample: Sample) -> None:
    usual = usual_time(sample)
    control(common.TIME, start=usual, step=usual / 10)


def bootstrap_controls() -> None:
    with st.container(horizontal=True, vertical_alignment="bottom"):
        control(common.REPLICATES)
        control(common.SEED)
        control(common.FULL_BOOTSTRAP)
