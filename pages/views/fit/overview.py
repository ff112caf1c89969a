"""The Fit page's first tab: the estimates, the calculator and the plots."""

import pandas as pd
import streamlit as st

from engine.fitting.fit import Fit
from engine.inference import quantities
from engine.inference.intervals import best_method, method_name
from engine.inference.weibayes import has_known_shape
from engine.plots.models import ModelPlots
from engine.text.phrases import sentence
from pages.parts import adequacy, show
from pages.parts.model_plots import curve_plots, point_plots
from pages.parts.show import Column
from pages.state import common, dataset
from pages.views.fit.calculator import best_interval, calculator
from pages.views.fit.weibayes import sensitivity


def overview_tab(fit: Fit, level: float) -> None:
    regular = fit.status == "converged"
    plots = curve_plots(ModelPlots([fit], dataset.unit(), level))
    show.plots(plots[:2])

    show.heading("Estimates" if regular else "Where the search stopped")
    left, right = st.columns([1, 1], vertical_alignment="center")
    with left:
        rows = {q.name: best_interval(fit, q, level) for q in quantities.parameters(fit.family, derived=True)}
        unbounded = {"lower": ["upper"], "upper": ["lower"]}.get(common.SIDE.get(), [])
        estimates, method = pd.DataFrame(rows).T.drop(columns=unbounded), method_name(fit, best_method(fit))
        limit = f"A {method} limit. The Intervals tab sets the other methods beside it."
        show.table(
            estimates.dropna(axis="columns", how="all").reset_index(names="name"),
            {
                "name": Column("Parameter", str),
                "estimate": Column("Estimate" if regular else "Value"),
                "se": Column(
                    "Std. error", help="From the observed information; with sampling weights, the sandwich estimate."
                ),
                "lower": Column(f"Lower {level:.0%}", help=limit),
                "upper": Column(f"Upper {level:.0%}", help=limit),
            },
        )
        st.caption(
            f"{sentence(method)} limits · " * regular
            + f"Log-likelihood {fit.loglik:.4f} · AIC {fit.aic:.4f} · BIC {fit.bic:.4f}"
        )
    with right:
        show.formula(fit.family)

    if regular:
        show.heading("Reliability and life")
        calculator(fit, level)
    if has_known_shape(fit):
        show.plot(sensitivity(fit.sample, fit.params["shape"], level))

    show.heading("More views of the fit")
    show.plots(plots[2:4])
    if regular:
        adequacy.headline(fit)
    show.plots(point_plots(ModelPlots([fit], dataset.unit(), level, adequacy.envelope(fit))))
    if regular:
        with st.expander("Goodness-of-fit statistics"):
            adequacy.settings()
            adequacy.statistics(fit)
