"""A result's table on a page, with its downloads."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
import streamlit as st

from engine.results import latex
from engine.results.parts import Table
from engine.results.spreadsheet import to_csv, to_excel
from engine.support.arrays import Floats
from pages.parts.keys import numbered
from pages.parts.text import plain

_ROW_HEIGHT = 35
_MOST_ROWS = 2000
"""The grid formats every cell that it is given. The downloads hold all the rows."""


@dataclass(frozen=True)
class RowChoice:
    """Tick boxes beside a table's rows. Rows are named by the frame's index, and `on_change` gets those ticked."""

    ticked: Sequence[str]
    on_change: Callable[[list[str]], None]


def draw_table(table: Table, choice: RowChoice | None = None) -> None:
    """As cards if it has any, and otherwise as a grid, whose rows can be ticked if there is a `choice`."""
    if table.title:
        st.markdown(f"**{plain(table.title)}**")
    if table.cards:
        _cards(table)
        return
    with st.container(gap=None, horizontal_alignment="right"):
        _grid(table, _tick_boxes(table, choice) if choice else {})
        downloads(table.labelled, table.name, key=numbered(f"download {table.name}"), typeset=table)
    if len(table.frame) > _MOST_ROWS:
        st.caption(f"This is an even spread of the {len(table.frame):,} rows. The download has them all.")


def _cards(table: Table) -> None:
    # The style sheet finds the row by the start of its key.
    columns = st.container(key=numbered("cards")).columns(len(table.cards), gap="xsmall", border=True)
    for column, card in zip(columns, table.cards, strict=True):
        column.metric(plain(card.label), plain(card.value), help=card.help and plain(card.help))
        alert = f"  \n:orange[{plain(card.alert)}]" if card.alert else ""
        column.caption(plain(card.note) + alert)


def _tick_boxes(table: Table, choice: RowChoice) -> dict[str, Any]:
    """The grid's keywords. It knows rows by their position, so the ticks are moved when the rows change places."""
    names = list(table.frame.index)
    key = f"ticked {table.name} {hash(frozenset(names))}"
    wanted = [position for position, name in enumerate(names) if name in choice.ticked]

    def ticked() -> list[int]:
        return sorted(st.session_state[key]["selection"]["rows"])

    order_key = f"passing order of {table.name}"
    if key not in st.session_state or ticked() != wanted or st.session_state.get(order_key) != names:
        st.session_state[key] = {"selection": {"rows": wanted}}
        st.session_state[order_key] = names
    return {
        "key": key,
        "selection_mode": "multi-row",
        "on_select": lambda: choice.on_change([names[position] for position in ticked()]),
    }


def _grid(table: Table, tick_boxes: dict[str, Any]) -> None:
    """The columns still sort as numbers."""
    columns = table.shown_columns
    shown = table.shown().iloc[:: max(1, math.ceil(len(table.frame) / _MOST_ROWS))]
    # The grid ignores the format of a number that is too large to be exact, so such a column goes as text.
    huge = [key for key, values in shown.items() if values.dtype == float and _has_huge(values.to_numpy())]
    written = shown.assign(**{key: shown[key].map(columns[key].write, "ignore") for key in huge})
    widest = 460 if len(columns) < 5 else 250
    st.dataframe(
        written.style.format({key: column.write for key, column in columns.items() if key not in huge}),
        column_config={
            key: st.column_config.Column(
                column.label,
                help=column.help and plain(column.help),
                pinned=position == 0,
                width=_width(shown[key], column.label, widest),
                alignment="left",
            )
            for position, (key, column) in enumerate(columns.items())
        },
        hide_index=True,
        placeholder="–",
        height=_ROW_HEIGHT * (min(len(shown), table.visible_rows) + 1) + 3,
        **tick_boxes,
    )


def _has_huge(values: Floats) -> bool:
    return bool((np.isfinite(values) & (np.abs(values) >= 2**53)).any())


def _width(column: pd.Series, label: str, widest: int) -> int | None:
    """Left alone, the grid sizes a column of text by its first few rows and clips the rest."""
    if column.dtype != object or column.empty:
        return None
    characters = max(len(str(cell)) for cell in (label, *column))
    return int(min(max(characters * 6.4 + 22, 70), widest))


def downloads(
    make: Callable[[], pd.DataFrame],
    name: str,
    label: str = "Download",
    key: str | None = None,
    typeset: Table | None = None,
) -> None:
    """A menu that gives a table as CSV or Excel, and the one to `typeset` as LaTeX. Each is made when asked for."""
    files: list[tuple[str, str, Callable[[], str | bytes]]] = [
        ("CSV", "csv", partial(_written, to_csv, make)),
        ("Excel", "xlsx", partial(_written, to_excel, make)),
    ]
    if typeset:
        files.append(("LaTeX", "tex", partial(latex.of_table, typeset)))
    with st.popover(label, icon=":material/download:", type="secondary" if key is None else "tertiary", key=key):
        for kind, suffix, write in files:
            st.download_button(
                kind, write, f"{name}.{suffix}", key=f"{key or name} {kind}", on_click="ignore", width="stretch"
            )


def _written(write: Callable[[pd.DataFrame], str | bytes], make: Callable[[], pd.DataFrame]) -> bytes:
    content = write(make())
    # The byte-order mark tells Excel that the text is UTF-8.
    return content.encode("utf-8-sig", "replace") if isinstance(content, str) else content
