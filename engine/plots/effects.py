"""Pictures of one regression model: its forest plot, its predicted curves and its Schoenfeld residuals."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
import plotly.graph_objects as go
import scipy

from engine.plots import style
from engine.plots.style import Trace
from engine.support.arrays import Floats
from engine.text.formats import as_given, tidy

_ROW_HEIGHT = 28
_WIDEST_RATIO = 1e6
_NARROW_RANGE = 1.6
_PLOTTED_SHARE = 0.56
"""Of a forest plot's width. The columns of figures have the rest."""
_COLUMN_STARTS = (0.585, 0.71, 0.925)
_MOST_RESIDUALS = 1500


def _titled(title: str, subtitle: str) -> Trace:
    """Layout for a figure that has to stand alone once it is downloaded."""
    heading = {
        "text": style.literal(title, 110),
        "subtitle": {"text": style.literal(subtitle, 170), "font": {"size": 12}},
    }
    place = {"x": 0, "xref": "container", "xanchor": "left", "y": 1, "yanchor": "top", "pad": {"t": 14, "l": 8}}
    return {"title": heading | place | {"font": {"size": 15}}, "margin": {"l": 10, "r": 10, "t": 76, "b": 10}}


def _ratio_axis(title: str, values: Floats) -> Trace:
    """Logarithmic, so that halving and doubling lie equally far from 1."""
    ends = np.log(np.clip([min(values.min(), 1), max(values.max(), 1)], 1 / _WIDEST_RATIO, _WIDEST_RATIO))
    room = 0.08 * np.ptp(ends)
    low, high = np.exp([ends[0] - room, ends[1] + room])
    if high / low >= _NARROW_RANGE:
        # The ticks then include 0.5, 1 and 2.
        low, high = min(low, 0.47), max(high, 2.1)
    return style.log_axis(title, low, high)


def forest(
    rows: pd.DataFrame, columns: Mapping[str, Sequence[str]], axis_title: str, title: str, subtitle: str, is_ratio: bool
) -> go.Figure:
    """A forest plot, with three columns of text beside it.

    `rows` has a `label`, an `estimate`, and `lower` and `upper` limits, which a reference level lacks. `columns` has
    the cells under each heading. Ratios get a logarithmic axis, and differences a linear one.
    """
    places = np.arange(len(rows))
    estimate, lower, upper = (rows[name].to_numpy(float) for name in ("estimate", "lower", "upper"))
    is_reference = np.isnan(lower)
    labels = np.array([style.literal(label, 44) for label in rows["label"]])
    gaps = np.full(len(rows), np.nan)
    bars = np.column_stack([lower, upper, gaps]).ravel(), np.column_stack([places, places, gaps]).ravel()
    traces = [style.line(*bars, "Confidence interval", {"color": style.BLUE, "width": 2.2}, hoverinfo="skip")]
    for shown, name, colour, symbol in (
        (~is_reference, "Estimate", style.BLUE, "square"),
        (is_reference, "Reference level", style.GREY, "square-open"),
    ):
        hover = {"text": labels[shown].tolist(), "hovertemplate": "%{text}: %{x:.4~g}<extra></extra>"}
        traces.append(style.points(estimate[shown], places[shown], name, colour, symbol, 9, **hover))

    if is_ratio:
        x_axis = _ratio_axis(style.literal(axis_title, 80), np.append(lower[~is_reference], upper[~is_reference]))
    else:
        x_axis = style.axis(style.literal(axis_title, 80), rangemode="tozero")
    y_axis = {"tickvals": places, "ticktext": labels.tolist(), "range": [len(rows) - 0.5, -0.5], "fixedrange": True}
    return style.figure(
        traces,
        x_axis | {"domain": [0, _PLOTTED_SHARE], "showgrid": True},
        y_axis | {"automargin": True, "showgrid": False, "zeroline": False},
        140 + _ROW_HEIGHT * max(len(rows), 3),
        showlegend=False,
        shapes=[style.upright(1.0 if is_ratio else 0.0)],
        annotations=_text_columns(columns),
        **_titled(title, subtitle),
    )


