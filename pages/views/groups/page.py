"""The Groups page."""

import pandas as pd
import streamlit as st

from engine.analyses.groups import GROUPS
from engine.analyses.groups.options import GroupsOptions
from engine.data.sample import Sample
from engine.reading.lifetimes import Reading
from engine.results.steps import reused
from engine.support.limits import MAX_GROUPS
from pages.parts.controls import control
from pages.parts.families import choose_family
from pages.parts.results import placed
from pages.parts.sample import offer_example, require_sample
from pages.parts.text import plain
from pages.state import dataset
from pages.state.forms import Form
from pages.state.option_settings import setting_of

REFERENCE = setting_of(GroupsOptions.declared()["reference"], "groups.reference", width=240)


def _reference() -> str | None:
    """One that was chosen under another column of groups no longer counts."""
    name = REFERENCE.get()
    return name if name in dataset.lifetimes().reading.groups else None


FORM = Form(GROUPS, reference=_reference)


def draw() -> None:
    require_sample("bearings")
    data = dataset.lifetimes()
    if len(data.reading.groups) < 2:
        _without_groups(data.name, data.reading)
        return
    lead = st.container()
    with st.container(horizontal=True, vertical_alignment="bottom"):
        _choose_column(data.reading)
        choose_family(FORM["family"])
        control(FORM["b_life"], width=170)
        control(FORM["confidence"], width=100)
        control(FORM["common_shape"])
    with placed(FORM, lead) as page:
        page.section("plots")
        page.section("lives", lambda: control(REFERENCE, list(data.reading.groups), placeholder="The first"))
        page.sections("models", "rank_tests", "families")


def _possible_columns(reading: Reading) -> list[str]:
    sample = reading.sample
    most = min(MAX_GROUPS, sample.n // 2)
    counts = reused(_distinct_values, sample)
    return [name for name, count in counts.items() if name != reading.roles.mode and 1 < count <= most]


def _distinct_values(sample: Sample) -> dict[str, int]:
    return {name: len(pd.unique(sample.covariates[name])) for name in sample.covariates}


def _choose_column(reading: Reading) -> None:
    columns = list(dict.fromkeys([reading.roles.group, *_possible_columns(reading)]))
    if len(columns) > 1:
        key = f"group column {dataset.tag()} {reading.roles.group}"
        st.selectbox("Group by", columns, key=key, on_change=lambda: dataset.amend({"group": st.session_state[key]}))


def _without_groups(name: str, reading: Reading) -> None:
    if columns := _possible_columns(reading):
        st.info(f"Which column of **{plain(name)}** holds the groups?", icon=":material/help:")
        with st.container(horizontal=True):
            for column in columns[:30]:
                st.button(f"Group by {plain(column)}", on_click=dataset.amend, args=({"group": column},))
    else:
        st.info(f"**{plain(name)}** has no column of groups, such as a design or a supplier.", icon=":material/info:")
        offer_example("bearings")
