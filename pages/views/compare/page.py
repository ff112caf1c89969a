"""The Compare page."""

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from engine.analyses.compare import COMPARE
from engine.analyses.compare.options import CompareOptions, Comparison
from engine.data.sample import Sample
from engine.diagnostics.cure_and_mixture import far_better
from engine.diagnostics.ranking import recommended
from engine.families import FAMILIES, GROUPS, USUAL
from engine.fitting.fit import Fit
from engine.results.parts import Table
from engine.results.steps import reused
from engine.text.phrases import sentence
from engine.text.vocabulary import PRODUCTS
from pages.parts import navigation, show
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
from pages.parts.results import PlacedResult, draw_parts, placed
from pages.parts.sample import require_sample
from pages.parts.tables import RowChoice, draw_table
from pages.parts.text import WORDS, plain
from pages.state import common, dataset
from pages.state.forms import Form
from pages.state.option_settings import is_family, setting_of
from pages.state.settings import Choice, Choices
from pages.state.visit import visit

_SETS = {"The usual ones": USUAL, "All": tuple(FAMILIES), **GROUPS}
_PLOTTED_AMONG = "passing plotted among"
_WANTS_FIT = "passing wants fit"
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
    """If the reliability is asked for, its time starts at the usual one."""
    if _asked() != "Reliability":
        return None
    if not common.TIME.is_set:
        common.TIME.start_at(usual_time(dataset.lifetimes().sample))
    return common.TIME.get()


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
    _go_to_fit_if_wanted()
    require_sample()
    place_of_criterion = _controls()
    lead = st.container()
    with lead:
        _start_plots()
    with placed(FORM, lead) as page:
        comparison = _comparison()
        show.tabs(TAB, TABS, page, comparison.data.sample, place_of_criterion)
        page.warnings()
        if page.result.checked_answer is None and comparison.ranked:
            with lead:
                _offer_alternative(comparison)


def _comparison() -> Comparison:
    return Comparison.of(dataset.lifetimes(), FORM.options())


def _overview(page: PlacedResult, sample: Sample, place_of_criterion: DeltaGenerator) -> None:
    def by_criterion() -> None:
        _go_to_fit_if_wanted()
        _criterion_control(place_of_criterion)
        comparison = _comparison()
        _choose_models(comparison)
        _ranking(page, comparison)
        page.sections("margins", "test_of_fit")
        page.warnings()
        page.section("average", lambda: _question(sample))

    page.section("plots")
    page.fragment(["ranking", "margins", "test_of_fit", "average"], by_criterion)
    page.section("each_model", titled=False)
    page.sections("remarks", "nested")
    page.section("every_test", bootstrap_controls)
    page.section("journal")
    page.section("more_plots", lambda: bandwidth_control(sample))


def _probability_plots(page: PlacedResult, sample: Sample, place_of_criterion: DeltaGenerator) -> None:
    _criterion_control(place_of_criterion)
    if not sample.failures:
        st.caption(WORDS.get().fill("There are no {failures} to plot."))
    page.section("probability_plots")


def _criterion_control(place: DeltaGenerator) -> None:
    with place:
        control(FORM["criterion"], look="segments")


def _ranking(page: PlacedResult, comparison: Comparison) -> None:
    def plot(keys: list[str]) -> None:
        # The grid also reports its ticks after a new ranking. The models keep their order, and so their colours.
        kept = [key for key in PLOTTED.get() if key in keys]
        chosen = [key for key in dict.fromkeys([*kept, *keys]) if key in comparison.fits]
        if chosen != list(PLOTTED.get()):
            PLOTTED.set(chosen)

    st.markdown("**Ranking.** Tick a row to draw its model on the plots.")
    section = next(section for section in page.result.sections if section.name == "ranking")
    for part in section.parts():
        if isinstance(part, Table):
            draw_table(part, RowChoice(comparison.options.plotted, plot))
        else:
            draw_parts([part], page.request)


def _controls() -> DeltaGenerator:
    """Returns the place for the criterion's control."""
    left, middle, right = st.columns([1.8, 1.2, 1.6], vertical_alignment="bottom")
    with left:
        chosen = control(FAMILY_SET)
    with middle:
        model_builder(OWN_FAMILIES if chosen == _OWN_SET else None)
    if chosen == _OWN_SET:
        control(OWN_FAMILIES, common.family_names(), start=[*USUAL, *visit().built])
    return right


def _start_plots() -> None:
    """They start with the leaders, and stay as they are until other models or another group are compared."""
    comparison = _comparison()
    among = dataset.tag(), comparison.data.level, sorted(comparison.fits)
    if st.session_state.setdefault(_PLOTTED_AMONG, among) != among:
        st.session_state[_PLOTTED_AMONG] = among
        PLOTTED.forget()
    PLOTTED.start_at(comparison.usually_plotted())


def _question(sample: Sample) -> None:
    words = WORDS.get()
    labels = {"B-life": "B-life" if words == PRODUCTS else "Percentile", "Reliability": words.fill("{Reliability}")}
    labels |= {"Median": "Median", "Mean": sentence(words.mean_life), "Restricted mean": "Restricted mean (RMST)"}
    with st.container(horizontal=True, vertical_alignment="bottom"):
        asked = control(QUANTITY, labels, start=_asked())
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
    """The list does what ticking the ranking's rows does, and works from the keyboard."""
    fits = comparison.fits
    # In an order that the criterion does not change, or the browser would build the list again with each ranking.
    names = dict(sorted(((key, fit.family.name) for key, fit in fits.items()), key=lambda pair: pair[1]))
    leader = next(iter(fits.values()))
    usual = reused(recommended, comparison.candidates, comparison.options.criterion)
    with st.container(horizontal=True, vertical_alignment="bottom"):
        control(PLOTTED, names, placeholder="The best models")
        if usual and usual is not leader:
            _open_on_fit(usual.family.prose_name, usual)
        _open_on_fit("leader", leader)


def _offer_alternative(comparison: Comparison) -> None:
    if better := far_better(comparison.alternatives()):
        _open_on_fit(better.fit.family.prose_name, better.fit)


def _open_on_fit(name: str, fit: Fit) -> None:
    """A callback notes the click, because a fragment that turns into a run of the whole page forgets it."""

    def note_click() -> None:
        common.FAMILY.set(fit.family.key)
        st.session_state[_WANTS_FIT] = True

    st.button(f"Open the {plain(name)} on Fit", on_click=note_click, icon=":material/arrow_forward:")


def _go_to_fit_if_wanted() -> None:
    if st.session_state.pop(_WANTS_FIT, False):
        navigation.go("fit")


TABS = {"Overview": _overview, "Probability plots": _probability_plots}
TAB = Choice("compare.tab", "", "Overview", list(TABS))
