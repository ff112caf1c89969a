"""A figure on a page, drawn as it will be downloaded: under a title that the visitor can change."""

import re
from collections.abc import Callable
from typing import Any

import plotly.graph_objects as go
import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from engine.analyses.core.analysis import Request
from engine.plots.standalone import own_title, standalone_layout
from engine.results.parts import Figure
from engine.results.steps import keep, reused
from pages.parts import chosen_rows
from pages.parts.controls import control
from pages.parts.keys import numbered
from pages.parts.text import plain
from pages.state import common, dataset, rows
from pages.state.settings import LOADED, Text

TITLE = Text("figure_title", "Title of the figure", "", scope="data", parts=True)
"""By analysis and figure. While it is empty the figure has its usual title."""

_PLOT_TOOLS = {
    "displaylogo": False,
    "showSendToCloud": False,
    "modeBarButtonsToRemove": ["select2d", "lasso2d", "autoScale2d", "zoomIn2d", "zoomOut2d"],
}
_FIGURES_KEPT = 16
_DOWNLOAD_WIDTH, _LEAST_DOWNLOAD_HEIGHT = 960, 540
"""In the proportions of a slide, whatever the size of the window."""


class _EncodedFigure(go.Figure):
    """It only serves to hand Streamlit its `content`.

    Streamlit would copy and encode an ordinary figure at every redraw, and would validate a plain dict.
    """

    def __init__(self, content: dict[str, Any]) -> None:
        super().__init__({"layout": {"template": {}}}, _validate=False)
        self._content = content

    def to_dict(self) -> dict[str, Any]:
        return self._content


def draw_figure(figure: Figure, request: Request) -> None:
    """The plot with its tools. If its points stand for rows of the file, a click offers to exclude them."""
    plot = reused(_plot, figure.draw)
    key = numbered(f"plot {figure.name}")
    usual_title = own_title(plot) or figure.title
    setting = TITLE.at(LOADED, request.analysis.name, key)
    title = setting.get().strip() or usual_title
    drawn = reused(_standalone, chosen_rows.with_ids(plot), title, _chosen_rows(request), figure.wide)
    height = drawn.to_dict()["layout"]["height"]
    saved = {
        "filename": re.sub(r"\W+", "_", title),
        "format": common.PLOT_FORMAT.get().lower(),
        "scale": 2,
        "width": _DOWNLOAD_WIDTH,
        "height": height if figure.wide else max(height, _LEAST_DOWNLOAD_HEIGHT),
    }
    config = _PLOT_TOOLS | {"toImageButtonOptions": saved}
    if not chosen_rows.names_rows(plot):
        with _card(figure, setting, usual_title, key):
            st.plotly_chart(drawn, key=key, theme=None, config=config, alt=title)
        return
    with st.container(gap=None):
        above = st.container()
        with _card(figure, setting, usual_title, key):
            event = st.plotly_chart(
                drawn,
                key=f"{key} {rows.tag()} {dataset.chosen_group()}",
                theme=None,
                config=config,
                alt=title,
                on_select="rerun",
                selection_mode="points",
            )
        with above:
            chosen_rows.offer_clicked_rows(plot, event.selection.points)


def _card(figure: Figure, title: Text, usual_title: str, key: str) -> DeltaGenerator:
    # The style sheet finds the card and its tools by the start of their keys.
    card = st.container(key=numbered("figure_card"), gap=None)
    with card:
        _tools(figure, title, usual_title, key)
    return card


@keep(_FIGURES_KEPT)
def _plot(draw: Callable[[], go.Figure]) -> go.Figure:
    return draw()


@keep(_FIGURES_KEPT)
def _standalone(plot: go.Figure, title: str, chosen: str, wide: bool) -> go.Figure:
    content = plot.to_dict()
    return _EncodedFigure(content | {"layout": standalone_layout(content["layout"], title, chosen, wide=wide)})


def _tools(figure: Figure, title: Text, usual_title: str, key: str) -> None:
    with st.container(
        key=numbered("figure_tools"), horizontal=True, vertical_alignment="center", gap="xsmall", width="content"
    ):
        if figure.meaning:
            st.markdown("", help=plain(figure.meaning), width="content")
        editor = st.popover("Title", icon=":material/edit:", type="tertiary", key=f"title {key}", on_change="rerun")
        if editor.open:
            with editor:
                control(title, placeholder=usual_title, width=360)


def _chosen_rows(request: Request) -> str:
    """For example: Only “Region” = “EU”. Without row 9."""
    data, sentences = request.data, []
    conditions = data.selection.conditions()
    if data.subset and not request.analysis.uses_every_group:
        conditions.append(data.subset)
    if conditions:
        sentences.append(f"Only {' and '.join(dict.fromkeys(conditions))}.")
    if excluded := data.selection.exclusions():
        sentences.append(f"Without {excluded}.")
    return " ".join(sentences)
