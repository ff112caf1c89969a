"""Reliability and B-lives of a fit, with their intervals."""

import streamlit as st

from engine.diagnostics.empirical import empirical
from engine.fitting.fit import Fit
from engine.inference import quantities
from engine.inference.intervals import interval_table
from engine.inference.quantities import Quantity
from engine.wording import number, probability, tidy
from pages.widgets import dataset


def asked(fit: Fit) -> list[Quantity]:
    """The B-life and the reliability that the visitor last asked for."""
    percent = st.session_state.get("b_life", 10.0)
    return quantities.requested(fit.family, [percent], [st.session_state.get(_time_key(), _usual_time(fit))])


def calculator(fit: Fit, level: float) -> None:
    family, end = fit.family, empirical(fit.sample).end
    life_column, time_column, median_column, mean_column = st.columns(4, border=True)
    life_column.number_input(
        "B-life: percent failed",
        1e-6,
        99.9999,
        10.0,
        1.0,
        format="%g",
        key="b_life",
        persist_state="session",
        help="B10 is the time by which 10% of units have failed.",
    )
    usual = _usual_time(fit)
    time = time_column.number_input(
        "Reliability: at time",
        min_value=0.0,
        value=usual,
        step=usual / 10,
        format="%g",
        key=_time_key(),
        persist_state="session",
        help="Reliability is the chance that a unit is still running at this time.",
    )
    wanted = {
        life_column: quantities.requested(family, b_lives=[st.session_state["b_life"]]),
        time_column: quantities.requested(family, times=[time]) if time > 0 else [],
        median_column: [quantities.life(family, 0.5, "Median life")],
        mean_column: [quantities.mean_life(family)],
    }
    if time <= 0:
        time_column.caption("Every unit is running at time 0. Enter a later time.")
    for column, chosen in wanted.items():
        for name, row in interval_table(fit, chosen, level=level).iterrows():
            write = probability if column is time_column else number
            column.metric("Mean life" if name == "mean" else name, write(row.estimate))
            if row.estimate == float("inf"):
                column.caption("This model's tail is too heavy for it to be finite.")
                continue
            beyond = (time if column is time_column else row.estimate) > end
            column.caption(
                f"{level:.0%}: {write(row.lower)} to {write(row.upper)}"
                + ("  \n:orange[Beyond the data: it rests on the model alone.]" if beyond else "")
            )


def _usual_time(fit: Fit) -> float:
    times = empirical(fit.sample).time
    return tidy(times[len(times) // 2])


def _time_key() -> str:
    # A time chosen for other data would mean nothing here.
    return f"reliability_time {dataset.loads()}"
