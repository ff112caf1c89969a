"""The searches for a better plan: its removals, its size at least cost, or its inspection times."""

from collections.abc import Callable
from typing import Any

import streamlit as st

from engine import schemes
from engine.export import scripts
from engine.plots import design as plots
from engine.plots.planning import cost_by_size, inspection_times
from engine.schemes.design.cheapest_plan import Cheapest
from engine.schemes.design.inspection_times import MOST_INSPECTIONS, BestInspections
from engine.schemes.design.optimal_removals import CRITERIA, Optimum
from engine.schemes.outlook import MEASURES, imprecision_of
from engine.schemes.removals import notation
from engine.schemes.scheme import Scheme
from engine.support.arrays import Progress
from engine.support.errors import DataError
from engine.text.formats import age, number, tidy, timed
from engine.text.phrases import counted, listing
from pages.parts import show
from pages.parts.controls import control
from pages.parts.show import Plot
from pages.parts.work import long_work
from pages.state.settings import Choice, Number
from pages.views.design.planning import FORM, KIND, Planning, pin_button, wanted_factor, wanted_precision

CRITERION = Choice("design.criterion", "Minimise", "D", CRITERIA | {"cost": "Cost, for a wanted precision"})
LONGEST = Number("design.longest", "Expected duration at most", None, 0.0)
MEASURE = Choice("design.inspection_criterion", "Minimise", "quantile", MEASURES)


def removals_tab(plan: Planning) -> None:
    if not isinstance(plan.scheme, schemes.Progressive | schemes.TypeII):
        raise DataError(
            "The search needs a number of failures, m. Choose a scheme that has one, such as Progressive Type II."
        )
    if isinstance(plan.scheme, schemes.HybridII):
        raise DataError(
            "Hybrid II runs on to T whatever has failed, and has no form with removals. To search under a time limit, "
            "choose Hybrid I, Progressive hybrid or Adaptive progressive hybrid."
        )
    left, right = st.columns(2)
    with left:
        criterion = control(CRITERION)
    with right:
        control(LONGEST, step=tidy(float(plan.dist.ppf(0.1)) / 5, 1), placeholder="No limit")
    if criterion == "cost":
        _cheapest(plan)
    else:
        _best_removals(plan, plan.scheme.m, criterion)


def _time_limit(scheme: Scheme) -> dict[str, Any]:
    """As keywords for a search."""
    if isinstance(scheme, schemes.Adaptive | schemes.ProgressiveHybrid | schemes.HybridI):
        return {"time": scheme.time, "rule": "adaptive" if isinstance(scheme, schemes.Adaptive) else "hybrid"}
    return {}


def _best_removals(plan: Planning, m: int, criterion: str) -> None:
    n, longest, limit = plan.scheme.n, LONGEST.get(), _time_limit(plan.scheme)

    def search(progress: Progress) -> Optimum:
        return schemes.optimal(plan.dist, n, m, criterion, longest, b_life=plan.b_life, progress=progress, **limit)

    key = (plan.dist, n, m, criterion, longest, plan.b_life, *limit.values())
    if (found := long_work("search", key, "Search the schemes", search, at_once=True)) is None:
        return
    how = (
        ("There is no other scheme." if found.evaluated == 1 else f"All {found.evaluated:,} schemes were tried.")
        if found.exhaustive
        else f"There are too many schemes to try them all, so this is a heuristic's best of {found.evaluated:,}."
    )
    size = listing([f"n = {n}", f"m = {m}", *([f"T = {limit['time']:g}"] if limit else [])])
    show.answer(
        f"The best{'' if found.exhaustive else ' found'} for {size}: withdraw {notation(found.scheme.removals)}.",
        f"{CRITERIA[criterion]}: {number(found.value, 4)}. It has an expected duration of "
        f"{age(found.duration, plan.unit)}. {how}",
    )
    _offer(plan, found.scheme, "Use these removals", lambda: _adopt(found.scheme))
    outlook = plan.outlook()
    yours = outlook.duration, float(imprecision_of(plan.dist, outlook.free_information, criterion, plan.b_life))
    figure = plots.trade_off(found, CRITERIA[criterion], plan.unit, longest, yours)
    meaning = "Lower is more precise. Hover over the line for each scheme."
    show.plot(Plot("The trade-off between duration and precision", figure, meaning))
    show.plot(Plot("The chosen removals", plots.removal_bars(found.scheme.removals)))


