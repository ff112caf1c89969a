"""The Design page's other tabs: pinned schemes, the sample size and the lab sheet."""

import pandas as pd
import streamlit as st

from engine import schemes
from engine.plots import design as plots
from engine.schemes.design.lab_sheet import HasSteps, lab_sheet
from engine.support.errors import DataError
from engine.text.formats import age
from engine.text.phrases import shortened
from pages.parts import show
from pages.parts.show import Column, Plot
from pages.parts.text import plain
from pages.state import memory
from pages.views.design.planning import Planning, pin_button, pinned, wanted_factor, wanted_precision

_MOST_STEPS = 2000


def pinned_tab(plan: Planning) -> None:
    rows = []
    for scheme in dict.fromkeys([*pinned(), plan.scheme]):
        try:
            outlook = plan.outlook(scheme)
        except DataError as fault:
            show.caution(f"{scheme.label()}: {fault}")
            continue
        rows.append(
            {
                "scheme": scheme.label() + ("" if scheme in pinned() else " (current)"),
                **{
                    name: getattr(outlook, name)
                    for name in ("units", "failures", "duration", "duration_sd", "efficiency")
                },
                "cost": outlook.cost(plan.costs),
                "life": outlook.log_life_se(plan.b_life),
                **{f"se {name}": error for name, error in outlook.se.items()},
            }
        )
    if not pinned():
        st.info(
            "Pin a scheme on the Plan tab, then change the controls to compare it with another.",
            icon=":material/push_pin:",
        )
    points = {row["scheme"]: (row["duration"], row["duration_sd"], row["life"]) for row in rows}
    show.plot(
        Plot(
            "Time against precision",
            plots.side_by_side(points, plan.unit, plan.life),
            "Lower and further left is better. All are judged under the current planning model.",
        )
    )
    short = show.digits(4)
    show.table(
        pd.DataFrame(rows),
        {
            "scheme": Column("Scheme", str),
            "duration": Column("Duration", short),
            "life": Column(f"{plan.life} error", show.percent, "The standard error of its logarithm."),
            "efficiency": Column("Efficiency", show.percent, "D-efficiency against a complete test of the same units."),
            "cost": Column("Cost", short),
            "duration_sd": Column("Spread", short, "The duration's standard deviation."),
            "units": Column("n", str),
            "failures": Column("Failures", show.decimals(1)),
            **{f"se {name}": Column(f"SE {name}", short) for name in plan.dist.family.names},
        },
    )
    with st.container(horizontal=True):
        for place, scheme in enumerate(pinned()):
            st.button(
                plain(shortened(scheme.label(), 60)),
                f"unpin {place}",
                "Unpin",
                pinned().remove,
                (scheme,),
                icon=":material/close:",
            )


def size_tab(plan: Planning) -> None:
    factor = wanted_precision(plan)
    size = memory.remembered(
        "size",
        (plan.dist, plan.scheme, factor, plan.b_life),
        lambda: schemes.units_needed(plan.scheme, plan.dist, factor, plan.b_life),
    )
    details = "At that size the figure comes from scaling a smaller plan, since variance falls as 1/n."
    if size.scheme:
        outlook = plan.outlook(size.scheme)
        details = (
            f"The same plan, in proportion: expect {outlook.failures:,.0f} failures "
            f"and a duration of {age(outlook.duration, plan.unit, 3)}."
        )
        if outlook.failures < 5 * len(plan.dist.free) and not size.cautions:
            details += " That is too few failures for this large-sample answer, so take more units."
    show.answer(
        f"{'' if size.scheme else 'About '}{size.n:,} units give {plan.life} within a factor of {factor:g}.", details
    )
    show.caution(" ".join(size.cautions))
    if size.scheme:
        pin_button("Pin that plan", size.scheme)


def size_script(plan: Planning) -> list[str]:
    return [f"print(engine.schemes.units_needed(scheme, dist, {wanted_factor():g}, {plan.b_life!r}).n)"]


def sheet_tab(plan: HasSteps) -> None:
    show.downloads(lambda: lab_sheet(plan), "lab_sheet", "Download the lab sheet")
    steps = plan.steps()
    show.table(steps.head(_MOST_STEPS), {name: Column(name, str) for name in steps}, with_downloads=False)
    if len(steps) > _MOST_STEPS:
        st.caption(f"The first {_MOST_STEPS:,} of {len(steps):,} steps. The download has them all.")
