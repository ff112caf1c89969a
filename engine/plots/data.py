"""Pictures of the data alone, with one curve for each group."""

from collections.abc import Mapping

import numpy as np
import plotly.graph_objects as go

from engine.nonparametric.empirical import Empirical
from engine.plots import style
from engine.plots.style import Trace
from engine.support.arrays import Floats
from engine.text.vocabulary import PRODUCTS, Words


def staircase(
    estimate: Empirical, values: Floats, first: float, most: int = style.MOST_POINTS
) -> tuple[Floats, Floats]:
    """The corners of a curve that is flat between the estimate's intervals and straight across them."""
    kept = style.thin(len(estimate.time), most)
    x = np.column_stack([estimate.start[kept], estimate.time[kept]]).ravel()
    levels = np.repeat(np.concatenate([[first], values[kept]]), 2)
    ended = len(estimate.time) and estimate.survival[-1] == 0
    return np.concatenate([[estimate.origin], x, [x[-1] if ended else estimate.end]]), levels


def survival_traces(
    estimate: Empirical, name: str, line: Trace, level: float | None, most: int = style.MOST_POINTS
) -> list[Trace]:
    x, y = staircase(estimate, estimate.survival, 1.0, most)
    traces = [style.line(x, y, name, line, legendgroup=name)]
    if level and (limits := estimate.band(level)):
        lower, upper = (staircase(estimate, limit, 1.0, most)[1] for limit in limits)
        traces.insert(0, style.band(x, lower, upper, name, line["color"], showlegend=False, legendgroup=name))
    return traces


def given(title: str, *estimates: Empirical, words: Words = PRODUCTS) -> str:
    """With the conditions that all these estimates share."""
    origins, ceilings = {e.origin for e in estimates}, {e.ceiling for e in estimates}
    conditions = [f"alive at {origin:g}" for origin in origins if origin and len(origins) == 1]
    conditions += [f"{words.failed} by {ceiling:g}" for ceiling in ceilings if ceiling < np.inf and len(ceilings) == 1]
    return f"{title}, if {' and '.join(conditions)}" if conditions else title


def cumulative_hazard(estimates: Mapping[str, Empirical], unit: str) -> go.Figure:
    traces = [
        style.line(
            *staircase(e, e.cumulative_hazard, 0.0, points_each(len(estimates))),
            style.literal(name),
            style.group_line(index),
        )
        for index, (name, e) in enumerate(estimates.items())
    ]
    return _figure(
        traces, estimates, style.axis(style.literal(unit)), style.axis("Cumulative hazard", rangemode="tozero")
    )


def time_on_test(estimates: Mapping[str, Empirical], words: Words = PRODUCTS) -> go.Figure:
    traces = [style.guide([0, 1], [0, 1])]
    for index, (name, estimate) in enumerate(estimates.items()):
        if len(estimate.time):
            x, y = estimate.scaled_time_on_test()
            kept = style.thin(len(x), points_each(len(estimates)))
            traces.append(style.line(x[kept], y[kept], style.literal(name), style.group_line(index)))
    notes = [
        {"x": x, "xanchor": side, "y": y, "text": text, "showarrow": False, "font": {"color": style.GREY}}
        for x, side, y, text in ((0, "left", 0.95, "above: rising hazard"), (1, "right", 0.05, "below: falling hazard"))
    ]
    x_axis, y_axis = (
        style.axis(f"Share of the {words.failures}", range=[0, 1.01]),
        style.axis("Share of the time on test", range=[0, 1.02]),
    )
    return style.figure(traces, x_axis, y_axis, showlegend=len(estimates) > 1, annotations=notes)


def points_each(curves: int) -> int:
    """How many corners each of so many curves may have."""
    return max(60, style.MOST_POINTS // max(1, curves // 4))


def _figure(traces: list[Trace], estimates: Mapping[str, Empirical], x: Trace, y: Trace) -> go.Figure:
    return style.figure(traces, x, y, showlegend=len(estimates) > 1)
