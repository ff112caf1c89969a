"""The Check tab: a plan run by simulation, and under a planning model that is off."""

import streamlit as st

from engine.families.distributions import Distribution
from engine.planning import AcceleratedPlan, StressModel, findings, rehearse, when_wrong
from engine.planning.simulated_runs import Rehearsal
from engine.plots.planning import precision_reached
from engine.schemes.scheme import Scheme
from engine.support.arrays import Progress
from pages.parts import show
from pages.parts.controls import control
from pages.parts.show import Column, Plot
from pages.parts.work import long_work
from pages.state import memory
from pages.state.settings import Number
from pages.views.design.planning import SEED

_RUNS = 1000
_AT_ONCE = 1_000_000
LIFE_OFF = Number("design.life_off", "Life may be off by a factor of", 2.0, 1.01, 100.0, 0.5, width=220)
SPREAD_OFF = Number("design.spread_off", "Its spread by", 1.3, 1.01, 10.0, 0.1, width=160)
EFFECT_OFF = Number("design.effect_off", "The effect of stress by", 1.15, 1.01, 10.0, 0.05, width=180)


def check_tab(plan: Scheme | AcceleratedPlan, model: Distribution | StressModel, b_life: float) -> None:
    show.heading("Check by simulation")
    with show.showing_data_errors():
        _simulation(plan, model, b_life)
    show.heading("If the planning model is off")
    _doubts(plan, model, b_life)


def _simulation(plan: Scheme | AcceleratedPlan, model: Distribution | StressModel, b_life: float) -> None:
    place, life, seed = st.container(), f"B{b_life:g}", control(SEED)

    def run(progress: Progress) -> Rehearsal:
        return rehearse(plan, model, b_life, runs=_RUNS, seed=seed, progress=progress)

    with place:
        key, label = (plan, model, b_life, seed), f"Run the plan {_RUNS:,} times"
        if (found := long_work("rehearsal", key, label, run, at_once=plan.n * _RUNS <= _AT_ONCE)) is None:
            return
        show.answer(*findings.about_rehearsal(found, life))
        if found.no_fit < 1:
            meaning = (
                "Each run is fitted, and its 95% Wald interval taken on the log scale, as in the large-sample figure. "
                "The last bar holds all that did worse. With few failures, Fit's profile intervals are safer."
            )
            show.plot(Plot("The precision really reached", precision_reached(found, life), meaning))


def _doubts(plan: Scheme | AcceleratedPlan, model: Distribution | StressModel, b_life: float) -> None:
    with st.container(horizontal=True):
        for setting in (LIFE_OFF, SPREAD_OFF, *[EFFECT_OFF] * isinstance(model, StressModel)):
            control(setting)
    amounts, life = _amounts(), f"B{b_life:g}"
    table = memory.remembered(
        "doubts", (plan, model, b_life, *amounts.values()), lambda: when_wrong(plan, model, b_life, **amounts)
    )
    show.note(findings.about_doubts(table, life))
    show.table(
        table.reset_index(names="truth"),
        {
            "truth": Column("If really", str, "Spread is that of log life: a Weibull's is 1 over its shape."),
            "factor": Column(f"{life} within ×", show.digits(3), "A large-sample figure, at 95%."),
            "failures": Column("Failures", show.decimals(1)),
            "duration": Column("Duration", show.digits(4)),
            "model": Column("Parameters", str),
        },
    )


def _amounts() -> dict[str, float]:
    return {"life": LIFE_OFF.get(), "spread": SPREAD_OFF.get(), "effect": EFFECT_OFF.get()}


def script(plan: str, model: str, b_life: float) -> list[str]:
    amounts = ", ".join(f"{name}={value!r}" for name, value in _amounts().items())
    return [
        f"runs = engine.planning.rehearse({plan}, {model}, {b_life!r}, seed={SEED.get()!r})",
        "print(runs.factor(0.5), runs.factor(0.9), runs.no_fit, runs.coverage)",
        f"print(engine.planning.when_wrong({plan}, {model}, {b_life!r}, {amounts}).to_string())",
    ]
