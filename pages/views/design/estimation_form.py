"""The controls of a test to estimate life, and the options that are read from them."""

from contextlib import suppress

import numpy as np
import streamlit as st

import engine
from engine.analyses.design.estimation import DESIGN
from engine.data.sample import Sample
from engine.families import find_family
from engine.families.distributions import Distribution
from engine.results.steps import reused
from engine.schemes.design.starting_values import for_model
from engine.schemes.scheme import Scheme
from engine.support.errors import DataError
from engine.text.formats import number, tidy
from pages.parts.controls import control
from pages.parts.families import choose_family
from pages.parts.scheme_controls import SCHEME_TITLES, SchemeForm
from pages.parts.sliders import parameter_sliders, slider_values
from pages.parts.text import plain
from pages.state import common, dataset
from pages.state.forms import Form
from pages.state.option_settings import is_family
from pages.state.settings import LOADED, Choice, Flag, Numbers
from pages.state.visit import visit

_SLIDERS, _FIT = "Sliders", "Current fit"
KIND = Choice("design.kind", "Scheme", "progressive", SCHEME_TITLES)
SCHEME = SchemeForm("design")
SOURCE = Choice(
    "design.source",
    "Planning model",
    _SLIDERS,
    [_SLIDERS, _FIT],
    look="segments",
    help="This is your best guess at the distribution of life. Every figure on this page assumes that it is true.",
)
FAMILY = Choice("design.family", "Family", "weibull", valid=is_family)
PARAMETERS = Numbers("design.parameters", "Parameters", {}, parts=True)
CENSOR = Flag("design.censor", "Use the loaded lifetimes", False, help="Censor your own complete data by this scheme.")


def time_scale() -> str:
    """The part under which the scheme's times are kept. It changes when the scale of time may have."""
    return FAMILY.get() if SOURCE.get() == _SLIDERS else LOADED


def complete_sample() -> Sample | None:
    """The loaded lifetimes, if none of them is censored."""
    sample = dataset.working_sample()
    return sample if sample is not None and sample.is_complete else None


def _model() -> Distribution:
    if SOURCE.get() == _SLIDERS:
        family = find_family(FAMILY.get())
        return engine.distribution(family, None, **slider_values(family, PARAMETERS.at(family.key)))
    sample = dataset.working_sample()
    if sample is None:
        raise DataError("There is no fit yet. Load data on the Data page, or plan with the sliders.")
    fit = reused(engine.fit, sample, common.FAMILY.get())
    if fit.status != "converged":
        raise DataError(f"This fit cannot be used as a planning model. {fit.message}")
    # A script writes the parameters out in decimals. Rounded here, they give it the same model to the last bit.
    with suppress(DataError):
        return Distribution.from_params(fit.family, {name: tidy(value, 8) for name, value in fit.params.items()})
    return fit.distribution


def _scheme() -> Scheme:
    return SCHEME.read(KIND.get(), reused(for_model, _model()), time_scale())


def _unit() -> str:
    return "time" if SOURCE.get() == _SLIDERS else dataset.unit()


def _lifetimes() -> list[float]:
    sample = complete_sample()
    if not CENSOR.get() or sample is None or sample.n != _scheme().n:
        return []
    return np.repeat(sample.lower, sample.count.astype(int)).tolist()


FORM = Form(DESIGN, model=_model, scheme=_scheme, unit=_unit, lifetimes=_lifetimes, pinned=lambda: visit().pinned)


def draw_controls() -> None:
    """Draws every control that it can before it raises, so that a fault in one can be mended."""
    scheme_box = st.container(border=True)
    model_box = st.container(border=True)
    with st.expander("B-life and costs"):
        for name in ("b_life", "cost_of_unit", "cost_of_failure", "cost_of_time"):
            control(FORM[name])
    with model_box:
        _draw_model()
    with scheme_box:
        SCHEME.draw(control(KIND), reused(for_model, _model()), time_scale())


def _draw_model() -> None:
    if control(SOURCE, width="stretch") == _SLIDERS:
        family = choose_family(FAMILY)
        parameter_sliders(family, PARAMETERS.at(family.key))
        return
    loaded = dataset.current()
    if loaded and loaded.reading:
        choose_family(label="Family")
        values = ", ".join(f"{name} {number(value, 4)}" for name, value in _model().params.items())
        st.caption(plain(f"Fitted to {loaded.name}: {values}."))
