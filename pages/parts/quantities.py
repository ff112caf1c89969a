"""Controls for the percentile, the time, the bandwidth and the bootstrap, which Fit and Compare share."""

from dataclasses import replace

import streamlit as st

from engine.analyses.common.model_plots import BANDWIDTH as BANDWIDTH_OPTION
from engine.analyses.common.percentile import usual_percent
from engine.data.sample import Sample
from engine.nonparametric.empirical import empirical
from engine.text.formats import tidy
from engine.text.vocabulary import PRODUCTS
from pages.parts.controls import control
from pages.state import common, dataset
from pages.state.option_settings import setting_of

BANDWIDTH = setting_of(BANDWIDTH_OPTION, width=260)
PERCENTILE = replace(
    common.B_LIFE,
    name="percentile",
    label="Percentile",
    default=50.0,
    help="The time by which this percentage of {units} have {failed}. The median is 50, and 25 gives B25.",
    scope="data",
)
"""It takes the B-life's place for patients and animals, so that each starts at its own usual value."""


def asked_percent() -> float:
    """Until a percentile is chosen, a B-life that was changed on another page holds for patients too."""
    if dataset.lifetimes().words == PRODUCTS:
        return float(common.B_LIFE.get())
    if PERCENTILE.is_set or common.B_LIFE.get() == common.B_LIFE.default:
        return float(PERCENTILE.get())
    return float(common.B_LIFE.get())


def b_life_option() -> float | None:
    """None for the usual percentile, which a script need not name."""
    return None if asked_percent() == usual_percent(dataset.lifetimes().words) else asked_percent()


def percent_control() -> None:
    control(common.B_LIFE if dataset.lifetimes().words == PRODUCTS else PERCENTILE, start=asked_percent())


def bandwidth_control(sample: Sample) -> None:
    if not (sample.has_intervals or sample.is_truncated_above):
        with st.container(horizontal=True, horizontal_alignment="right"):
            control(BANDWIDTH, placeholder="Automatic", step=usual_time(sample) / 10)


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
