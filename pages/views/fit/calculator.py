"""Reliability and B-lives of a fit, with their intervals."""

import math

import pandas as pd
import streamlit as st

from engine.fitting.fit import Fit
from engine.inference import quantities
from engine.inference.intervals import best_method, interval_table, method_name
from engine.inference.quantities import SURVIVAL, Quantity
from engine.nonparametric.empirical import empirical
from engine.text.formats import number, probability, timed
from pages.parts.quantities import questions
from pages.parts.text import plain, say
from pages.state import common, dataset, memory


def best_interval(fit: Fit, quantity: Quantity, level: float) -> pd.Series:
    """The one interval that every part of a page shows for this quantity."""
    side = common.SIDE.get()
    return memory.remembered(
        "interval",
        (fit.key, quantity.name, level, side),
        lambda: interval_table(fit, [quantity], best_method(fit), level, side=side).iloc[0],
        60,
    )


def calculator(fit: Fit, level: float) -> None:
    with st.container(horizontal=True):
        wanted = [*questions(fit), quantities.life(fit.family, 0.5, "Median life"), quantities.mean_life(fit.family)]
    for column, quantity in zip(st.columns(len(wanted), border=True), wanted, strict=True):
        row = best_interval(fit, quantity, level)
        is_share = quantity.domain is SURVIVAL
        write = probability if is_share else number
        label = "Mean life" if quantity.name == "mean" else quantity.name
        unit = "" if is_share else timed("", dataset.unit())
        column.metric(plain(label + (f",{unit}" if unit else "")), write(row.estimate))
        if row.estimate == float("inf"):
            column.caption(
                say("Some units never fail.") if fit.distribution.cured else "This model's tail is too heavy."
            )
            continue
        if math.isnan(row.lower):
            column.caption("It is at the end of its range, so it has no interval.")
            continue
        beyond = (common.TIME.get() if is_share else row.estimate) > empirical(fit.sample).end
        warning = "  \n:orange[Beyond the data: it rests on the model alone.]" if beyond else ""
        limits = {"lower": f"above {write(row.lower)}", "upper": f"below {write(row.upper)}"}.get(
            common.SIDE.get(), f"{write(row.lower)} to {write(row.upper)}"
        )
        column.caption(f"{level:.0%} {method_name(fit, best_method(fit))}: {limits}{warning}")
