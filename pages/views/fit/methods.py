"""The Fit page's tab that runs Newton-Raphson and EM side by side."""

from functools import partial

import streamlit as st

from engine.fitting.fit import Fit
from engine.inference.convergence import PLAIN_STEPS, race
from engine.plots import methods as plots
from pages.parts import show
from pages.parts.controls import control
from pages.parts.show import Column, Plot
from pages.parts.work import long_work
from pages.state.settings import Choice, Flag

ACROSS = Choice("fit.across", "Across", "", width=160)
UP = Choice("fit.up", "Up", "", width=160)
FAR_START = Flag("fit.far_start", "Start far from the answer", False)


def methods_tab(fit: Fit, level: float) -> None:
    names, lead = fit.family.names, st.container()
    with st.container(horizontal=True, vertical_alignment="bottom"):
        across, up = 0, min(1, len(names) - 1)
        if len(names) > 2:
            across = names.index(control(ACROSS, names))
            up = names.index(control(UP, [name for name in names if name != names[across]]))
        far = control(FAR_START)

    result = long_work("race", (fit.key, far), "Run both methods", partial(race, fit, far), at_once=True)
    if result is None:
        return
    with lead:
        show.answer(*result.summary())
    rest = " The other parameters are held at their estimates." if len(names) > 2 else ""
    show.plots(
        [
            Plot(
                "Paths over the likelihood",
                plots.paths(result, across, up),
                f"Each contour lies twice as far below the maximum as the one inside it.{rest}",
            ),
            Plot(
                "Log-likelihood by step",
                plots.climb(result),
                "EM closes a fixed share of the gap at each step. Newton-Raphson doubles its correct digits.",
            ),
        ]
    )
    louis = "From the observed information for Newton-Raphson, and from Louis's formula for EM."
    show.table(
        result.table(),
        {
            "method": Column("Method", str),
            "steps": Column("Steps", str),
            "arrived": Column(
                "Arrived", lambda done: "yes" if done else "no", f"Plain EM is stopped after {PLAIN_STEPS} steps."
            ),
            "loglik": Column("Log-lik.", show.decimals(6)),
            **{name: Column(name, show.digits(6)) for name in names},
            **{f"se {name}": Column(f"SE {name}", help=louis) for name in names},
        },
    )
