"""The Compare page."""

from typing import Literal

import streamlit as st

from engine.analyses.compare import COMPARE
from engine.analyses.compare.options import CompareOptions, Comparison
from engine.analyses.compare.result import USUALLY_PLOTTED
from engine.data.sample import Sample
from engine.diagnostics.cure_and_mixture import far_better
from engine.diagnostics.ranking import recommended
from engine.families import FAMILIES, GROUPS, USUAL
from engine.fitting.fit import Fit
from engine.text.vocabulary import PRODUCTS
from pages.parts import navigation
from pages.parts.building import model_builder
from pages.parts.controls import control
from pages.parts.quantities import (
    asked_percent,
    b_life_option,
    bandwidth_control,
    bootstrap_controls,
    percent_control,
    time_control,
    usual_time,
)
from pages.parts.results import placed
from pages.parts.sample import require_sample
from pages.parts.text import WORDS, plain
from pages.state import common, dataset
from pages.state.forms import Form
from pages.state.option_settings import is_family, setting_of
from pages.state.settings import Choice, Choices
from pages.state.visit import visit

_SETS = {"The usual ones": USUAL, "All": tuple(FAMILIES), **GROUPS}
_PLOTTED_AMONG = "passing plotted among"
_OWN_SET = "My own choice"

FAMILY_SET = Choice("compare.set", "Families", "The usual ones", [*_SETS, _OWN_SET])
OWN_FAMILIES = Choices("compare.families", "Families to compare", list(USUAL), valid=is_family)
_SUMMARIES = {"Median": "median", "Mean": "mean", "Restricted mean": "restricted_mean"}
QUANTITY = Choice(
    "compare.quantity",
    "What do you need to know?",
    "B-life",
    ["B-life", "Reliability", *_SUMMARIES],
    look="segments",
    scope="data",
)
HORIZON = setting_of(CompareOptions.declared()["horizon"], "compare.horizon", width=170)
PLOTTED = setting_of(CompareOptions.declared()["plotted"], "compare.plotted")


def _families() -> list[str]:
    chosen = FAMILY_SET.get()
    return list(OWN_FAMILIES.get()) if chosen == _OWN_SET else [*_SETS[chosen], *visit().built]


def _asked() -> str:
    """Until the visitor chooses, patients and animals get the median."""
    return str(QUANTITY.get()) if QUANTITY.is_set or asked_percent() != 50 else "Median"


def _b_life() -> float | None:
    return b_life_option() if _asked() == "B-life" else None


def _time() -> float | None:
    return common.TIME.get() if _asked() == "Reliability" else None


def _horizon() -> float | None:
    return HORIZON.get() if _asked() in ("Mean", "Restricted mean") else None


def _plotted() -> list[str]:
    """A model that is not compared just now is not forgotten."""
    if not PLOTTED.get():
        return []
    fitted = Comparison.of(dataset.lifetimes(), CompareOptions(families=tuple(_families()))).fits
    return [key for key in PLOTTED.get() if key in fitted]


FORM = Form(
    COMPARE,
    families=_families,
    b_life=_b_life,
    reliability_at=_time,
    quantity=lambda: _SUMMARIES.get(_asked()),
    horizon=_horizon,
    plotted=_plotted,
)


def draw() -> None:
    sample = require_sample()[0]
    if QUANTITY.get() == "Reliability":
        common.TIME.start_at(usual_time(sample))
    lead = st.container()
    _controls()
    with lead:
        _start_plots()
    with placed(FORM, lead) as page:
        page.section("ranking")
        test, average = st.container(), st.container()
        page.sections("remarks", "nested")
        page.section("every_test", bootstrap_controls)
        comparison = Comparison.of(dataset.lifetimes(), FORM.options())
        _choose_models(comparison)
        page.section("plots")
        # The slow work comes last, so that the rest of the page does not wait for it.
        with test:
            page.section("test_of_fit")
        page.warnings()
        if page.result.checked_answer is None and comparison.ranked:
            with lead:
                _offer_alternative(comparison)
        page.section("more_plots", lambda: bandwidth_control(sample))
        with average:
            page.section("average", lambda: _question(sample))
            page.section("each_model", titled=False)


def _controls() -> None:
    left, middle, right = st.columns([2, 1.2, 1.3], vertical_alignment="bottom")
    with left:
        chosen = control(FAMILY_SET)
    with middle:
        model_builder()
    with right:
        control(FORM["criterion"], look="segments")
    if chosen == _OWN_SET:
        control(OWN_FAMILIES, common.family_names())


def _start_plots() -> None:
    """They start with the leaders, and stay as they are until other models or another group are compared."""
    comparison = Comparison.of(dataset.lifetimes(), FORM.options())
    among = dataset.tag(), comparison.data.level, sorted(comparison.fits)
    if st.session_state.setdefault(_PLOTTED_AMONG, among) != among:
        st.session_state[_PLOTTED_AMONG] = among
        PLOTTED.forget()
    PLOTTED.start_at(list(comparison.fits)[:USUALLY_PLOTTED])


def _question(sample: Sample) -> None:
    words = WORDS.get()
    labels = {"B-life": "B-life" if words == PRODUCTS else "Percentile", "Reliability": words.fill("{Reliability}")}
    with st.container(horizontal=True, vertical_alignment="bottom"):
        asked = control(QUANTITY, labels | {name: name for name in _SUMMARIES}, start=_asked())
        if asked == "B-life":
            percent_control()
        elif asked == "Reliability":
            time_control(sample)
        elif asked == "Mean":
            control(HORIZON, label="Draw the curves to", placeholder="Automatic", step=usual_time(sample))
        elif asked == "Restricted mean":
            control(HORIZON, placeholder="End of the data", step=usual_time(sample))
        control(FORM["confidence"], width=140)


def _choose_models(comparison: Comparison) -> None:
    fits = comparison.fits
    left, right = st.columns([2.6, 1], vertical_alignment="bottom")
    with left:
        names = {key: fit.family.name for key, fit in fits.items()}
        control(PLOTTED, names, placeholder=f"The {min(USUALLY_PLOTTED, len(fits))} best")
    leader = next(iter(fits.values()))
    offered = {"leader": leader}
    usual = recommended(comparison.candidates, comparison.options.criterion)
    if usual and usual is not leader:
        offered[usual.family.prose_name] = usual
    for name, fit in offered.items():
        with right:
            _open_on_fit(name, fit, width="stretch")


def _offer_alternative(comparison: Comparison) -> None:
    if better := far_better(comparison.alternatives()):
        _open_on_fit(better.fit.family.prose_name, better.fit, width="content")


def _open_on_fit(name: str, fit: Fit, width: Literal["stretch", "content"]) -> None:
    if st.button(f"Open the {plain(name)} on Fit", icon=":material/arrow_forward:", width=width):
        common.FAMILY.set(fit.family.key)
        navigation.go("fit")