def _text_columns(columns: Mapping[str, Sequence[str]]) -> list[Trace]:
    notes: list[Trace] = []
    for start, (heading, cells) in zip(_COLUMN_STARTS, columns.items(), strict=True):
        across: dict[str, Any] = {
            "xref": "paper",
            "x": start,
            "xanchor": "left",
            "showarrow": False,
            "font": {"size": 13},
        }
        notes.append(
            across | {"text": f"<b>{style.literal(heading)}</b>", "yref": "paper", "y": 1, "yanchor": "bottom"}
        )
        notes += [across | {"text": style.literal(cell), "yref": "y", "y": place} for place, cell in enumerate(cells)]
    return notes


def predicted_curves(
    times: Floats, curves: Mapping[str, Floats], x_title: str, y_title: str, title: str, subtitle: str, steps: bool
) -> go.Figure:
    """A survival curve under each label. Cox's model gives `steps`."""
    traces = []
    for place, (label, survival) in enumerate(curves.items()):
        look = style.nth_line(place) | {"dash": style.DASHES[place % len(style.DASHES)]}
        traces.append(style.line(times, survival, style.literal(label), look | {"shape": "hv" if steps else "linear"}))
    return style.figure(
        traces,
        style.axis(style.literal(x_title), showgrid=True),
        style.axis(y_title, range=[0, 1.02]),
        440,
        showlegend=len(curves) > 1,
        legend={"x": 1, "xanchor": "right", "y": 1},
        **_titled(title, subtitle),
    )


def schoenfeld_residuals(rows: pd.DataFrame, coefficient: float, x_title: str, title: str, subtitle: str) -> go.Figure:
    """One term's scaled Schoenfeld residuals, whose local mean estimates the log hazard ratio at each time.

    `rows` are in order of time. They are spaced as the test spaces them, by their `transformed_time`.
    """
    names = "time", "transformed_time", "residual", "weight"
    times, position, residuals, weights = (rows[name].to_numpy(float) for name in names)
    grid, smooth, error = _regression_spline(position, residuals, weights)
    kept = style.thin(len(times), _MOST_RESIDUALS)
    hover = {"customdata": times[kept], "hovertemplate": "%{customdata:.5~g}: %{y:.3~g}<extra></extra>"}
    traces = [
        style.points(position[kept], residuals[kept], "Scaled residual", style.faded(style.GREY, 0.6), size=4, **hover),
        style.band(grid, smooth - 2 * error, smooth + 2 * error, "± 2 standard errors", style.BLUE),
        style.line(grid, smooth, "Smoothed", style.nth_line(0)),
        style.line(grid[[0, -1]], [coefficient] * 2, "The model's constant", {"color": style.ORANGE, "dash": "dash"}),
    ]
    ticks = np.unique([tidy(time) for time in np.interp(grid[3::12], position, times)])
    x_axis = style.axis(
        f"{style.literal(x_title)} (Kaplan-Meier scale)",
        tickvals=np.interp(ticks, times, position),
        ticktext=[as_given(tick) for tick in ticks],
    )
    layout = _titled(title, subtitle)
    # The legend lies between the title and the plot.
    layout["margin"]["t"] += 16
    return style.figure(traces, x_axis, style.axis("Log hazard ratio, β(t)"), 430, **layout)


def _regression_spline(position: Floats, values: Floats, weights: Floats) -> tuple[Floats, Floats, Floats]:
    """A grid, and on it a natural cubic spline fitted by weighted least squares, with its standard error."""
    size = int(np.clip(len(np.unique(position)) // 3, 2, 4))
    knots = np.linspace(position.min(), position.max(), size)
    basis = scipy.interpolate.CubicSpline(knots, np.eye(size), bc_type="natural")
    grid = np.linspace(knots[0], knots[-1], 80)
    design, on_grid = basis(position), basis(grid)
    inverse = np.linalg.pinv((design.T * weights) @ design)
    coefficients = inverse @ design.T @ (weights * values)
    variance = np.average((values - design @ coefficients) ** 2, weights=weights)
    return grid, on_grid @ coefficients, np.sqrt(variance * np.vecdot(on_grid @ inverse, on_grid).clip(min=0))
