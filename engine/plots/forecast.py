"""The plots of a forecast."""

from __future__ import annotations

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from engine.plots import style
from engine.text.vocabulary import PRODUCTS, Words


def to_date(table: pd.DataFrame, unit: str, level: float, words: Words = PRODUCTS) -> go.Figure:
    """With what really happened, if the table is a back-test's."""
    time, column = np.append(0.0, table.index), {name: np.append(0.0, table[name]) for name in table}
    traces = [
        style.band(time, column["lower"], column["upper"], f"{100 * level:g}% prediction interval", style.BLUE),
        style.line(time, column["expected"], "Expected", style.nth_line(0)),
    ]
    if "actual" in table:
        traces.append(style.points(time[1:], column["actual"][1:], "What happened", style.ORANGE, size=9))
    start = "into the hidden periods" if "actual" in table else "from now"
    return style.figure(
        traces, style.axis(f"{style.literal(unit)} {start}"), style.axis(words.fill("{Failures} to date"))
    )


def by_period(table: pd.DataFrame, unit: str, level: float, words: Words = PRODUCTS) -> go.Figure:
    time, expected = table.index.to_numpy(), table["in_period"].to_numpy()
    lower, upper = (table[f"in_period_{end}"].to_numpy(dtype=float) for end in ("lower", "upper"))
    errors = {
        "array": (upper - expected).clip(min=0),
        "arrayminus": (expected - lower).clip(min=0),
        "color": style.GREY,
    }
    bars = {
        "type": "bar",
        "x": time,
        "y": expected,
        "name": f"Expected, with {100 * level:g}% limits",
        "marker": {"color": style.faded(style.BLUE, 0.55)},
        "error_y": {"type": "data", "symmetric": False, "thickness": 1, "width": 2, **errors},
    }
    x_axis = style.axis(f"End of the period, {style.literal(unit)} from now")
    return style.figure([bars], x_axis, style.axis(words.fill("{Failures} in the period")), showlegend=True)
