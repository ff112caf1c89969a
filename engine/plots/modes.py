"""The plots of failure modes."""

from __future__ import annotations

import numpy as np
import plotly.graph_objects as go

from engine.modes.competing_risks import Modes
from engine.plots import style
from engine.plots.levels import on_paper
from engine.text.vocabulary import PRODUCTS, Words


def modes_on_paper(modes: Modes, unit: str, reach: float, words: Words = PRODUCTS) -> go.Figure:
    system = "All modes" if "All modes" not in modes.alone else "(All modes)"
    samples = {name: own.sample for name, own in modes.alone.items()} | {system: modes.sample}
    return on_paper(samples, modes.distributions | {system: modes.system.distribution}, "weibull", unit, reach, words)


def stacked_incidence(modes: Modes, unit: str, age: float, level: float, words: Words = PRODUCTS) -> go.Figure:
    """Under delayed entry the model is conditioned on being alive at the first entry, as the data are."""
    sample, names = modes.sample, list(modes.alone)
    origin, end = sample.entry.min(), sample.lower.max()
    time = np.linspace(origin, max(end, age), 120)
    model = modes.incidence(time).to_numpy()
    model = (model - model[0]) / modes.system.distribution.sf(origin)
    failures = np.unique(sample.lower[sample.is_exact])
    seen = np.concatenate([[origin], failures[style.thin(len(failures), 200)], [end]])
    traces = _stacked(time, model, names)
    for place in range(len(names)):
        observed, look = (
            modes.observed_incidence(names[: place + 1], seen, level),
            style.nth_line(place) | {"shape": "hv"},
        )
        traces.append(style.line(seen, observed["estimate"], "Aalen-Johansen", look | {"width": 1.8}, showlegend=False))
        for limit in ("lower", "upper") if len(names) <= 3 or place == len(names) - 1 else ():
            dotted = look | {"width": 1, "dash": "2px,3px"}
            traces.append(style.line(seen, observed[limit], f"{limit} limit", dotted, showlegend=False))
    y_axis = style.axis(f"Fraction {words.failed}, stacked", rangemode="tozero")
    return style.figure(traces, style.axis(style.literal(unit)), y_axis, shapes=[style.upright(age)])


def hazard_shares(modes: Modes, unit: str, age: float) -> go.Figure:
    time = np.linspace(0, max(modes.sample.lower.max(), age), 121)[1:]
    traces = _stacked(time, modes.hazard_shares(time).to_numpy(), list(modes.alone))
    y_axis = style.axis("Share of the hazard", range=[0, 1], tickformat=".0%")
    return style.figure(traces, style.axis(style.literal(unit)), y_axis, 280, shapes=[style.upright(age)])


def _stacked(time: np.ndarray, columns: np.ndarray, names: list[str]) -> list[style.Trace]:
    looks = map(style.nth_line, range(len(names)))
    return [
        style.line(
            time,
            column,
            style.literal(name),
            look | {"width": 0.5},
            stackgroup="modes",
            fillcolor=style.faded(look["color"], 0.3),
        )
        for name, column, look in zip(names, columns.T, looks, strict=True)
    ]
