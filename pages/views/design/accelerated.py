"""A test that is run at raised stress, to estimate life in use."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import pandas as pd
import streamlit as st

from engine import schemes
from engine.covariates.stresses import RELATIONS, SCALES, THERMAL
from engine.export import scripts
from engine.planning import AcceleratedPlan, StressModel, accelerated_plan, anchored, findings
from engine.planning.allocation import evenly_spread
from engine.plots.planning import levels_of_plans
from engine.reading.values.typed_numbers import typed_numbers
from engine.reading.writing import sample_to_csv
from engine.schemes.design.starting_values import within_time
from engine.schemes.removals import whole
from engine.schemes.scheme import Scheme, positive_time
from engine.support.arrays import Progress, part_of
from engine.support.errors import DataError
from engine.text.formats import age, number, timed
from pages.parts import code, navigation, show
from pages.parts.controls import control
from pages.parts.scheme_controls import SCHEME_TITLES, SchemeForm
from pages.parts.show import Column, Plot
from pages.parts.work import long_work
from pages.state import accelerated as analysis
from pages.state import common, dataset
from pages.state.settings import LOADED, Choice, Number, Text
from pages.state.visit import Dataset
from pages.views.design import checks
from pages.views.design.planning import B_LIFE, SEED
from pages.views.design.shape import ShapeForm, in_words
from pages.views.design.tools import sheet_tab

_OPTIMUM, _COMPROMISE, _OWN = "Optimum", "Compromise", "Your plan"
_EFFECTS = {"inverse_power": ("Power", 5.0), "linear": ("Slope of log life", -0.06)}

SHAPE = ShapeForm("accelerated_plan", 1.667, "days")
USE = Number("accelerated_plan.use", "Stress in use", 50.0, -1e12, 1e12, 1.0)
HIGHEST = Number("accelerated_plan.highest", "Highest stress", 120.0, -1e12, 1e12, 1.0)
UNITS = Number("accelerated_plan.n", "Units", 300, 6, 1_000_000, 10)
TIME = Number("accelerated_plan.time", "Test time", 183.0, 0.0, 1e15, 1.0)
RELATION = Choice("accelerated_plan.relation", "Relation", "arrhenius", RELATIONS)
SCALE = Choice("accelerated_plan.scale", "Temperature in", "C", SCALES)
EFFECT = Number("accelerated_plan.effect", "Activation energy (eV)", 0.726, -1e6, 1e6, 0.05, parts=True)
FAILED = Number("accelerated_plan.failed", "Failed in use (%)", 0.1, 1e-9, 99.9999, 0.1)
FAILED_BY = Number("accelerated_plan.failed_by", "By time", 183.0, 0.0, 1e15, 1.0)
KIND = Choice("accelerated_plan.kind", "Scheme", schemes.TypeI.kind, SCHEME_TITLES)
FORM = SchemeForm("accelerated_plan.scheme")
OWN_LEVELS = Text("accelerated_plan.own_levels", "Your levels", "")
OWN_UNITS = Text("accelerated_plan.own_units", "Your units at each", "")
CHOSEN = Choice("accelerated_plan.chosen", "Go on with", _COMPROMISE, [_OPTIMUM, _COMPROMISE, _OWN], look="segments")


@dataclass(frozen=True)
class Request:
    model: StressModel
    highest: float
    time: float
    template: Scheme
    b_life: float
    unit: str

    @property
    def symbol(self) -> str:
        return SCALES[self.model.temperature] if self.model.relation in THERMAL else ""

    @property
    def life(self) -> str:
        return f"B{self.b_life:g}"


def _plans_tab(request: Request, plans: dict[str, AcceleratedPlan], chosen: AcceleratedPlan) -> None:
    title = f"Temperature ({request.symbol})" if request.symbol else "Stress"
    meaning = "The optimum has two levels, and so cannot show whether the relation holds. The compromise can."
    show.plot(Plot("Units and expected failures at each level", levels_of_plans(plans, request.model, title), meaning))
    with st.container(horizontal=True, vertical_alignment="bottom"):
        seed, name = control(SEED), request.model.stress.name

        def run() -> str:
            return sample_to_csv(chosen.sample(request.model, seed), [name])

        if st.button("Send a run to Accelerated test", icon=":material/arrow_forward:"):
            _send(request, run().encode())
        st.download_button("Download a run", run, "run.csv", "text/csv", on_click="ignore", icon=":material/download:")
    rows = []
    for label, plan in plans.items():
        outlook = plan.outlook(request.model)
        figures = outlook.log_life_se(request.b_life), outlook.life_factor(request.b_life), outlook.effect_se
        rows.append((label, plan.describe(), *figures, outlook.failures))
    show.table(
        pd.DataFrame(rows, columns=["plan", "units", "se", "factor", "effect", "failures"]),
        {
            "plan": Column("Plan", str),
            "units": Column("Units at each level", str),
            "se": Column(f"SE log {request.life}", show.digits(3), "A large-sample standard error, in use."),
            "factor": Column("Within ×", show.digits(3), "How far the 95% interval reaches on each side."),
            "effect": Column("SE effect", show.digits(3), "Of the activation energy, power or slope."),
            "failures": Column("Failures", show.decimals(1)),
        },
    )


_TABS: dict[str, Any] = {
    "Plans": _plans_tab,
    "Check": lambda request, _, chosen: checks.check_tab(chosen, request.model, request.b_life),
    "Lab sheet": lambda request, _, chosen: sheet_tab(chosen),
}
TAB = Choice("accelerated_plan.tab", "", "Plans", list(_TABS))


def draw() -> None:
    controls, results = show.controls_and_results()
    with results, show.showing_data_errors():
        with controls:
            request = _controls()
        lead = st.container()
        if (found := long_work("levels", request, "Find the levels", lambda p: _search(request, p), True)) is None:
            return
        plans = dict(found)
        with show.showing_data_errors():
            plans[_OWN] = _own_plan(request)
        name = control(CHOSEN, list(plans), label_visibility="collapsed")
        with lead:
            _headline(request, plans, name)
        show.tabs(TAB, _TABS, request, plans, plans[name])
        show.note(_assumptions(request))
        code.show_code(lambda: _script(request, plans[name], name))


def _controls() -> Request:
    """Draws every control before it raises, so that a fault in one can be mended."""
    with st.container(border=True):
        use, highest = _pair(USE, HIGHEST)
        n, time = _pair(UNITS, TIME)
        b_life, unit = _pair(B_LIFE, SHAPE.unit, "B-life (%)")
    with st.container(border=True):
        st.caption("Your best guess at the product")
        dist = SHAPE.draw()
        percent, by = _pair(FAILED, FAILED_BY)
        left, right = st.columns(2, gap="xsmall")
        with left:
            relation = control(RELATION)
        with right:
            scale = control(SCALE) if relation in THERMAL else "C"
        label, usual = _EFFECTS.get(relation, (EFFECT.label, EFFECT.default))
        effect = control(EFFECT.at(label), label=label, start=usual)
    with st.expander("Your own plan"):
        control(OWN_LEVELS, placeholder="Three, equally spaced")
        control(OWN_UNITS, placeholder="Equal shares")
    with st.expander("The scheme at each level"):
        kind, time = control(KIND), positive_time(time, "The test's time")
        template: Scheme = schemes.TypeI(n, time)
        if kind != template.kind:
            st.caption("Give it for all the units together. Each level runs it in proportion.")
            template = FORM.draw(kind, within_time(n, time), f"{time:g}", fixed_n=True)
    model = StressModel(anchored(dist, percent / 100, by), use, effect, relation, scale)
    return Request(model, highest, time, template, b_life, unit.strip() or "time")


def _pair(first: Number, second: Number | Text, label: str | None = None) -> tuple[Any, Any]:
    left, right = st.columns(2, gap="xsmall")
    with left:
        one = control(first, label=label or first.label)
    with right:
        return one, control(second)


def _search(request: Request, progress: Progress) -> dict[str, AcceleratedPlan]:
    asked = request.model, request.highest, request.template.n, request.time, request.b_life
    return {
        name: accelerated_plan(*asked, levels=2 + done, scheme=request.template, progress=part_of(progress, done, 2))
        for done, name in enumerate((_OPTIMUM, _COMPROMISE))
    }


def _own_plan(request: Request) -> AcceleratedPlan:
    levels = typed_numbers(OWN_LEVELS.get()) if OWN_LEVELS.get().strip() else None
    units = typed_numbers(OWN_UNITS.get()) if OWN_UNITS.get().strip() else None
    usual = evenly_spread(request.model, request.highest, request.template, levels)
    if units is None:
        return usual
    if len(units) != len(usual.levels):
        raise DataError(
            f"Your own plan has {len(usual.levels)} levels but {len(units)} numbers of units. Give one each."
        )
    sizes = [whole(size, "Each number of units in your own plan", 1) for size in units]
    return replace(usual, schemes=tuple(map(request.template.resized, sizes)))


def _headline(request: Request, plans: dict[str, AcceleratedPlan], name: str) -> None:
    plan = plans[name]
    outlook, best = plan.outlook(request.model), plans[_OPTIMUM].outlook(request.model)
    details = f"The standard error of log {request.life} is {number(outlook.log_life_se(request.b_life), 3)}"
    if name == _OPTIMUM:
        details += ". With two levels, nothing can show whether the relation holds."
    else:
        details += (
            f", against {number(best.log_life_se(request.b_life), 3)} for the two-level optimum of "
            f"{plans[_OPTIMUM].describe(request.symbol)}, which cannot check the relation."
        )
    show.answer(
        f"Put {plan.describe(request.symbol)}. Expect {outlook.failures:,.0f} failures, and "
        f"{findings.precision(f'{request.life} in use', outlook.life_factor(request.b_life))}.",
        details,
    )
    cautions = [findings.about_levels(outlook)]
    if plan.n != request.template.n:
        cautions.append(f"This plan has {plan.n:,} units, where the others have {request.template.n:,}.")
    if outlook.duration > request.time * (1 + 1e-9):
        cautions.append(f"It is expected to take {age(outlook.duration, request.unit, 3)}, over your time.")
    if min(map(request.model.log_stretch, plan.levels)) < request.model.log_stretch(request.highest) - 1e-9:
        cautions.append("It goes beyond your highest stress.")
    if name != _OWN and plan.levels[0] == request.model.use:
        cautions.append("Enough units fail in use within the time that acceleration adds little.")
    show.caution(" ".join(filter(None, cautions)))


def _assumptions(request: Request) -> str:
    model = request.model
    effect, use = _EFFECTS.get(model.relation, (EFFECT.label,))[0], f"{model.use:g} {request.symbol}".strip()
    length, by = (timed(f"{time:g}", request.unit) for time in (request.time, FAILED_BY.get()))
    return (
        f"The test lasts {length}. Lifetimes are taken to be {in_words(model.dist)}, and "
        f"{FAILED.get():g}% to fail by {by} at {use}. "
        f"Relation: {RELATIONS[model.relation]}. {effect}: {model.effect:g}."
    )


def _send(request: Request, content: bytes) -> None:
    model, name = request.model, request.model.stress.name
    dataset.stand_in(Dataset("Simulated accelerated test", content, {"covariates": [name]}, time_label=request.unit))
    analysis.FAMILY.set(model.dist.family.key)
    analysis.STRESSES.set([name])
    analysis.RELATION.at(LOADED, name).set(model.relation)
    analysis.SCALE.set(model.temperature)
    analysis.USE.at(LOADED, name).set(model.use)
    common.B_LIFE.set(request.b_life)
    navigation.go("accelerated")


def _script(request: Request, plan: AcceleratedPlan, name: str) -> str:
    search = request.highest, request.template.n, request.time, request.b_life
    steps = checks.script("plan", "model", request.b_life) if TAB.get() == "Check" else []
    how = plan if name == _OWN else (search, len(plan.levels), request.template)
    return scripts.for_accelerated_plan(request.model, how, request.b_life, *steps)
