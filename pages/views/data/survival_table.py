"""The Data page's table of the survival estimate."""

import math

import streamlit as st

import engine
from engine.data.sample import Sample
from engine.nonparametric.empirical import empirical
from engine.nonparametric.summaries import about_survival
from engine.text.formats import probability
from pages.parts import show
from pages.parts.show import Column
from pages.state import dataset

_MOST_ROWS = 2000


def survival_table(sample: Sample) -> None:
    method = empirical(sample).method
    panel = st.expander(
        f"{method} table, median and restricted mean", icon=":material/table:", key="survival_panel", on_change="rerun"
    )
    if not panel.open:
        return
    with panel:
        summary, table = engine.survival_summary(sample), engine.survival_table(sample)
        show.answer(*about_survival(summary, 0.95, dataset.unit()))
        if len(table) > _MOST_ROWS:
            st.caption(f"An even spread of {len(table):,} rows. `engine.survival_table` gives them all.")
            table = table.iloc[:: math.ceil(len(table) / _MOST_ROWS)]
        limit = "A pointwise limit, from Greenwood's variance on the log(−log) scale."
        columns = {
            "start": Column("After", "{:.10g}".format),
            "time": Column("Time" if method != "Turnbull" else "By", "{:.10g}".format),
            "at_risk": Column("At risk", "{:,.0f}".format),
            "failed": Column("Failed", "{:,.0f}".format),
            "survival": Column("Surviving", probability),
            "se": Column("Std. error", show.digits(3)),
            "lower": Column("Lower 95%", probability, limit),
            "upper": Column("Upper 95%", probability, limit),
        }
        table = table.drop(columns="start") if (table["start"] == table["time"]).all() else table
        if len(table):
            show.table(table.dropna(axis="columns", how="all"), columns, 10)
