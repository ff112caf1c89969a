"""Three short lessons. Each step sets the controls, opens a page and says what to look at."""

import copy
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

import streamlit as st

from pages.state import common, dataset
from pages.state.visit import Lesson, visit
from pages.state.workspace import without_lesson

_ARRIVING = "passing lesson page"


@dataclass(frozen=True)
class Step:
    page: str
    text: str
    settings: Mapping[str, Any] = field(default_factory=dict)
    example: str | None = None
    reading: Mapping[str, Any] = field(default_factory=dict)


_WEIBULL = {"family": "weibull", "fit.tab": "Overview"}
_EM = {"family": "weibull", "fit.tab": "Newton-Raphson and EM", "fit.far_start": True}
_PLAN = {
    "design.purpose": "estimate",
    "design.kind": "progressive",
    "design.source": "Sliders",
    "design.family": "weibull",
    "design.parameters": {"weibull": {"shape": 2.0, "scale": 100.0}},
    "design.n": 30,
    "design.m": 15,
    "design.way": "Preset",
    "design.notation": "",
    "design.censor": False,
    "design.tab": "Plan",
}

LESSONS = {
    "What ignoring censoring does": (
        Step(
            "data",
            "Of these 78 people, 51 were alive when last seen: the blue arrows on the timeline. Each says "
            "that a life was **at least** that long.",
            example="aids_cohort",
        ),
        Step(
            "fit",
            "The fit counts each of them as a life that went on. Note the time by which **half** have died. "
            "(The Weibull is only a rough model for these data, as the warning says.)",
            _WEIBULL,
            "aids_cohort",
        ),
        Step(
            "fit",
            "Now the status column is ignored, so every last visit counts as a death. The median falls by "
            "more than half, and its interval, further down, gets narrower: **wrong, and surer of it**. The test of "
            "fit cannot tell, since it too believes the data.",
            _WEIBULL,
            "aids_cohort",
            {"event": False},
        ),
        Step(
            "regression",
            "The same mistake flattens a regression line. Here 40% are censored, and the grey methods miss "
            "the true slope. Move the slider to 0 and they all agree.",
            {"regression.tab": "Teaching", "teaching.censored": 40, "teaching.n": 50},
        ),
    ),
    "How EM gets there": (
        Step(
            "fit",
            "EM fills in each withdrawn unit with what the current guess expects, refits, and repeats. On "
            "the left its path creeps to the same maximum that Newton-Raphson jumps to.",
            _EM,
            "toy_prices_progressive",
        ),
        Step(
            "fit",
            "With two thirds censored, more has to be filled in, so each step leans more on the last guess. "
            "On the right, EM's line is now **shallower**: it needs more steps.",
            _EM,
            "aids_cohort",
        ),
        Step(
            "fit",
            "Nothing is censored here, but each animal's number of hidden causes is unknown. That is nearly "
            "all of the information, so plain EM crawls. The accelerated form works out where it is heading.",
            _EM | {"family": "iw_geometric", "fit.far_start": False},
            "guinea_pigs",
        ),
    ),
    "What a removal scheme buys": (
        Step(
            "design",
            "Thirty units, stopped at the 15th failure, with nobody withdrawn until then. It is the "
            "**quickest** plan, but it never sees a long life. Note the duration and the standard errors.",
            _PLAN | {"design.preset": "last"},
        ),
        Step(
            "design",
            "Now 15 are withdrawn at the first failure, which frees them at once. The rest run to the end, "
            "so the shape is known **better**, and the test takes about **twice as long**.",
            _PLAN | {"design.preset": "first"},
        ),
        Step(
            "design",
            "Every other scheme lies between. The blue line is the most precision that each duration can "
            "buy, and the star is the best that is expected to end by 120.",
            _PLAN
            | {
                "design.preset": "even",
                "design.tab": "Best removals",
                "design.criterion": "D",
                "design.longest": 120.0,
            },
        ),
    ),
}


def menu() -> None:
    st.caption("A lesson sets the controls for you. Ending it brings back your own data and choices.")
    for title in LESSONS:
        st.button(title, on_click=_go_to, args=(title, 0), width="stretch")


def wanted_page() -> str | None:
    """The page that a step has just asked for."""
    return st.session_state.pop(_ARRIVING, None)


def banner() -> None:
    if (lesson := visit().lesson) is None:
        return
    title, place = lesson.title, lesson.step
    steps = LESSONS[title]
    with st.container(key="lesson_banner"):
        st.markdown(f":material/school: **{title}** · step {place + 1} of {len(steps)}  \n{steps[place].text}")
        with st.container(horizontal=True):
            if place:
                st.button("Back", on_click=_go_to, args=(title, place - 1))
            if place + 1 < len(steps):
                st.button("Next", on_click=_go_to, args=(title, place + 1), type="primary")
            st.button("End the lesson", on_click=_end, type="tertiary")


def _go_to(title: str, place: int) -> None:
    step = LESSONS[title][place]
    own = visit()
    # What the lesson shows must not stay in the visitor's report.
    names = [*step.settings, common.SHOWN.name]
    replaced = {name: copy.deepcopy(own.settings.get(name)) for name in names}
    if step.example:
        dataset.borrow_example(step.example, step.reading)
    own.lesson = Lesson(title, place, replaced | (own.lesson.replaced if own.lesson else {}))
    _apply(own.settings | copy.deepcopy(dict(step.settings)), step.settings)
    st.session_state.update({_ARRIVING: step.page, "menu Lessons": False})


def _end() -> None:
    if lesson := visit().lesson:
        _apply(without_lesson(visit().settings, lesson), lesson.replaced)
    visit().lesson = None
    dataset.take_back()


def _apply(settings: dict[str, Any], changed: Iterable[str]) -> None:
    own = visit()
    own.settings = settings
    for name in changed:
        own.renew(name)
