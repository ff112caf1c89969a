"""What distributions look like, with no data."""

import textwrap
from collections.abc import Callable, Mapping

import numpy as np
import plotly.graph_objects as go

from engine.families.distributions import Distribution
from engine.plots import style
from engine.support.arrays import Floats

_LONGEST_NAME = 120
_LEGEND_COLUMNS = 42

VIEWS: dict[str, Callable[[Distribution, Floats], Floats]] = {
    "Density": Distribution.pdf,
    "Hazard": Distribution.hazard,
    "Survival": Distribution.sf,
    "Mean residual life": Distribution.mean_residual_life,
}


def time_grid(dists: Mapping[str, Distribution], share: float = 0.98) -> Floats:
    """Even steps over the bulk of them all, with more points inside each."""
    inner = np.array([dist.ppf(np.linspace(0.002, share, 60) * (1 - dist.cured)) for dist in dists.values()])
    # A heavy tail must not squeeze everything else into a corner.
    end = np.clip(1.15 * np.minimum(inner[:, -1], 6 * inner[:, 42]).max(), 1e-290, 1e290)
    start = end / 500
    if inner.min() < 0:
        margin = 0.15 * np.ptp(inner)
        start, end = inner.min() - margin, inner.max() + margin
    return np.union1d(np.linspace(start, end, 160), inner[(inner > start) & (inner < end)])


def overlay(dists: Mapping[str, Distribution], view: str, time: Floats) -> go.Figure:
    families = [dist.family.key for dist in dists.values()]
    has_repeats = len(set(families)) < len(families)
    traces = []
    tallest = 0.0
    for place, (name, dist) in enumerate(dists.items()):
        line = style.family_line(dist.family) | {"dash": style.DASHES[place if has_repeats else 0]}
        trace = style.line(time, VIEWS[view](dist, time), _wrapped(name), line)
        traces.append(trace)
        # A curve that is infinite at 0 must not set the scale.
        away_from_zero = time > min(time[-1] / 40, dist.median())
        tallest = max(tallest, np.nanmax(trace["y"][away_from_zero], initial=0.0))
    top = 1.02 if view == "Survival" else 1.15 * tallest or 1.0
    notes = []
    if all(np.isnan(trace["y"]).all() for trace in traces):
        notes = [style.top_note(time[-1] / 2, "Infinite: the tail is too heavy", "center")]
    height = 280 + 20 * len(dists)
    x_axis = style.axis("Time", range=[min(time[0], 0), time[-1]])
    return style.figure(traces, x_axis, style.axis(view, range=[0, top]), height, showlegend=True, annotations=notes)


def _wrapped(name: str) -> str:
    """A name with many parameters is wider than a plot that has half the page."""
    return "<br>".join(style.literal(line) for line in textwrap.wrap(name, _LEGEND_COLUMNS))


def order_statistic(dist: Distribution, name: str, k: int, n: int) -> go.Figure:
    last_share = max(0.98, 1 - 0.05 * (n - k + 1) / n)
    end = min(1.15 * dist.ppf(last_share * (1 - dist.cured)), 1e290)
    # F at the k-th failure has a beta distribution. More points go within five standard deviations of its mean.
    shares = k / (n + 1) + np.linspace(-5, 5, 120) * np.sqrt(k * (n - k + 1) / n**3)
    near = dist.ppf((1 - dist.cured) * np.clip(shares, 1e-4 / n, last_share))
    start = min(end / 500, near.min(), dist.ppf(0.002)) if dist.family.whole_line else end / 500
    time = np.union1d(np.linspace(start, end, 200), near)
    line = style.family_line(dist.family, alone=True)
    traces = [
        style.line(
            time,
            dist.pdf(time),
            f"One unit of {style.literal(name, _LONGEST_NAME)}",
            {"color": style.GREY, "dash": "dash", "width": 1.5},
        ),
        style.line(
            time,
            dist.order_statistic_pdf(time, k, n),
            f"Failure {k} of {n}",
            line,
            fill="tozeroy",
            fillcolor=style.faded(line["color"]),
        ),
    ]
    return style.figure(traces, style.axis("Time"), style.axis("Density", rangemode="tozero"), 320)
