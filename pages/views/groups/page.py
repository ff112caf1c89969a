"""The Groups page."""

from collections.abc import Callable
from functools import partial

import pandas as pd
import streamlit as st

import engine
from engine.covariates.findings import about_groups
from engine.covariates.groups import RANKED, Groups
from engine.covariates.levels import MODEL_NAMES
from engine.export import scripts
from engine.export.sections import Section, groups_section
from engine.plots import levels as plots
from engine.reading.lifetimes import Reading
from engine.support.errors import DataError
from engine.support.limits import MAX_GROUPS
from pages.parts import code, show
from pages.parts.controls import control
from pages.parts.families import choose_family
from pages.parts.nested_models import TEST_COLUMNS, nested_models
from pages.parts.sample import offer_example, require_sample
from pages.parts.show import Column, Plot
from pages.parts.text import plain
from pages.state import common, dataset, memory
from pages.state.settings import Choice

FAMILY = Choice("groups.family", "Model", "weibull", valid=common.is_family)
SHAPES = Choice(
    "groups.shapes",
    "Shapes",
    "Separate",
    ["Separate", "Common"],
    look="segments",
    help="A common shape gives narrower intervals, if the groups really do differ only in scale.",
)
REFERENCE = Choice("groups.reference", "Ratios are to", "", width=240, scope="data")


def draw() -> None:
    _, loaded = require_sample("bearings", whole=True)
    assert loaded.reading is not None
    reading = loaded.reading
    if len(reading.groups) < 2:
        _without_groups(loaded.name, reading)
        return
    lead = st.container()
    with st.container(horizontal=True, vertical_alignment="bottom"):
        _choose_column(reading)
        family, shared = choose_family(FAMILY), control(SHAPES) == "Common"
        percent, level = control(common.B_LIFE, width=170), control(common.LEVEL, width=100)
    key = (tuple((name, part.digest) for name, part in reading.groups.items()), family.key)
    with st.spinner("Fitting"):
        groups = memory.remembered("groups", key, lambda: engine.fit_groups(reading.groups, family=family))
        asked = (key, percent, level, shared)
        answer = memory.remembered("groups answer", asked, lambda: about_groups(groups, percent, level, shared))
    with lead:
        show.answer(*answer)
    dists, unit = groups.distributions(shared), dataset.unit()
    show.plots(
        [
            Plot(
                "Probability plot",
                plots.on_paper(groups.samples, dists, family.paper, unit, percent / 100),
                "Parallel lines mean a common shape. The farther right a line lies, the longer the life.",
            ),
            Plot(
                "Survival",
                plots.over_survival(groups.samples, dists, unit),
                "Each group's model, over its Kaplan-Meier or Turnbull estimate.",
            ),
        ]
    )
    show.heading(f"B{percent:.12g} in each group")
    reference = control(REFERENCE, list(dists)) if dists else None
    lives = partial(groups.lives, percent, level, common_shape=shared, reference=reference)
    _lives(memory.remembered("groups lives", (asked, reference), lives), level)
    show.heading("Do the groups differ?")
    nested_models(groups.models, "group", groups.levels.caution)
    _rank_tests(groups)
    if (panel := st.expander("Which family suits the groups?", key="groups_ranking", on_change="rerun")).open:
        with panel, st.spinner("Fitting"):
            _ranking(memory.remembered("groups ranking", key, lambda: groups.ranking([*RANKED, family])))
    options = dict(loaded.options) | {"group": reading.roles.group}
    code.show_code(
        lambda: scripts.for_groups(code.data_file()[0], options, family.key, percent, level, shared, reference),
        code.data_file(),
    )


def section(reading: Reading, unit: str) -> Callable[[], Section] | None:
    """For the report, with the page's settings as they stand."""
    family, asked = FAMILY.get(), (common.B_LIFE.get(), common.LEVEL.get(), SHAPES.get() == "Common")
    if len(reading.groups) < 2:
        return None
    return lambda: groups_section(engine.fit_groups(reading.groups, family=family), unit, *asked)


def _possible_columns(reading: Reading) -> list[str]:
    covariates = reading.sample.covariates
    most = min(MAX_GROUPS, reading.sample.n // 2)

    def find() -> list[str]:
        return [
            name for name in covariates if name != reading.roles.mode and 1 < len(pd.unique(covariates[name])) <= most
        ]

    return memory.remembered("group columns", (dataset.tag(), reading.sample.digest, tuple(covariates)), find)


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


def _lives(table: pd.DataFrame, level: float) -> None:
    show.table(
        table.reset_index(names="group"),
        {
            "group": Column("Group", str),
            "units": Column("Units", "{:,}".format),
            "failures": Column("Failures", "{:,}".format),
            "estimate": Column("Estimate"),
            "lower": Column(f"Lower {level:.0%}"),
            "upper": Column(f"Upper {level:.0%}"),
            "ratio": Column("Ratio", show.digits(3)),
            "ratio_lower": Column("Ratio, lower", show.digits(3), "For this pair alone."),
            "ratio_upper": Column("Ratio, upper", show.digits(3)),
        },
    )


def _rank_tests(groups: Groups) -> None:
    try:
        table = memory.remembered("rank tests", tuple(s.digest for s in groups.samples.values()), groups.rank_tests)
    except DataError as reason:
        st.caption(plain(reason))
        return
    show.table(table.reset_index(names="test"), {"test": Column("With no model", str), **TEST_COLUMNS})
    show.note(
        "Wilcoxon's test looks hardest at early failures. Both can miss a difference between curves that cross."
        + " With under 30 failures they are somewhat too ready to find one." * (groups.pooled.sample.failures < 30)
    )


def _ranking(table: pd.DataFrame) -> None:
    st.caption("AIC under each model: lower is better, and a gap under 2 is close.")
    columns = {key: Column(MODEL_NAMES[key], show.decimals(2)) for key in table.columns[1:]}
    show.table(table, {"name": Column("Family", str), **columns})
