"""What lets any figure stand alone on a slide: its title, the rows that it is about, a grid and a white ground."""

from __future__ import annotations

import html
import textwrap

import plotly.graph_objects as go

from engine.plots import style
from engine.plots.style import Trace

_FONT = {"family": "Arial, Helvetica, sans-serif", "color": style.INK}
"""A download lacks the page's own font. With another than the one that Plotly measured, names would be cut off."""
_AXIS = {
    "showgrid": True,
    "gridcolor": "#d5dbe1",
    "showline": True,
    "linecolor": style.FRAME,
    "tickfont": {"size": 11},
    "title": {"font": {"size": 13}},
}
_TITLE_LENGTH, _SUBTITLE_LENGTH = 42, 64
"""The characters in a line, above a plot that shares its row with another."""
_MOST_LINES = 3
# In pixels.
_TITLE_HEIGHT, _TITLE_LINE, _SUBTITLE_LINE, _SUBTITLE_GAP = 28, 19, 16, 8


def own_title(figure: go.Figure) -> str:
    """The title that the plot gave itself, as plain text. Most give none."""
    return html.unescape(figure.layout.title.text or "")


def standalone(figure: go.Figure, title: str, rows: str = "", *, wide: bool = False) -> go.Figure:
    """A copy of the figure under this title, in dark ink on white whatever the page's theme.

    `rows` says which rows were filtered or excluded. Both are plain text. A `wide` figure has a row to itself.
    """
    content = style.content_of(figure)
    content["layout"] = standalone_layout(content["layout"], title, rows, wide=wide)
    return go.Figure(content, _validate=False)


def standalone_layout(layout: Trace, title: str, rows: str = "", *, wide: bool = False) -> Trace:
    """What `standalone` makes of a figure's layout."""
    layout = layout | {
        "template": {"layout": {"xaxis": _AXIS, "yaxis": _AXIS, "colorway": style.PALETTE}},
        "paper_bgcolor": "white",
        "plot_bgcolor": "white",
        "font": _FONT | {"size": 12},
        "modebar": {"bgcolor": "white", "color": style.GREY, "activecolor": style.INK},
        # A page puts the toolbar in the right margin.
        "margin": layout["margin"] | {"r": max(32, layout["margin"]["r"])},
    }
    return layout | _heading(layout, title, rows, 2 if wide else 1)


def _heading(layout: Trace, title: str, rows: str, columns: int) -> Trace:
    """The title and the lines below it, with the margin and the height that they need."""
    own = layout.get("title", {})
    titles = _lines(title, columns * _TITLE_LENGTH)
    added = _lines(rows, columns * _SUBTITLE_LENGTH)
    subtitles = [own["subtitle"]["text"], *added] if "subtitle" in own else added
    heading = {
        "text": "<br>".join(titles),
        "font": _FONT | {"size": 14, "weight": "bold"},
        "subtitle": {"text": "<br>".join(subtitles), "font": _FONT | {"size": 12, "weight": "normal"}},
        "xref": "container",
        "x": 0,
        "xanchor": "left",
        "yref": "container",
        "y": 1,
        "yanchor": "top",
        "pad": {"t": 12, "l": 12},
    }
    if len(titles) > 1:
        # Plotly places a title of several lines by the foot of its first, and not by the top.
        heading["pad"] = {"t": 22, "l": 12}
    growth = _TITLE_LINE * (len(titles) - 1) + _SUBTITLE_LINE * len(added)
    if added and "subtitle" not in own:
        growth += _SUBTITLE_GAP
    if not own:
        growth += _TITLE_HEIGHT
    height = layout["height"] + growth
    margin = layout["margin"] | {"t": layout["margin"]["t"] + growth}
    legend = layout["legend"]
    if legend.get("orientation") == "h" and not own:
        # Hung from the title, a legend of several lines pushes the plot down and cannot run into the title.
        legend = legend | {"yref": "container", "y": 1 - (growth + 2) / height, "yanchor": "top"}
    return {"title": heading, "margin": margin, "height": height, "legend": legend}


def _lines(text: str, length: int) -> list[str]:
    return [style.literal(line, length) for line in textwrap.wrap(text, length, max_lines=_MOST_LINES, placeholder="…")]
