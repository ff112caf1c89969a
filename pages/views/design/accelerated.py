"""A test that is run at raised stress, to estimate life in use."""

from collections.abc import Callable

import streamlit as st

from engine import schemes
from engine.analyses.design.accelerated import (
    ACCELERATED_PLAN,
    EFFECTS,
    PLAN_NAMES,
    AcceleratedPlanOptions,
    Candidates,
    candidates,
    one_run,
)
from engine.covariates.stresses import THERMAL
from engine.reading.writing import sample_to_csv
from engine.schemes.design.starting_values import Proposal, within_time
from engine.schemes.scheme import Scheme, positive_time
from pages.parts import navigation, show
from pages.parts.controls import control
from pages.parts.results import PlacedResult, placed
from pages.parts.scheme_controls import SCHEME_TITLES, SchemeForm
from pages.state import accelerated as accelerated_test
from pages.state import common, dataset
from pages.state.forms import Form
from pages.state.settings import LOADED, Choice, Number
from pages.state.visit import Dataset
from pages.views.design.shape import ShapeForm
from pages.views.design.shared_tabs import check_tab, lab_sheet_tab, seed_control

_PLAN_KEYS = {name: key for key, name in PLAN_NAMES.items()}

SHAPE = ShapeForm("accelerated_plan", 1.667)
EFFECT = Number("accelerated_plan.effect", "Effect of stress", 0.0, -1e6, 1e6, 0.05, parts=True)
KIND = Choice("accelerated_plan.kind", "Scheme", schemes.TypeI.kind, SCHEME_TITLES)
SCHEME = SchemeForm("accelerated_plan.scheme")
CHOSEN = Choice("accelerated_plan.chosen", "Test plan", "Compromise", list(_PLAN_KEYS), look="segments")


def _effect() -> float | None:
    """None stands for the relation's usual value."""
    label, usual = EFFECTS[FORM["relation"].get()]
    setting = EFFECT.at(label)
    return setting.get() if setting.is_set and setting.get() != usual else None


def _scheme_start() -> tuple[Proposal, str]:
    """Where the scheme's controls start, and the part under which its times are kept."""
    time = positive_time(FORM["time"].get(), "The test's time")
    return within_time(FORM["n"].get(), time), f"{time:g}"


def _scheme() -> Scheme | None:
    if KIND.get() == schemes.TypeI.kind:
        return None
    return SCHEME.read(KIND.get(), *_scheme_start(), fixed_n=True)


FORM: Form = Form(
    ACCELERATED_PLAN, model=SHAPE.read, effect=_effect, scheme=_scheme, plan=lambda: _PLAN_KEYS[CHOSEN.get()]
)


def _plans_tab(page: PlacedResult, options: AcceleratedPlanOptions) -> None:
    found = candidates(options)
    page.section("levels")
    with st.container(horizontal=True, vertical_alignment="bottom"):
        seed_control(FORM)
        if st.button("Send a run to Accelerated test", icon=":material/arrow_forward:"):
            _send(found, options)
        st.download_button(
            "Download a run",
            lambda: _run_as_csv(found, options),
            "run.csv",
            "text/csv",
            on_click="ignore",
            icon=":material/download:",
        )
    page.section("plans")


_TABS: dict[str, Callable[[PlacedResult, AcceleratedPlanOptions], None]] = {
    "Plans": _plans_tab,
    "Check": lambda page, _: check_tab(page, FORM),
    "Lab sheet": lambda page, options: lab_sheet_tab(page, candidates(options).plans[options.plan]),
}
TAB = Choice("accelerated_plan.tab", "", "Plans", list(_TABS))


def draw() -> None:
    controls, results = show.controls_and_results()
    with results, show.showing_data_errors():
        with controls:
            _draw_controls()
        lead = st.container()
        control(CHOSEN, label_visibility="collapsed")
        with placed(FORM, lead) as page:
            show.tabs(TAB, _TABS, page, FORM.options())
            page.section("assumptions")


def _draw_controls() -> None:
    """Only the scheme, which comes last, can raise. So every control is there to correct a fault with."""
    with st.container(border=True):
        _side_by_side("use", "highest")
        _side_by_side("n", "time")
        left, right = st.columns(2, gap="xsmall")
        with left:
            control(FORM["b_life"], label="B-life (%)")
        with right:
            control(FORM["unit"], placeholder=FORM["unit"].default)
    with st.container(border=True):
        st.caption("Planning values: your best guess at the product")
        SHAPE.draw()
        _side_by_side("percent_failed", "failed_by")
        _draw_relation()
    with st.expander("Your own plan"):
        control(FORM["own_levels"], placeholder="Three, equally spaced")
        control(FORM["own_units"], placeholder="Equal shares")
    with st.expander("The scheme at each level"):
        kind = control(KIND)
        if kind != schemes.TypeI.kind:
            st.caption("Give the scheme for all the units together. Each level runs it in proportion.")
            SCHEME.draw(kind, *_scheme_start(), fixed_n=True)


def _side_by_side(*names: str) -> None:
    for column, name in zip(st.columns(len(names), gap="xsmall"), names, strict=True):
        with column:
            control(FORM[name])


def _draw_relation() -> None:
    left, right = st.columns(2, gap="xsmall")
    with left:
        relation = control(FORM["relation"])
    if relation in THERMAL:
        with right:
            control(FORM["temperature"])
    label, usual = EFFECTS[relation]
    control(EFFECT.at(label), label=label, start=usual)


def _run_as_csv(found: Candidates, options: AcceleratedPlanOptions) -> str:
    return sample_to_csv(one_run(found, options), [found.model.stress.name])


def _send(found: Candidates, options: AcceleratedPlanOptions) -> None:
    model = found.model
    name = model.stress.name
    content = _run_as_csv(found, options).encode()
    dataset.stand_in(
        Dataset("Simulated accelerated test", content, {"covariates": [name]}, time_label=options.time_unit)
    )
    accelerated_test.FAMILY.set(model.dist.family.key)
    accelerated_test.STRESSES.set([name])
    accelerated_test.RELATION.at(LOADED, name).set(model.relation)
    accelerated_test.SCALE.set(model.temperature)
    accelerated_test.USE.at(LOADED, name).set(model.use)
    common.B_LIFE.set(options.b_life)
    navigation.go("accelerated")
