import streamlit as st

import engine
from engine.inference import quantities
from engine.inference.intervals import interval_table
from engine.inference.summary import summary
from engine.plots.models import ModelPlots
from pages.widgets import choices, dataset, shell, show
from pages.widgets.calculator import calculator
from pages.widgets.model_plots import model_plots
from pages.widgets.show import Column

shell.start("fit")
sample, loaded = dataset.require_sample()

left, right, _ = st.columns([2, 1, 2])
with left:
    family = choices.family()
with right:
    level = choices.confidence_level()

with st.spinner("Fitting"):
    fit = engine.fit(sample, family)
show.answer(*summary(fit, level))
regular = fit.status == "converged"
show.caution(fit.message if regular else "")

plots = model_plots(ModelPlots([fit], loaded.unit, level))
show.plots(plots[:2])

st.subheader("Estimates" if regular else "Where the search stopped", anchor=False)
left, right = st.columns([3, 2], vertical_alignment="center")
with left:
    estimates = interval_table(fit, quantities.parameters(fit.family, derived=True), level=level)
    log_wald = "A log-Wald limit: symmetric on the log scale, so it stays inside the parameter's range."
    show.table(
        estimates.reset_index(names="name"),
        {
            "name": Column("Parameter", str),
            "estimate": Column("Estimate" if regular else "Value"),
            "se": Column("Standard error", help="From the observed information."),
            "lower": Column(f"Lower {level:.0%}", help=log_wald),
            "upper": Column(f"Upper {level:.0%}", help=log_wald),
        },
    )
    st.caption(f"Log-likelihood {fit.loglik:.4f} · AIC {fit.aic:.4f} · BIC {fit.bic:.4f}")
with right:
    st.latex(fit.family.formula)
    st.caption(", ".join(f"${p.symbol}$ is {p.name}" for p in fit.family.parameters), text_alignment="center")

if regular:
    st.subheader("Reliability and life", anchor=False)
    calculator(fit, level)

st.subheader("More views of the fit", anchor=False)
show.plots(plots[2:])
