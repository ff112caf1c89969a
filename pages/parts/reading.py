"""Questions about a file, and controls for its format, for any page that reads one."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import Any

import streamlit as st

from engine.reading.grid.code_pages import CODE_PAGES
from engine.reading.grid.separators import SEPARATORS
from engine.reading.lifetimes import TABLE_OPTIONS
from engine.reading.questions import Question
from engine.reading.table.typed_table import Format, Table
from pages.parts.text import plain
from pages.state import dataset as data

Amend = Callable[[Mapping[str, Any]], None]
WIDTH = 190


def ask(question: Question, settle: Callable[[Mapping[str, Any]], None]) -> None:
    """A question about a table, for pages other than Data."""
    st.warning(plain(question.text), icon=":material/help:")
    offer_choices(question, settle)
    if question.is_about_columns:
        st.caption("Or choose the columns yourself, with the controls above.")


def offer_choices(question: Question, settle: Callable[[Mapping[str, Any]], None]) -> None:
    with st.container(gap="xsmall"):
        for place, choice in enumerate(question.choices):
            with st.container(horizontal=True, vertical_alignment="center"):
                st.button(plain(choice.answer), key=f"loader_choice_{place}", on_click=settle, args=(choice.settings,))
                if choice.outcome:
                    st.caption(plain(choice.outcome))


def format_controls(table: Table | None, options: Mapping[str, Any], amend: Amend, scope: str) -> None:
    """For any reader. `scope` keeps one file's widgets apart from another's."""
    chosen = {key: value for key, value in options.items() if key in TABLE_OPTIONS}
    used = table.format if table else Format(**chosen)

    def select(label: str, option: str, labels: Mapping[Any, str]) -> None:
        select_option(label, labels, getattr(used, option), lambda value: {option: value}, amend=amend, scope=scope)

    with st.container(horizontal=True, vertical_alignment="bottom"):
        if table and used.header is None:
            # An SPSS, Stata, SAS or Parquet file states its own columns and their types.
            select("Encoding", "encoding", {"utf-8": "Unicode (UTF-8)", **CODE_PAGES})
        elif table and table.sheets:
            select("Sheet", "sheet", {name: name for name in table.sheets})
        elif used.sheet is None:
            select("Encoding", "encoding", {"utf-8": "Unicode (UTF-8)", "utf-16": "Unicode (UTF-16)", **CODE_PAGES})
            select("Separator", "separator", {key: words.capitalize() for key, words in SEPARATORS.items()})
        if not table or used.header is not None:
            st.number_input(
                "Row of column names",
                min_value=0,
                value=used.header,
                help="As numbered in the file. 0 means that there are no column names.",
                width=WIDTH,
                **mirroring("header", used.header, lambda value: {"header": value}, amend, scope),
            )
        select("Decimal sign", "decimal", {".": "Point: 1,234.5", ",": "Comma: 1.234,5"})
        if table and any(table.kind(name) == "date" for name in table.columns):
            select("Dates", "day_first", {True: "Day first: 31/01", False: "Month first: 01/31"})
        if chosen:
            st.button("Guess again", on_click=amend, args=(dict.fromkeys(chosen),))


def select_option(
    label: str,
    labels: Mapping[Any, str],
    value: Any,
    changes: Callable[[Any], Mapping[str, Any]],
    explanation: str | None = None,
    amend: Amend = data.amend,
    scope: str = "",
) -> None:
    options = list(labels) if value is None or value in labels else [value, *labels]
    st.selectbox(
        label,
        options,
        index=None if value is None else options.index(value),
        format_func=lambda option: labels.get(option, str(option)),
        placeholder="Not set",
        help=explanation,
        width=WIDTH,
        **mirroring(label, value, changes, amend, scope),
    )


def mirroring(
    name: str, value: Any, changes: Callable[[Any], Mapping[str, Any]], amend: Amend = data.amend, scope: str = ""
) -> dict[str, Any]:
    """Keywords for a widget that only mirrors the dataset: a new key whenever that changes, and a callback."""
    key = f"loader_{name}_{scope or data.tag()}_{value!r}"
    return {"key": key, "on_change": lambda: amend(changes(st.session_state.pop(key)))}
