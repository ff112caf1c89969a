"""One line for each row of a sample, from its entry to what became of it."""

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from engine.data.sample import Sample
from engine.plots import style
from engine.plots.file_rows import naming_rows
from engine.plots.style import Trace
from engine.support.arrays import Floats, Mask
from engine.text.phrases import sentence
from engine.text.vocabulary import PRODUCTS, Words

MOST_ROWS = 150


def segments(start: Floats, end: Floats, height: Floats) -> tuple[Floats, Floats]:
    """Many level lines as one trace."""
    gap = np.full(len(height), np.nan)
    return np.column_stack([start, end, gap]).ravel(), np.column_stack([height, height, gap]).ravel()


def predictions(table: pd.DataFrame, unit: str, level: float, words: Words = PRODUCTS) -> go.Figure:
    """Each survivor's predicted failure, beside the true one where the table has it."""
    shown = table.iloc[np.unique(np.linspace(0, len(table) - 1, MOST_ROWS).round().astype(int))]
    row, size = np.arange(1.0, len(shown) + 1), 8 if len(shown) <= 40 else 4.5
    left, median, lower, upper = (shown[name].to_numpy() for name in ("time", "cmp", "lower", "upper"))
    # One far limit must not squeeze the rest into a corner.
    right = 1.1 * min(np.nanmax(upper), 2.5 * median[np.isfinite(median)].max(initial=left.max()))
    stretch = {"color": style.faded(style.ORANGE, 0.4), "width": size * 0.7}
    traces = [
        style.line(
            *segments(0 * row, left, row),
            "Alive",
            {"color": style.faded(style.GREY, 0.55), "width": 1.2},
            showlegend=False,
        ),
        style.points(left, row, "Last seen", style.BLUE, "triangle-right", size),
        style.line(*segments(lower, np.minimum(upper, 2 * right), row), f"{100 * level:g}% interval", stretch),
        style.points(median, row, "Conditional median", style.ORANGE, "circle", size),
        style.points(
            shown["bup"].where(np.isfinite(shown["bup"])), row, "Best unbiased", style.GREEN, "diamond-open", size
        ),
    ]
    if "true" in shown:
        traces.append(style.points(shown["true"], row, f"True {words.failure}", style.RED, "x-thin", size))
        right = max(right, min(1.05 * shown["true"].max(), 2 * right))
    y_axis = style.axis(
        "Survivors", showticklabels=False, showgrid=False, range=[len(shown) * 1.02 + 0.6, 0.4 - len(shown) * 0.02]
    )
    return style.figure(traces, style.axis(style.literal(unit), range=[0, right]), y_axis, height=420)


def timeline(sample: Sample, unit: str, words: Words = PRODUCTS) -> go.Figure:
    """A long sample is shown by an even spread of its rows."""
    last_seen = sample.last_seen
    order = np.lexsort((sample.is_right, last_seen))
    shown = order[np.unique(np.linspace(0, len(order) - 1, MOST_ROWS).round().astype(int))]
    lower, end, entry, count = (column[shown] for column in (sample.lower, last_seen, sample.entry, sample.count))
    row = np.arange(1.0, len(shown) + 1)
    size = 8 if len(shown) <= 40 else 5

    def marks(rows: Mask, name: str, colour: str, symbol: str) -> Trace:
        labels = [f"  ×{units:,.0f}" if units > 1 and len(shown) <= 40 else "" for units in count[rows]]
        # Where there is no room to write the counts, the marks' sizes show them.
        sizes = size if len(shown) <= 40 or not np.ptp(count) else 4 + 8 * np.sqrt(count[rows] / count.max())
        points = style.points(end[rows], row[rows], name, colour, symbol, sizes) | {
            "mode": "markers+text",
            "text": labels,
            "textposition": "middle right",
            "cliponaxis": False,
            "customdata": count[rows],
            "hovertemplate": "%{customdata:,} at %{x:.6~g}",
        }
        return points if sample.file_rows is None else naming_rows(points, list(sample.file_rows[shown[rows], None]))

    alive = {"color": style.faded(style.GREY, 0.55), "width": 1.2}
    traces = [style.line(*segments(entry, lower, row), "Alive", alive, showlegend=False, hoverinfo="skip")]
    exact, running = sample.is_exact[shown], sample.is_right[shown]
    if exact.any():
        traces.append(marks(exact, sentence(words.failed), style.RED, "x-thin"))
    if (within := ~(exact | running)).any():
        stretch = {"color": style.ORANGE, "width": size / 2}
        traces.append(
            style.line(
                *segments(lower[within], end[within], row[within]), words.fill("{Failed} in this interval"), stretch
            )
        )
        traces.append(marks(within, words.fill("{Failed} by"), style.ORANGE, "line-ns") | {"showlegend": False})
    if running.any():
        traces.append(marks(running, sentence(words.say(sample.censored_label)), style.BLUE, "triangle-right"))
    title = (
        words.fill("{Units}, in order of time")
        if len(shown) == len(order)
        else f"{len(shown)} of {len(order):,} rows, in order"
    )
    x_axis = style.axis(style.literal(unit), range=[entry.min(), end.max() + 0.1 * (end.max() - entry.min())])
    y_axis = style.axis(
        title, showticklabels=False, showgrid=False, range=[len(shown) * 1.02 + 0.5, 0.5 - len(shown) * 0.02]
    )
    return style.figure(traces, x_axis, y_axis, showlegend=True)
