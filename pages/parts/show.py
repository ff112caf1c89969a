"""Plots, tables and verdicts, drawn the same way on every page."""

import math
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from typing import Any

import pandas as pd
import plotly.graph_objects as go
import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from engine.export.shown import Heading, Picture
from engine.families.family import Family
from engine.plots.style import reworded
from engine.results.spreadsheet import to_csv, to_excel, to_latex
from engine.support.errors import DataError
from engine.text.formats import number
from pages.parts.controls import bound
from pages.parts.text import FIELD, plain, say, unmarked
from pages.state import common, record
from pages.state.settings import Choice

_PLOT_TOOLS = {
    "displaylogo": False,
    "showSendToCloud": False,
    "modeBarButtonsToRemove": ["select2d", "lasso2d", "autoScale2d", "zoomIn2d", "zoomOut2d"],
}
_ROW_HEIGHT = 35
_NUMBERED = "numbered"


@dataclass(frozen=True)
class Plot:
    title: str
    figure: go.Figure
    help: str | None = None


@dataclass(frozen=True)
class Column:
    """How a table's column is headed and written."""

    label: str
    write: Callable[[Any], str] = number
    help: str | None = None


def plot(shown: Plot) -> None:
    title, figure = say(shown.title), reworded(shown.figure, FIELD.get())
    record.drawing().parts.append(Picture(unmarked(title), figure))
    with st.container(border=True, gap=None):
        st.markdown(f"**{title}**", help=shown.help and say(shown.help))
        kind = common.PLOT_FORMAT.get().lower()
        config = {
            **_PLOT_TOOLS,
            "toImageButtonOptions": {"filename": re.sub(r"\W+", "_", shown.title), "format": kind, "scale": 2},
        }
        st.plotly_chart(figure, key=f"plot {shown.title}", config=config, alt=shown.title)


def plots(shown: Sequence[Plot]) -> None:
    """Two to a row."""
    for first in range(0, len(shown), 2):
        for column, one in zip(st.columns(2), shown[first:], strict=False):
            with column:
                plot(one)


def controls_and_results() -> Sequence[DeltaGenerator]:
    return st.container(key="workbench").columns([1, 2.4])


def table(frame: pd.DataFrame, columns: Mapping[str, Column], most_rows: int = 15, with_downloads: bool = True) -> None:
    """The named columns that the frame has. They still sort as numbers."""
    present = {
        key: Column(say(column.label), column.write, column.help and say(column.help))
        for key, column in columns.items()
        if key in frame
    }
    shown, box = frame[list(present)].reset_index(drop=True), st.container(gap=None, horizontal_alignment="right")
    record.drawing().parts.append(lambda: _printed(shown, present))
    # The grid ignores the format of a number that is too large to be exact, so such a column goes as text.
    huge = [key for key in shown.select_dtypes(float) if shown[key].abs().between(2**53, math.inf, "left").any()]
    written = shown.assign(**{key: shown[key].map(present[key].write, "ignore") for key in huge})
    box.dataframe(
        written.style.format({key: column.write for key, column in present.items() if key not in huge}),
        column_config={
            key: st.column_config.Column(
                column.label,
                help=column.help,
                pinned=position == 0,
                width=_width(frame[key], column.label, 460 if len(present) < 5 else 250),
                alignment="left",
            )
            for position, (key, column) in enumerate(present.items())
        },
        hide_index=True,
        placeholder="–",
        height=_ROW_HEIGHT * (min(len(frame), most_rows) + 1) + 3,
    )
    if with_downloads:
        labels = [column.label for column in present.values()]
        with box:
            key = f"download {_next_number()}"
            downloads(
                lambda: shown.set_axis(labels, axis=1), "table", key=key, printed=lambda: _printed(shown, present)
            )


def _printed(frame: pd.DataFrame, columns: Mapping[str, Column]) -> pd.DataFrame:
    cells = [frame[key].astype(object).map(column.write, "ignore").fillna("–") for key, column in columns.items()]
    return pd.concat(cells, axis=1, keys=[column.label for column in columns.values()])


