"""The look that all figures share."""

import html
import zlib
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
import plotly.graph_objects as go

from engine.families import FAMILIES
from engine.families.family import Family
from engine.plots.log_ticks import USUAL_LENGTH, log_ticks
from engine.support.arrays import Floats, Ints

Trace = dict[str, Any]

# Mid-toned members of the Okabe-Ito and Tol schemes: apart for colour-blind eyes, and visible on white and on black.
PALETTE = ("#1f83c4", "#e07b00", "#009e73", "#cc79a7", "#a8a02e", "#d5451b", "#8f74e0", "#56b4e9", "#b5654d", "#44aa99")
DASHES = ("solid", "9px,3px", "3px,2px", "10px,3px,2px,3px")
BLUE, ORANGE, GREEN = PALETTE[:3]
RED = PALETTE[5]
GREY = "#7d8896"
INK, FRAME = "#1a2730", "#9aa5b1"
_MODEL_COLOURS = (*PALETTE[:7], "#6b4a2f")
"""No two are shades of one hue."""
_MODEL_DASHES = (*DASHES, "16px,5px", "1.5px,4px", "8px,3px,2px,3px,2px,3px", "5px,6px")
_MODEL_MARKERS = ("circle", "diamond", "square", "triangle-up", "cross", "triangle-down", "x", "star")

MARGINS = {"l": 72, "r": 10, "t": 45, "b": 52}
"""Room for the usual axes and a legend of one line. Plotly widens a margin that is too small, but then draws twice."""

MOST_POINTS = 600
_UNITS_OF_TIME = ("seconds", "minutes", "hours", "days", "weeks", "months", "years")
_UNITS_OF_DISTANCE = ("miles", "km", "kilometres", "kilometers")


def nth_line(index: int) -> Trace:
    return {"color": PALETTE[index % len(PALETTE)], "dash": DASHES[index // len(PALETTE) % len(DASHES)], "width": 2.2}


def group_line(index: int) -> Trace:
    """Neighbouring groups differ in dash as well as hue, so that a figure survives printing in grey."""
    return nth_line(index) | {"dash": DASHES[(index + index // 20) % len(DASHES)]}


def family_line(family: Family, alone: bool = False) -> Trace:
    """A family's usual look. Among others it has its own dash too, so that ties stay visible."""
    return family_lines([family])[family.key] | ({"dash": "solid"} if alone else {})


def family_lines(families: Sequence[Family]) -> dict[str, Trace]:
    """By key. Each family has its usual look, unless an earlier one has that: so any eight differ in hue and dash."""
    keys, count = list(FAMILIES), len(_MODEL_COLOURS)
    lines: dict[str, Trace] = {}
    free: list[int] = []
    for key in dict.fromkeys(family.key for family in families):
        free = free or list(range(count))
        usual = (keys.index(key) if key in keys else zlib.crc32(key.encode())) % count
        look = usual if usual in free else free[-1]
        free.remove(look)
        dash = _MODEL_DASHES[(look + len(lines) // count) % count]
        lines[key] = {"color": _MODEL_COLOURS[look], "dash": dash, "width": 2.2}
    return lines


def marker_of(line: Trace) -> str:
    """The symbol of a model that has this line, for a plot of points."""
    return _MODEL_MARKERS[_MODEL_DASHES.index(line["dash"])]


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


def time_title(unit: str) -> str:
    """Such as "Time (hours)". Any other label of the user's, such as a column's name, stands as it is."""
    if unit in _UNITS_OF_DISTANCE:
        return f"Distance ({unit})"
    return f"Time ({unit})" if unit in _UNITS_OF_TIME else literal(unit)


def log_axis(title: str, low: float, high: float, length: int = USUAL_LENGTH, *, is_vertical: bool = False) -> Trace:
    """A logarithmic axis of about `length` pixels, whose ticks are labelled in full."""
    ticks = log_ticks(low, high, length, is_vertical=is_vertical)
    return axis(title, type="log", range=list(np.log10([low, high])), **ticks)


def shortfall_axis(title: str, traces: Sequence[Trace]) -> Trace:
    """A logarithmic axis for these traces' distances from a maximum, with the smallest at the top."""
    distances = np.concatenate([trace["y"] for trace in traces])
    upright_axis = log_axis(title, np.nanmin(distances) / 3, np.nanmax(distances) * 3, 260, is_vertical=True)
    return upright_axis | {"range": upright_axis["range"][::-1]}


def figure(traces: Iterable[Trace], x: Trace, y: Trace, height: int = 360, **layout: Any) -> go.Figure:
    base = {
        "xaxis": x,
        "yaxis": y,
        "height": height,
        "margin": MARGINS if layout.get("showlegend", True) else MARGINS | {"t": 30},
        "legend": {"orientation": "h", "x": 0, "y": 1.01, "yanchor": "bottom", "traceorder": "normal"},
        "hovermode": "closest",
        "hoverlabel": {"namelength": -1},
        "template": {},
    }
    return go.Figure({"data": list(traces), "layout": base | layout}, _validate=False)


def content_of(drawn: go.Figure) -> Trace:
    """A copy of the figure's "data" and "layout". Plotly's own `to_dict` would encode their arrays as text."""
    return {"data": [trace.to_plotly_json() for trace in drawn.data], "layout": drawn.layout.to_plotly_json()}


def _finite(values: Any) -> Floats:
    array = np.asarray(values, dtype=float)
    return np.where(np.isfinite(array), array, np.nan)


def upright(x: float) -> Trace:
    """A dashed line from the bottom of the plot to its top, as a layout shape."""
    across = {"xref": "x", "x0": x, "x1": x, "yref": "y domain", "y0": 0, "y1": 1}
    return {"type": "line", **across, "layer": "above", "line": {"color": GREY, "dash": "dash", "width": 1.2}}


def top_note(x: float, text: str, anchor: str) -> Trace:
    place = {"x": x, "xanchor": anchor, "yref": "y domain", "y": 1, "yanchor": "top"}
    return {"text": text, "showarrow": False, "font": {"color": GREY}, **place}
