"""Intervals side by side, profile curves and posteriors."""

import numpy as np
import pandas as pd
import plotly.graph_objects as go
import scipy

from engine.diagnostics.averaging import Average
from engine.families import find_family
from engine.inference.bayes import Posterior
from engine.inference.intervals import METHODS
from engine.inference.quantities import Quantity
from engine.plots import style
from engine.plots.scales import free_axis
from engine.support.arrays import Floats
from engine.text.vocabulary import PRODUCTS, Words

_ROWS = METHODS | {"adjusted": "Small-sample"}


@np.errstate(all="ignore")
def profile_with_intervals(
    quantity: Quantity, curve: tuple[Floats, Floats], limits: pd.DataFrame, root: float
) -> go.Figure:
    """The profile above and each method's interval below it, on one axis. `limits` has a row for each method.

    The dashed line is at a drop of half the square of `root`.
    """
    free, drop = curve
    ends = quantity.domain.free(limits[["lower", "upper"]].to_numpy())
    width = np.ptp(free) or 1.0
    span = np.concatenate([free, ends[np.isfinite(ends)].clip(free.min() - width / 2, free.max() + width / 2)])
    span = np.array([span.min() - width / 25, span.max() + width / 25])
    place, x_axis = free_axis(quantity.name, quantity.domain, span)
    cut = root**2 / 2
    traces = [
        style.guide(place(span), [-cut, -cut]),
        style.line(place(free), -drop, "Profile", style.nth_line(2), hovertemplate="%{x:.5~g}: %{y:.3f}"),
    ]
    for (method, row), pair in zip(limits.iterrows(), ends, strict=True):
        index, inside = list(_ROWS).index(method), pair.clip(span[0] + width / 100, span[1] - width / 100)
        caps = np.where(inside == pair, "line-ns-open", ["triangle-left", "triangle-right"]).tolist()
        marks = {
            "mode": "lines+markers",
            "marker": {"symbol": caps, "size": 9},
            "y": [_ROWS[method]] * 2,
            "yaxis": "y2",
        }
        hover = {"hovertemplate": f"{row.lower:.5g} to {row.upper:.5g}"}
        traces.append(
            style.line(place(inside), [], _ROWS[method], style.nth_line(index) | {"width": 3}) | marks | hover
        )
    y_axis = style.axis("Profile log-lik.", domain=[0.48, 1], range=[-1.9 * cut, 0.12 * cut])
    lower = {"domain": [0, 0.44], "type": "category", "autorange": "reversed", "automargin": True, "showgrid": False}
    best = style.upright(float(place(free[[np.nanargmin(drop)]])[0])) | {"yref": "paper"}
    return style.figure(traces, x_axis | {"anchor": "y2"}, y_axis, 330, yaxis2=lower, showlegend=False, shapes=[best])


@np.errstate(all="ignore")
def prior_and_posterior(posterior: Posterior, index: int) -> go.Figure:
    """Densities of the parameter as the axis shows it."""
    parameter, draws = posterior.fit.family.parameters[index], posterior.free[index].ravel()
    low, high = np.quantile(draws, [0.001, 0.999])
    margin = 0.35 * (high - low) or 1.0
    counts, edges = np.histogram(draws, 160, (low - margin, high + margin), density=True)
    free = (edges[1:] + edges[:-1]) / 2
    place, x_axis = free_axis(parameter.name, parameter.domain, free)
    stretch = 1.0 if place in (np.exp, np.positive) else parameter.domain.slope(free)
    density, log_prior = (
        scipy.ndimage.gaussian_filter1d(counts, 2.0) / stretch,
        posterior.log_prior(index, free) - np.log(stretch),
    )
    name = "Prior"
    if parameter.name in posterior.priors.improper:
        name, log_prior = "Prior (improper; any height)", log_prior - np.nanmax(log_prior) + np.log(density.max() / 5)
    line = style.family_line(posterior.fit.family, alone=True)
    traces = [
        style.line(place(free), density, "Posterior", line, fill="tozeroy", fillcolor=style.faded(line["color"])),
        style.line(place(free), np.exp(log_prior), name, {"color": style.GREY, "dash": "dash", "width": 2}),
    ]
    return style.figure(traces, x_axis, style.axis("Density", range=[-0.01 * density.max(), 1.15 * density.max()]), 280)


def trace(posterior: Posterior, index: int) -> go.Figure:
    """The first four chains, thinned."""
    parameter, free = posterior.fit.family.parameters[index], posterior.free[index][:, :4]
    step = np.arange(0, len(free), max(1, len(free) // 300))
    place, y_axis = free_axis(parameter.name, parameter.domain, free[step] + np.array([[[-1e-9]], [[1e-9]]]))
    traces = [
        style.line(step, place(chain), f"Chain {number + 1}", style.nth_line(number) | {"width": 0.8}, opacity=0.75)
        for number, chain in enumerate(free[step].T)
    ]
    return style.figure(traces, style.axis("Draw"), y_axis, 280)


def under_each_model(average: Average, unit: str, words: Words = PRODUCTS) -> go.Figure:
    """A line for each model's interval, and the model average's below them. With a `unit` the quantity is a time."""
    lines = style.family_lines([find_family(key) for key in average.models.index])
    rows = [
        (f"{row['name']} ({row['weight']:.0%})", row, lines[find_family(key).key]["color"])
        for key, row in average.models.iterrows()
    ]
    rows.append(("<b>Model average</b>", average.overall, style.GREY))
    values = np.array([[row["lower"], row["estimate"], row["upper"]] for _, row, _ in rows], dtype=float)
    logarithmic = bool(unit) and not (values[np.isfinite(values)] < 0).any()
    known = values[np.isfinite(values) & ((values > 0) | (not logarithmic))]
    known = known if len(known) else np.array([1.0])
    low, high = known.min(), known.max()
    if logarithmic:
        # One wild limit must not squeeze the rest.
        middle = np.median(known)
        low, high = max(low, middle / 1000), min(high, middle * 1000)
        margin = max((high / low) ** 0.05, 1.001)
        x_axis = style.log_axis(f"{average.name}, {style.literal(unit)}", low / margin, high * margin)
    else:
        margin = (high - low) / 20 or 0.01
        title = (
            f"{average.name}, {style.literal(unit)}" if unit else words.fill("{Reliability}, {name}", name=average.name)
        )
        x_axis = style.axis(title, range=[low - margin, high + margin])
    traces = []
    for (label, _, colour), own in zip(rows, values, strict=True):
        shown = own.clip(low, high)
        ends = np.where(
            shown == own, ["line-ns-open", "circle", "line-ns-open"], ["triangle-left", "circle-open", "triangle-right"]
        )
        marks = {"mode": "lines+markers", "y": [label] * 3, "marker": {"symbol": ends.tolist(), "size": 9}}
        hover = {"hovertemplate": f"{own[1]:.5g}, from {own[0]:.5g} to {own[2]:.5g}<extra></extra>"}
        traces.append(
            style.line(shown, [], label, {"color": colour, "width": 5 if colour == style.GREY else 2.5}) | marks | hover
        )
    y_axis = {"type": "category", "autorange": "reversed", "automargin": True, "showgrid": False}
    longest_label = max(len(label) for label, _, _ in rows)
    margins = style.MARGINS | {"l": min(20 + 6 * longest_label, 240), "t": 30}
    return style.figure(traces, x_axis, y_axis, 110 + 26 * len(rows), showlegend=False, margin=margins)
