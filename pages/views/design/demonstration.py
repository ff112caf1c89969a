"""A test that is run to demonstrate a reliability."""

from collections.abc import Callable

import streamlit as st

from engine.analyses.design.demonstration import DEMONSTRATION, USUAL_UNITS, demonstration_plan
from pages.parts import show
from pages.parts.controls import control
from pages.parts.results import PlacedResult, placed
from pages.state.forms import Form
from pages.state.settings import Choice, Number
from pages.views.design.shape import ShapeForm
from pages.views.design.shared_tabs import lab_sheet_tab

SHAPE = ShapeForm("demonstration", 2.0)
GOAL = Choice(
    "demonstration.goal", "Requirement to demonstrate", "Reliability", ["Reliability", "B-life"], look="segments"
)
RELIABILITY = Number("demonstration.reliability", "Reliability (%)", 90.0, 1e-4, 99.999999, 1.0)
B_LIFE = Number("demonstration.b_life", "Failed (%)", 10.0, 1e-6, 99.9999, 1.0, help="Enter 10 for B10.")
CONFIDENCE = Number("demonstration.confidence", "Confidence (%)", 95.0, 1.0, 99.9999, 1.0)
SOLVE_FOR = Choice(
    "demonstration.solve_for", "Solve for", "time", {"time": "Test time", "n": "Sample size"}, look="segments"
)
UNITS = Number("demonstration.n", "Units available", USUAL_UNITS, 1, 10**9)
TIME = Number("demonstration.time", "Time available", 1500.0, 0.0, 1e15, 100.0)


def _share(percent: float) -> float:
    """Rounded, so that 99.9% is written as 0.999 in a script."""
    return round(percent / 100, 14)


def _reliability() -> float:
    return _share(100 - B_LIFE.get() if GOAL.get() == "B-life" else RELIABILITY.get())


FORM = Form(
    DEMONSTRATION,
    model=SHAPE.read,
    reliability=_reliability,
    confidence=lambda: _share(CONFIDENCE.get()),
    n=lambda: UNITS.get() if SOLVE_FOR.get() == "time" else None,
    time=lambda: TIME.get() if SOLVE_FOR.get() == "n" else None,
)
_TABS: dict[str, Callable[[PlacedResult], None]] = {
    "Plan": lambda page: page.section("plan"),
    "Lab sheet": lambda page: lab_sheet_tab(page, demonstration_plan(FORM.options())),
}
TAB = Choice("demonstration.tab", "", "Plan", list(_TABS))


def draw() -> None:
    controls, results = show.controls_and_results()
    with controls:
        _draw_controls()
    with results, show.showing_data_errors(), placed(FORM) as page:
        show.tabs(TAB, _TABS, page)
        page.section("assumptions")


def _draw_controls() -> None:
    with st.container(border=True):
        by_life = control(GOAL, width="stretch") == "B-life"
        left, right = st.columns(2, gap="xsmall")
        with left:
            control(B_LIFE if by_life else RELIABILITY)
            control(CONFIDENCE)
        with right:
            control(FORM["at"], label="By time" if by_life else FORM["at"].label)
            control(FORM["failures"])
    with st.container(border=True):
        control(UNITS if control(SOLVE_FOR, width="stretch") == "time" else TIME)
    with st.container(border=True):
        SHAPE.draw()
        control(FORM["unit"], placeholder=FORM["unit"].default)
