"""How Newton-Raphson and EM reach the maximum."""

import numpy as np
import plotly.graph_objects as go

from engine.inference.convergence import Convergence
from engine.plots import style
from engine.plots.scales import free_axis
from engine.plots.style import Trace
from engine.support.arrays import Floats


def paths(runs: Convergence, x_index: int, y_index: int) -> go.Figure:
    """With one parameter, the paths run along the log-likelihood curve instead."""
    parameters = runs.fit.family.parameters
    x, y, heights = runs.surface(x_index, y_index)
    x_place, x_axis = free_axis(parameters[x_index].name, parameters[x_index].domain, x)
    if x_index == y_index:
        traces = [style.line(x_place(x), heights[:, 0], "", {"color": style.GREY}, showlegend=False)]
        for index, (method, path) in enumerate(runs.paths.items()):
            traces.append(_steps(x_place(runs.free_path(method)[:, 0]), path.logliks, method, index))
        return style.figure(traces, x_axis, style.axis("Log-likelihood"))
    y_place, y_axis = free_axis(parameters[y_index].name, parameters[y_index].domain, y)
    drop = np.nan_to_num(runs.fit.loglik - heights, nan=np.inf).clip(0.03, 1e4)
    contours = {
        "type": "contour",
        "x": x_place(x),
        "y": y_place(y),
        "z": np.log2(drop).round(3),
        "colorscale": [[0, style.faded(style.GREY, 0.9)], [1, style.faded(style.GREY, 0.9)]],
        "contours": {"coloring": "lines", "start": -1, "end": 10, "size": 1},
        "showscale": False,
        "hoverinfo": "skip",
    }
    traces = [contours]
    for index, method in enumerate(runs.paths):
        free = runs.free_path(method)
        traces.append(_steps(x_place(free[:, x_index]), y_place(free[:, y_index]), method, index))
    best = np.array(runs.fit.distribution.free)
    traces.append(style.points(x_place(best[[x_index]]), y_place(best[[y_index]]), "Maximum", style.RED, "star", 11))
    return style.figure(traces, x_axis, y_axis)


def loglik_by_step(runs: Convergence) -> go.Figure:
    traces = []
    for index, (method, path) in enumerate(runs.paths.items()):
        shortfall = np.maximum(runs.fit.loglik - path.logliks, 1e-12)
        hover: Trace = {"customdata": path.logliks, "hovertemplate": "step %{x}: log-likelihood %{customdata:.6f}"}
        traces.append(_steps(np.arange(float(len(shortfall))), shortfall, method, index) | hover)
    y_axis = style.shortfall_axis("Log-likelihood short of the maximum", traces)
    return style.figure(traces, style.axis("Step"), y_axis)


def _steps(x: Floats, y: Floats, method: str, index: int) -> Trace:
    line = style.nth_line(index) | {"width": 1.6, "dash": style.DASHES[index]}
    return style.line(x, y, method, line) | {"mode": "lines+markers", "marker": {"size": 7 - index}}
