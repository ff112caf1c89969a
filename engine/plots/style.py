"""The look that all figures share."""

import html
import zlib
from collections.abc import Iterable
from typing import Any

import numpy as np
import plotly.graph_objects as go

from engine.families import FAMILIES
from engine.families.family import Family
from engine.support.arrays import Floats, Ints

Trace = dict[str, Any]

# Mid-toned members of the Okabe-Ito and Tol schemes: apart for colour-blind eyes, and visible on white and on black.
PALETTE = ("#1f83c4", "#e07b00", "#009e73", "#cc79a7", "#a8a02e", "#d5451b", "#8f74e0", "#56b4e9", "#b5654d", "#44aa99")
DASHES = ("solid", "9px,3px", "3px,2px", "10px,3px,2px,3px")
BLUE, ORANGE, GREEN = PALETTE[:3]
RED = PALETTE[5]
GREY = "#7d8896"

MOST_POINTS = 600


def nth_line(index: int) -> Trace:
    return {"color": PALETTE[index % len(PALETTE)], "dash": DASHES[index // len(PALETTE) % len(DASHES)], "width": 2.2}


def group_line(index: int) -> Trace:
    """Neighbouring groups differ in dash as well as hue, so that a figure survives printing in grey."""
    return nth_line(index) | {"dash": DASHES[(index + index // 20) % len(DASHES)]}


def family_line(family: Family, alone: bool = False) -> Trace:
    """A model keeps its colour on every plot. Among others it has its own dash too, so that ties stay visible."""
    keys = list(FAMILIES)
    index = keys.index(family.key) if family.key in keys else zlib.crc32(family.key.encode())
    return group_line(index) | ({"dash": "solid"} if alone else {})


def faded(colour: str, opacity: float = 0.16) -> str:
    red, green, blue = bytes.fromhex(colour[1:])
    return f"rgba({red},{green},{blue},{opacity})"


def literal(text: object, longest: int = 60) -> str:
    """A user's text, made safe from Plotly's HTML tags, templates and TeX."""
    shown = str(text) if len(str(text)) <= longest else str(text)[: longest - 1] + "…"
    return html.escape(shown, quote=False).replace("$", "&#36;").replace("%{", "%&#123;")


def thin(length: int, most: int = MOST_POINTS) -> Ints:
    """Positions to keep of a long curve: all of both ends, where the tails are, and a spread of the middle."""
    if length <= most:
        return np.arange(length)
    return np.unique(((length - 1) * np.sin(np.linspace(0, np.pi / 2, most)) ** 2).round().astype(np.int64))


def line(x: Any, y: Any, name: str, style: Trace, **extra: Any) -> Trace:
    return {"type": "scatter", "mode": "lines", "x": x, "y": _finite(y), "name": name, "line": style, **extra}


def points(x: Any, y: Any, name: str, colour: str = GREY, symbol: str = "circle", size: Any = 6, **extra: Any) -> Trace:
    outline = {"color": colour, "width": 1.8 if symbol == "x-thin" else 1}
    marker = {"color": colour, "symbol": symbol, "size": size, "opacity": 0.85, "line": outline}
    return {"type": "scatter", "mode": "markers", "x": x, "y": y, "name": name, "marker": marker, **extra}


def band(x: Floats, lower: Floats, upper: Floats, name: str, colour: str, **extra: Any) -> Trace:
    known = np.isfinite(lower) & np.isfinite(upper)
    return {
        "type": "scatter",
        "mode": "none",
        "x": np.concatenate([x[known], x[known][::-1]]),
        "y": np.concatenate([lower[known], upper[known][::-1]]),
        "fill": "toself",
        "fillcolor": faded(colour),
        "name": name,
        "hoverinfo": "skip",
        **extra,
    }


def guide(x: Any, y: Any, name: str = "") -> Trace:
    """A thin reference line, such as the diagonal."""
    return line(x, y, name, {"color": GREY, "dash": "dash", "width": 1}, showlegend=bool(name), hoverinfo="skip")


def axis(title: str, **options: Any) -> Trace:
    numbers = {"hoverformat": ".5~g", "exponentformat": "power", "minexponent": 6}
    return {"title": {"text": title, "standoff": 14}, "zeroline": False, "automargin": True, **numbers, **options}


def log_axis(title: str, low: float, high: float) -> Trace:
    """A logarithmic axis whose ticks are labelled in full."""
    ends = np.log10([low, high])
    options: Trace = {"type": "log", "range": list(ends)}
    decades = ends[1] - ends[0]
    if 0 < decades < 3.5:
        steps = [1, 2, 5] if decades > 1.2 else [1, 1.5, 2, 3, 5, 7]
        ticks = np.outer(10.0 ** np.arange(np.floor(ends[0]), ends[1] + 1), steps).ravel()
        if decades < 0.6:
            unit = 10 ** np.floor(np.log10((high - low) / 6))
            unit *= next(size for size in (1, 2, 5, 10) if (high - low) / (unit * size) <= 6)
            ticks = unit * np.arange(np.ceil(low / unit), high / unit)
        options |= {"tickvals": ticks, "ticktext": [f"{tick:.9g}" for tick in ticks]}
    return axis(title, **options)


def figure(traces: Iterable[Trace], x: Trace, y: Trace, height: int = 360, **layout: Any) -> go.Figure:
    base = {
        "xaxis": x,
        "yaxis": y,
        "height": height,
        "margin": {"l": 10, "r": 10, "t": 30, "b": 10},
        "legend": {"orientation": "h", "x": 0, "y": 1.01, "yanchor": "bottom", "traceorder": "normal"},
        "hovermode": "closest",
        "hoverlabel": {"namelength": -1},
        "template": {},
    }
    return go.Figure({"data": list(traces), "layout": base | layout}, _validate=False)


def _finite(values: Any) -> Floats:
    array = np.asarray(values, dtype=float)
    return np.where(np.isfinite(array), array, np.nan)


def upright(x: float) -> Trace:
    """A dashed line from the bottom of the plot to its top, as a layout shape."""
    across = {"xref": "x", "x0": x, "x1": x, "yref": "y domain", "y0": 0, "y1": 1}
    return {"type": "line", **across, "layer": "below", "line": {"color": GREY, "dash": "dash", "width": 1.2}}


def top_note(x: float, text: str, anchor: str) -> Trace:
    place = {"x": x, "xanchor": anchor, "yref": "y domain", "y": 1, "yanchor": "top"}
    return {"text": text, "showarrow": False, "font": {"color": GREY}, **place}