def _cheapest(plan: Planning) -> None:
    factor, longest, limit = wanted_precision(plan), LONGEST.get(), _time_limit(plan.scheme)

    def search(progress: Progress) -> Cheapest:
        return schemes.cheapest(plan.dist, factor, plan.costs, plan.b_life, 0.95, longest, progress=progress, **limit)

    key = (plan.dist, factor, plan.costs, plan.b_life, longest, *limit.values())
    if (found := long_work("cheapest", key, "Search the sizes", search, at_once=True)) is None:
        return
    scheme, outlook = found.scheme, found.outlook
    early = isinstance(scheme, schemes.Progressive) and any(scheme.removals[:-1])
    removals = f"withdraw {notation(getattr(scheme, 'removals', ()))}" if early else "withdraw nobody early"
    show.answer(
        f"The cheapest found: start {counted(scheme.n, 'unit')}, stop at failure {scheme.m:,}, and {removals}.",
        f"It gives {plan.life} within a factor of {number(outlook.life_factor(plan.b_life), 3)}, for an expected cost "
        f"of {number(found.cost, 4)} and a duration of {age(outlook.duration, plan.unit)}. "
        f"{'It keeps your time limit. ' * bool(limit)}Set the prices under “B-life and costs”.",
    )
    if outlook.failures < 5 * len(plan.dist.free):
        show.caution("That is few failures for a large-sample figure. Use the plan, then check it by simulation.")
    _offer(plan, scheme, "Use this plan", lambda: _adopt(scheme))
    meaning = "The line is the cost of stopping at the first failure that gives the precision."
    show.plot(Plot("Cost against size", cost_by_size(found.by_size, scheme.n, found.cost), meaning))


def _adopt(scheme: schemes.Progressive | schemes.TypeII) -> None:
    KIND.set(scheme.kind)
    FORM.n.set(scheme.n)
    FORM.m.set(scheme.m)
    if isinstance(scheme, schemes.Progressive):
        FORM.adopt(scheme.removals)


def _offer(plan: Planning, scheme: Scheme, label: str, adopt: Callable[[], None]) -> None:
    with st.container(horizontal=True):
        st.button(label, on_click=adopt, type="primary", disabled=scheme == plan.scheme)
        pin_button("Pin it", scheme)


def inspections_tab(plan: Planning) -> None:
    assert isinstance(plan.scheme, schemes.Inspection)
    n, times, criterion = plan.scheme.n, plan.scheme.times, control(MEASURE)
    if len(times) > MOST_INSPECTIONS:
        raise DataError(
            f"The search places up to {MOST_INSPECTIONS} inspections. With more, their times matter little."
        )

    def search(progress: Progress) -> BestInspections:
        asked = n, len(times), criterion, times[-1]
        return schemes.optimal_inspections(plan.dist, *asked, b_life=plan.b_life, progress=progress)

    key = (plan.dist, n, len(times), times[-1], criterion, plan.b_life)
    if (found := long_work("inspections", key, "Search the times", search, at_once=True)) is None:
        return
    best = found.scheme.times
    yours = float(imprecision_of(plan.dist, plan.outlook().free_information, criterion, plan.b_life))
    show.answer(
        f"Inspect at {timed(listing([f'{time:g}' for time in best], MOST_INSPECTIONS), plan.unit)}.",
        f"{MEASURES[criterion]}: {number(found.value, 4)}, against {number(yours, 4)} for your times. The search keeps "
        f"your {counted(len(times), 'inspection')}, and ends no later than your last.",
    )
    listed = ", ".join(repr(time).removesuffix(".0") for time in best)
    _offer(plan, found.scheme, "Use these times", lambda: FORM.times.at(plan.scale).set(listed))
    show.plot(Plot("When to inspect", inspection_times(plan.dist, {"Best": best, "Yours": times}, plan.unit)))


def removals_script(plan: Planning) -> list[str]:
    if not isinstance(plan.scheme, schemes.Progressive | schemes.TypeII) or isinstance(plan.scheme, schemes.HybridII):
        return []
    keywords = {"max_duration": LONGEST.get(), "b_life": plan.b_life, **_time_limit(plan.scheme)}
    if CRITERION.get() == "cost":
        call = scripts.on("dist", "engine.schemes.cheapest", wanted_factor(), plan.costs, **keywords)
        return [f"best = {call}", "print(best.scheme, best.cost)"]
    call = scripts.on("dist", "engine.schemes.optimal", plan.scheme.n, plan.scheme.m, CRITERION.get(), **keywords)
    return [f"best = {call}", "print(best.scheme.removals, best.value, best.duration)"]


def inspections_script(plan: Planning) -> list[str]:
    asked = plan.scheme.n, len(plan.scheme.breaks), MEASURE.get(), plan.scheme.breaks[-1]
    call = scripts.on("dist", "engine.schemes.optimal_inspections", *asked, b_life=plan.b_life)
    return [f"best = {call}", "print(best.scheme.times, best.value)"]