def downloads(
    make: Callable[[], pd.DataFrame],
    name: str,
    label: str = "Download",
    key: str | None = None,
    printed: Callable[[], pd.DataFrame] | None = None,
) -> None:
    """A menu that gives a table as CSV or Excel, and its `printed` form as LaTeX. Each is only made when asked for."""
    files: list[tuple[str, str, Callable[[], str | bytes]]] = [
        ("CSV", "csv", partial(_written, to_csv, make)),
        ("Excel", "xlsx", partial(_written, to_excel, make)),
    ]
    if printed:
        files.append(("LaTeX", "tex", lambda: to_latex(printed())))
    with st.popover(label, icon=":material/download:", type="secondary" if key is None else "tertiary", key=key):
        for kind, suffix, write in files:
            st.download_button(
                kind,
                write,
                f"{name}.{suffix}",
                key=f"{key or name} {kind}",
                on_click="ignore",
                width="stretch",
            )


def _written(write: Callable[[pd.DataFrame], str | bytes], make: Callable[[], pd.DataFrame]) -> bytes:
    content = write(make())
    # The byte-order mark tells Excel that the text is UTF-8.
    return content.encode("utf-8-sig", "replace") if isinstance(content, str) else content


def _width(column: pd.Series, label: str, widest: int) -> int | None:
    """Left alone, the grid sizes a column of text by its first few rows and clips the rest."""
    if column.dtype != object or column.empty:
        return None
    return int(min(max(max(column.astype(str).str.len().max(), len(label)) * 6.4 + 22, 70), widest))


def decimals(places: int) -> Callable[[float], str]:
    return lambda value: f"{value:.{places}f}" if abs(value) < 1e12 else number(value)


def digits(count: int) -> Callable[[float], str]:
    return lambda value: number(value, count)


def percent(share: float) -> str:
    return f"{share:.1%}" if abs(share) < 1e4 else number(100 * share, 3)


def answer(headline: str, details: str = "") -> None:
    """The sentence that a page leads with. Both parts are plain text."""
    headline, details = say(headline), say(details)
    record.drawing().answers.append((headline, details))
    # The style sheet finds the box by the start of its key.
    with st.container(key=f"answer {headline}"):
        st.markdown(f"**{plain(headline)}**" + (f"\n\n{plain(details)}" if details else ""))


def formula(family: Family, label: str = "") -> None:
    st.latex(family.formula)
    st.caption(
        f"{plain(label)} " + ", ".join(f"${p.symbol}$ is {p.name}" for p in family.parameters), text_alignment="center"
    )


def heading(text: str) -> None:
    record.drawing().parts.append(Heading(say(text)))
    st.header(say(text), anchor=False)


def note(text: str) -> None:
    """Small print under a result, in plain text."""
    record.drawing().parts.append(say(text))
    st.caption(plain(say(text)))


def caution(text: str) -> None:
    if text:
        record.drawing().parts.append(say(text))
        st.warning(plain(say(text)), icon=":material/warning:")


def tabs(setting: Choice, contents: Mapping[str, Callable[..., None]], *arguments: Any) -> None:
    """Only the open tab is worked out."""
    opened = setting.get() if setting.get() in contents else next(iter(contents))
    for tab, (name, draw) in zip(
        st.tabs(list(contents), default=opened, **bound(setting)), contents.items(), strict=True
    ):
        if name == opened:
            setting.keep(name)
            record.drawing().title += f": {name}"
            with tab, showing_data_errors():
                draw(*arguments)


@contextmanager
def showing_data_errors() -> Iterator[None]:
    """End the block at a `DataError` and show its message. Whole pages have this already; callbacks do not."""
    try:
        yield
    except DataError as error:
        st.error(plain(error), icon=":material/error:")


def start_numbering() -> None:
    st.session_state[_NUMBERED] = 0


def _next_number() -> int:
    """1, 2, ... within a run: a key for something that a page may draw several of."""
    st.session_state[_NUMBERED] = st.session_state.get(_NUMBERED, 0) + 1
    return int(st.session_state[_NUMBERED])
