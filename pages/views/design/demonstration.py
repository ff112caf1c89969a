"""A test that is run to show a reliability."""

from typing import Any

import streamlit as st

from engine import schemes
from engine.export import scripts
from engine.planning import findings
from engine.plots import planning as plots
from engine.schemes.design.demonstration import Demonstration
from pages.parts import code, show
from pages.parts.controls import control
from pages.parts.show import Plot
from pages.state.settings import Choice, Number
from pages.views.design.shape import ShapeForm, in_words
from pages.views.design.tools import sheet_tab

SHAPE = ShapeForm("demonstration", 2.0, "hours")
GOAL = Choice("demonstration.goal", "To be shown", "Reliability", ["Reliability", "B-life"], look="segments")
RELIABILITY = Number("demonstration.reliability", "Reliability (%)", 90.0, 1e-4, 99.999999, 1.0)
B_LIFE = Number("demonstration.b_life", "Failed (%)", 10.0, 1e-6, 99.9999, 1.0, help="10 for B10.")
AT = Number("demonstration.at", "At time", 1000.0, 0.0, 1e15, 100.0)
CONFIDENCE = Number("demonstration.confidence", "Confidence (%)", 95.0, 1.0, 99.9999, 1.0)
FAILURES = Number("demonstration.failures", "Failures allowed", 0, 0, 10_000)
SOLVE_FOR = Choice(
    "demonstration.solve_for", "Work out", "time", {"time": "The time", "n": "The units"}, look="segments"
)
UNITS = Number("demonstration.n", "Units available", 12, 1, 10**9)
TIME = Number("demonstration.time", "Time available", 1500.0, 0.0, 1e15, 100.0)


def _plan_tab(plan: Demonstration, unit: str) -> None:
    meaning = "Every point on a line shows the requirement. Longer tests need fewer units, and lean more on the shape."
    show.plot(Plot("Units against time", plots.units_against_time(plan, unit), meaning))
    life = f"B{100 - 100 * plan.reliability:.6g}"
    show.plots(
        [
            Plot(
                "Chance of passing",
                plots.chance_of_passing(plan, life),
                "A product that only just meets the requirement usually fails. Allowing failures, with more units or "
                "time, makes the curve steeper.",
            ),
            Plot(
                "If the shape is wrong",
                plots.under_other_shapes(plan),
                "The chance that the test stops a product which only just meets the requirement.",
            ),
        ]
    )


_TABS: dict[str, Any] = {"Plan": _plan_tab, "Lab sheet": lambda plan, _: sheet_tab(plan)}
TAB = Choice("demonstration.tab", "", "Plan", list(_TABS))


def draw() -> None:
    controls, results = show.controls_and_results()
    with results, show.showing_data_errors():
        with controls:
            keywords = _requirement()
            with st.container(border=True):
                dist, unit = SHAPE.draw(), control(SHAPE.unit).strip() or "time"
        plan = schemes.demonstration(dist, **keywords)
        show.answer(*findings.about_demonstration(plan, unit))
        show.caution(findings.about_the_shape(plan))
        show.tabs(TAB, _TABS, plan, unit)
        show.note(f"Lifetimes are taken to be {in_words(dist)}.")
        code.show_code(lambda: scripts.for_demonstration(dist, keywords))


def _requirement() -> dict[str, Any]:
    """As keywords for `demonstration`."""
    with st.container(border=True):
        by_life = control(GOAL, width="stretch") == "B-life"
        left, right = st.columns(2, gap="xsmall")
        with left:
            percent = 100 - control(B_LIFE) if by_life else control(RELIABILITY)
            confidence = control(CONFIDENCE)
        with right:
            at, failures = control(AT, label="By time" if by_life else AT.label), control(FAILURES)
    with st.container(border=True):
        given = {"n": control(UNITS)} if control(SOLVE_FOR, width="stretch") == "time" else {"time": control(TIME)}
    shares = {"reliability": round(percent / 100, 14), "confidence": round(confidence / 100, 14)}
    return shares | {"at": at, "failures": failures} | given
