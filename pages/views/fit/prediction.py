"""The Fit page's tab that predicts the survivors' failures."""

import streamlit as st

import engine
from engine.fitting.fit import Fit
from engine.inference.prediction import NO_SURVIVORS, PLUG_IN_CAUTION, PREDICTION_METHODS, with_true_values
from engine.nonparametric.empirical import empirical
from engine.plots.timeline import predictions
from engine.text.formats import number, tidy, timed
from pages.parts import show
from pages.parts.controls import control
from pages.parts.show import Column, Plot
from pages.state import common, dataset, memory
from pages.state.settings import Choice, Number

PERIOD = Number("fit.period", "Next period", 0.0, 0.0, width=200, scope="data")
METHOD = Choice(
    "fit.prediction",
    "Each survivor's interval",
    "posterior",
    PREDICTION_METHODS,
    width=260,
    help="The plug-in form is that of the papers on progressive censoring.",
)


def prediction_tab(fit: Fit, level: float) -> None:
    if not fit.sample.is_right.any():
        st.info(NO_SURVIVORS)
        return
    lead, usual = st.container(), tidy(empirical(fit.sample).end / 4, 1)
    with st.container(horizontal=True):
        period, method = control(PERIOD, start=usual, step=usual / 10), control(METHOD)
        seed = control(common.SEED)
    table = memory.remembered(
        "prediction", (fit.key, level, method, seed), lambda: engine.predict(fit, level, method=method, seed=seed)
    )
    loaded = dataset.current()
    table = with_true_values(table, loaded.hidden if loaded else ())
    with lead:
        forecast = engine.expected_failures(fit, period, level, seed=seed)
        expected = f"{forecast.expected:,.0f}" if forecast.expected >= 100 else number(forecast.expected, 3)
        show.answer(
            f"If the {forecast.at_risk:,} survivors each go on for a further {timed(f'{period:g}', dataset.unit())}, "
            f"expect {expected} more failures.",
            f"A {level:.0%} prediction interval is {forecast.lower:,} to {forecast.upper:,}, "
            "allowing for chance and for the fit's uncertainty.",
        )
    meaning = "Units that left together are told apart by the order in which they would fail."
    show.plot(Plot("When the survivors would fail", predictions(table, dataset.unit(), level), meaning))
    show.caution(PLUG_IN_CAUTION if method == "plug_in" else "")
    notes = ["Each interval allows for chance and for the fit's error, provided that the family is right."] * (
        method != "plug_in"
    )
    if fit.distribution.cured:
        notes.append("Under this model a survivor may never fail, which shows as ∞ and is not drawn.")
    if "true" in table:
        inside = table["true"].between(table["lower"], table["upper"]).sum()
        notes.append(f"{inside} of {len(table)} true values fall inside theirs.")
    if len(table) < forecast.at_risk:
        notes.append(f"An even spread of {len(table):,} survivors is listed.")
    show.note(" ".join(notes))
    show.table(
        table,
        {
            "time": Column("Last seen"),
            "stage": Column("After failure", str, "How many units had failed when this one was last seen."),
            "order": Column("Order", str, "1 is the first of its group to fail."),
            "of": Column("Of", str),
            "cmp": Column("Median", help="The conditional median predictor."),
            "bup": Column("Best unbiased", help="The conditional mean. A heavy tail can make it infinite."),
            "lower": Column(f"Lower {level:.0%}"),
            "upper": Column(f"Upper {level:.0%}"),
            "true": Column("True value"),
        },
    )
