"""The Regression page's tab for a censored series."""

from functools import partial

import numpy as np
import pandas as pd
import streamlit as st

from engine.export import scripts
from engine.plots import regression as plots
from engine.reading.questions import Question
from engine.reading.table.typed_table import Table
from engine.regression.time_series import impute_series, read_series, simulated_series
from engine.support.arrays import Floats, Mask
from engine.tables.layouts import is_serial
from engine.text.formats import number
from pages.parts import code, show
from pages.parts.controls import control
from pages.parts.reading import ask
from pages.parts.show import Column, Plot
from pages.parts.work import long_work
from pages.state import common, dataset
from pages.state.settings import Choice, Number
from pages.views.regression.inputs import status_column

_NAMES = {"mean": "Mean", "variance": "Innovation variance"}
_SIMULATED, _OWN = "A simulated series", "The loaded table"

SOURCE = Choice("series.source", "Series", _SIMULATED, [_SIMULATED, _OWN], width=200)
ORDER = Number("series.order", "AR order, p", 1, 1, 12, width=140)
COEFFICIENT = Number("series.coefficient", "True coefficient", 0.7, -0.9, 0.95, 0.05, slider=True)
CENSORED = Number("series.censored", "Percent above the ceiling", 40, 0, 70, 5, slider=True)
VALUES = Choice("series.values", "Values, in order of time", "", scope="data")
FLAG = Choice("series.flag", "Flag: 1 means censored", "", scope="data")
SIDE = Choice(
    "series.side", "The truth lies", "above", {side: f"{side} the limit" for side in ("above", "below")}, scope="data"
)
LIMIT = Number("series.limit", "Or a fixed limit", None, scope="data")


def series_tab() -> None:
    loaded, lead = dataset.current(), st.container()
    table = loaded.table if loaded else None
    truth, true_values, side, label = None, {}, "above", "Value"
    with st.container(horizontal=True, vertical_alignment="bottom"):
        own = control(SOURCE, [_SIMULATED, _OWN] if table else [_SIMULATED]) == _OWN
        order = control(ORDER)
        seed = control(common.SEED)
    if own and table:
        try:
            values, censored, side, label = _own_series(table)
        except Question as question:
            ask(question, dataset.amend)
            return
    else:
        left, right = st.columns(2)
        with left:
            coefficient = control(COEFFICIENT)
        with right:
            percent = control(CENSORED)
        values, censored, truth = simulated_series(400, coefficient, percent / 100, seed)
        true_values = {"mean": 10.0, "ar1": coefficient, "variance": 1.0}
    key = (values.tobytes(), censored.tobytes(), order, side, seed)
    result = long_work(
        "series",
        key,
        "Impute the series",
        partial(impute_series, values, censored, order, side, seed),
        len(values) <= 20_000,
    )
    if result is None:
        return
    estimates = result.estimates
    with lead:
        (mean, naive_mean), (variance, naive_variance) = estimates.loc[["mean", "variance"]].to_numpy()
        hidden = result.censored.any() or np.isnan(values).any()
        state = "With the hidden values filled in" if hidden else "With nothing censored or missing to fill in"
        show.answer(
            f"{state}, the mean is {number(mean, 4)} and the innovation variance {number(variance, 3)}.",
            f"Taking the limit at face value gives {number(naive_mean, 4)} and {number(naive_variance, 3)}. "
            f"Of {len(values):,} "
            f"points, {result.censored.sum():,} are censored and {np.isnan(values).sum():,} missing.",
        )
    start = st.slider("First step shown", 1, len(values) - 999, 1) - 1 if len(values) > 1000 else 0
    show.plot(
        Plot(
            "The completed series",
            plots.completed_series(result, label, start, truth),
            "A completion has the spread of a real series. The best guess is their average.",
        )
    )
    shown = estimates.assign(truth=pd.Series(true_values, dtype=float)).dropna(axis="columns", how="all")
    columns = {"imputation": "Gaussian imputation", "ignore_censoring": "Ignoring censoring", "truth": "Truth"}
    show.table(
        shown.rename(lambda name: _NAMES.get(name, f"Coefficient at lag {name[2:]}")).reset_index(names="name"),
        {"name": Column("Estimate", str), **{name: Column(title, show.digits(3)) for name, title in columns.items()}},
    )
    completed = {
        "recorded": values,
        "censored": result.censored.astype(int),
        "completed": result.completed,
        "best guess": result.expected,
    }
    show.downloads(lambda: pd.DataFrame(completed), "series", "Completed series")
    recorded = pd.DataFrame(completed)[["recorded", "censored"]]
    code.show_code(
        partial(scripts.for_series, "series.csv", order, side, seed),
        ("series.csv", partial(recorded.to_csv, index=False)),
    )


def _own_series(table: Table) -> tuple[Floats, Mask, str, str]:
    first, second, third, fourth = st.columns(4)
    # The series is the column with the most different numbers, other than one that counts the steps.
    variety = [
        (table.kind(name) == "number" and not is_serial(table, name)) * len(set(table.sampled_cells(name)))
        for name in table.columns
    ]
    with first:
        column = control(VALUES, table.columns, start=table.columns[int(np.argmax(variety))])
    with second:
        flag = status_column(FLAG, table, next((name for name in table.columns if name.lower() == "censored"), None))
    with third:
        side = control(SIDE)
    with fourth:
        limit = control(LIMIT)
    return *read_series(table, column, flag, side, limit), side, column
