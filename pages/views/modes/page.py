"""The Failure modes page."""

import streamlit as st

from engine.analyses.modes import MODES
from engine.analyses.modes.options import ModesOptions, usual_age
from engine.data.sample import Sample
from engine.modes.competing_risks import BEST
from engine.text.vocabulary import PRODUCTS
from pages.parts import show
from pages.parts.controls import control
from pages.parts.results import PlacedResult, placed
from pages.parts.sample import offer_example, require_sample
from pages.parts.text import plain, worded
from pages.state import common, dataset, modes
from pages.state.forms import Form
from pages.state.option_settings import setting_of
from pages.state.settings import LOADED, Choice

_MOST_LISTED = 60
REMOVED = setting_of(ModesOptions.declared()["remove"], "modes.remove", width=400)
BY = setting_of(ModesOptions.declared()["by"], "modes.by", width=220)
STRATA = setting_of(ModesOptions.declared()["strata"], "modes.strata", width=220)
_INCIDENCE, _MODELS, _GROUPS = "Cumulative incidence", "Models", "Compare groups"
TAB = Choice("modes.tab", "", "", ["", _INCIDENCE, _MODELS, _GROUPS], scope="data")


def _removed() -> list[str]:
    """With none left there would be no result, and so no control to undo it with. The last one stays."""
    present = modes.merged_modes()
    return [name for name in REMOVED.get() if name in present][: len(present) - 1]


def _columns() -> list[str]:
    data = dataset.lifetimes()
    return [name for name in data.sample.covariates if name != data.reading.roles.mode]


def _by() -> str | None:
    """The data's own column of groups is the default, and so is not named."""
    is_own = BY.get() == dataset.lifetimes().reading.roles.group
    return BY.get() if BY.get() in _columns() and not is_own else None


def _strata() -> str | None:
    group = _by() or dataset.lifetimes().reading.roles.group
    return STRATA.get() if STRATA.get() in _columns() and STRATA.get() != group else None


FORM = Form(MODES, merge=modes.merges, mode_family=modes.own_families, remove=_removed, by=_by, strata=_strata)


def draw() -> None:
    sample, loaded = require_sample("pumps")
    if not dataset.lifetimes().reading.roles.mode:
        _without_modes(loaded.name, sample)
        return
    lead = st.container()
    usual = usual_age(sample)
    is_products = dataset.lifetimes().words == PRODUCTS
    with st.container(horizontal=True):
        control(FORM["age"], start=usual, step=usual / 10, width=190)
        if is_products:
            control(FORM["b_life"])
        control(FORM["confidence"], width=110)
    _model_controls()
    with placed(FORM, lead) as page:
        sections = {section.name for section in page.result.sections}
        tabs = {}
        if "incidence" in sections:
            tabs[_INCIDENCE] = _incidence
        if "modes" in sections:
            tabs[_MODELS] = _models
        show.tabs(TAB, tabs | {_GROUPS: _groups}, page)


def _incidence(page: PlacedResult) -> None:
    page.section("incidence")


def _models(page: PlacedResult) -> None:
    page.section("models", lambda: control(FORM["b_life"]), titled=False)
    page.section("plots")
    page.section("system", _choose_removed)
    page.section("modes")


def _groups(page: PlacedResult) -> None:
    columns, own = _columns(), dataset.lifetimes().reading.roles.group or None
    if not columns:
        st.info("To compare groups, the file needs a column that names each row's group.", icon=":material/info:")
        return
    with st.container(horizontal=True):
        group = control(BY, columns, start=own, placeholder="Choose a column")
        control(STRATA, {None: "None"} | {name: name for name in columns if name != group}, placeholder="None")
        control(FORM["rho"], width=140)
    if group:
        page.section("groups", titled=False)


def _choose_removed() -> None:
    present = modes.merged_modes()
    if len([name for name in REMOVED.get() if name in present]) == len(present):
        REMOVED.set(_removed())
    control(REMOVED, present, placeholder="The leading one", max_selections=len(present) - 1)


def _without_modes(name: str, sample: Sample) -> None:
    st.info(f"**{plain(name)}** has no column that is known to give the {worded('{mode}')}.", icon=":material/info:")
    with st.container(horizontal=True):
        for column in list(sample.covariates)[:12]:
            st.button(f"The modes are in {plain(column)}", on_click=dataset.amend, args=({"mode": column},))
    offer_example("pumps")


def _model_controls() -> None:
    panel = st.expander("Each mode's family, and merging modes", key="modes_panel", on_change="rerun")
    if not panel.open:
        return
    names = modes.written_modes()
    with panel:
        control(FORM["family"], {BEST: "Best of the usual"} | common.family_names(), help=None)
        for name in names[:_MOST_LISTED]:
            with st.container(horizontal=True):
                _mode_controls(name, names)


def _mode_controls(name: str, names: list[str]) -> None:
    others = {None: "Itself"} | {other: other for other in names if other != name}
    if control(modes.MERGED.at(LOADED, name), others, label=f"{plain(name)} counts as", placeholder="Itself") is None:
        families = {BEST: "As for every mode"} | common.family_names()
        control(modes.FAMILY.at(LOADED, name), families, label=f"Family for {plain(name)}")
