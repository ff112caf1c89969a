"""The Data page's panel for filtering rows, excluding them, and adding a second file."""

from __future__ import annotations

import re
from typing import Any

import numpy as np
import pandas as pd
import streamlit as st

from engine.reading.questions import Question
from engine.reading.table.conditions import BLANK, rows_meeting
from engine.reading.table.typed_table import Table
from engine.reading.values.categories import merge_spellings
from engine.support import limits
from engine.support.arrays import Ints
from engine.support.errors import DataError
from engine.text.phrases import natural_order, quote
from pages.parts import show
from pages.parts.chosen_rows import offer_exclusion
from pages.parts.text import plain
from pages.state import dataset, rows
from pages.state.visit import Dataset

_MOST_VALUES_OF_NUMBERS = 12
_MOST_VALUES_LISTED = 1000
_MOST_ROWS_LISTED = 5000
_ROW_AT_FAULT = re.compile(r"Row (\d+) ")
_WIDTH = 220


def wants_panel() -> bool:
    """Draws the switch that opens the panel."""
    return st.toggle("Filter, exclude or add rows", key=f"rows_panel_{dataset.tag()}")


def choose_rows(loaded: Dataset) -> None:
    """The panel."""
    if loaded.table is None:
        return
    with st.container(border=True), show.showing_data_errors():
        names = ["Filter", "Exclude rows", "Add a second file"]
        filtering, excluding, adding = st.tabs(names, key=f"rows_tab_{dataset.tag()}", on_change="rerun")
        if filtering.open:
            with filtering:
                _filter(loaded.table)
        if excluding.open:
            with excluding:
                _exclude(loaded, loaded.table)
        if adding.open:
            with adding:
                _add_file(loaded)


def offer_remedy(loaded: Dataset) -> None:
    """For a fault that stops the reading: leave out its row, or the file that could not be added."""
    if loaded.problem is None:
        return
    at_fault = None if isinstance(loaded.problem, Question) else _ROW_AT_FAULT.match(str(loaded.problem))
    if at_fault and int(at_fault[1]) not in rows.selection().exclude_rows:
        offer_exclusion([int(at_fault[1])])
    if loaded.added_content and loaded.table is None:
        _offer_removal(loaded)


def _filter(table: Table) -> None:
    with st.container(horizontal=True, vertical_alignment="bottom"):
        key = f"filter_column_{dataset.tag()}"
        column = st.selectbox("Filter by", table.columns, None, key=key, placeholder="Choose a column", width=_WIDTH)
        if column is not None:
            condition = {name.casefold(): one for name, one in rows.selection().where.items()}.get(column.casefold())
            is_ordered = table.kind(column) in ("number", "date")
            if is_ordered and len(table.levels(column)[0]) > _MOST_VALUES_OF_NUMBERS:
                _choose_range(table, column, condition if isinstance(condition, dict) else {})
            else:
                _choose_values(table, column, condition)
    st.caption("Choose another column to filter by that too. Every page then uses only the rows that are left.")


def _choose_values(table: Table, column: str, condition: Any) -> None:
    labels, codes, _ = merge_spellings(column, *table.levels(column))
    chosen = []
    if condition is not None:
        chosen = [labels[code] or BLANK for code in np.unique(codes[rows_meeting(table, column, condition)])]
    listed = sorted({*(label or BLANK for label in labels[:_MOST_VALUES_LISTED]), *chosen}, key=natural_order)
    key = f"filter_values_{column}_{rows.tag()}_{condition!r}"

    def apply() -> None:
        values = st.session_state[key]
        rows.filter_by(column, values[0] if len(values) == 1 else values or None)

    is_cut_short = len(labels) > _MOST_VALUES_LISTED
    st.multiselect(
        "Keep the rows with",
        listed,
        chosen,
        key=key,
        on_change=apply,
        placeholder="Any value",
        accept_new_options=is_cut_short,
        width=2 * _WIDTH,
    )


def _choose_range(table: Table, column: str, ends: dict[str, Any]) -> None:
    def apply(end: str, key: str) -> None:
        value = st.session_state[key]
        changed = {**ends, end: value.strip() if isinstance(value, str) else value}
        rows.filter_by(column, {name: one for name, one in changed.items() if one not in (None, "")} or None)

    for end, label in (("min", "From"), ("max", "To")):
        key = f"filter_{end}_{column}_{rows.tag()}"
        shared: dict[str, Any] = {"key": key, "on_change": apply, "args": (end, key), "width": _WIDTH}
        if table.kind(column) == "date":
            st.text_input(label, ends.get(end, ""), placeholder="YYYY-MM-DD", **shared)
        else:
            value = float(ends[end]) if end in ends else None
            st.number_input(label, value=value, format="%.12g", placeholder="No limit", **shared)


def _exclude(loaded: Dataset, table: Table) -> None:
    chosen = rows.selection()
    passes = np.ones(len(table), dtype=bool)
    for column, condition in chosen.where.items():
        passes &= rows_meeting(table, column, condition)
    is_excluded = np.isin(table.rows, chosen.exclude_rows)
    places = np.flatnonzero(passes | is_excluded)
    caption = "Tick rows at the left. Click on a heading to sort. You can also click on a point in the timeline below."
    if len(places) > _MOST_ROWS_LISTED:
        caption += (
            f" The table has the {_MOST_ROWS_LISTED:,} most extreme of {len(places):,} rows. Filter to see others."
        )
        places = np.union1d(_extremes(loaded, table, places), np.flatnonzero(is_excluded))
    st.caption(caption)
    listed = table.take(places)
    frame = pd.DataFrame({"row": listed.rows, "excluded": np.where(is_excluded[places], "Excluded", "")})
    config = {"row": st.column_config.Column("Row", pinned=True), "excluded": st.column_config.Column("Excluded")}
    for place, name in enumerate(listed.columns):
        frame[f"c{place}"] = _sortable(listed, name)
        config[f"c{place}"] = st.column_config.Column(name)
    event = st.dataframe(
        frame,
        column_config=config,
        hide_index=True,
        height=280,
        placeholder="",
        key=f"rows_table_{rows.tag()}_{len(frame)}",
        on_select="rerun",
        selection_mode="multi-row",
    )
    ticked = listed.rows[event.selection.rows].tolist()
    to_restore = [row for row in ticked if row in chosen.exclude_rows]
    to_exclude = [row for row in ticked if row not in chosen.exclude_rows]
    with st.container(horizontal=True):
        st.button("Exclude the ticked rows", on_click=rows.exclude, args=(to_exclude,), disabled=not to_exclude)
        st.button("Bring back the ticked rows", on_click=rows.restore, args=(to_restore,), disabled=not to_restore)


def _extremes(loaded: Dataset, table: Table, places: Ints) -> Ints:
    """The rows with the smallest and largest times, or else the first and last rows."""
    roles = loaded.reading.roles if loaded.reading else None
    if roles and (column := roles.time or roles.lower):
        places = places[np.argsort(table.readable_numbers(column)[places], kind="stable")]
    return np.concatenate([places[: _MOST_ROWS_LISTED // 2], places[-_MOST_ROWS_LISTED // 2 :]])


def _sortable(table: Table, name: str) -> Any:
    """Numbers and dates as such, unless that would hide what a cell says."""
    try:
        if table.kind(name) == "number":
            numbers = table.numbers(name, allow_missing=True)
            if not (np.abs(numbers) >= 2**53).any():
                return numbers
        if table.kind(name) == "date":
            written = np.datetime_as_string(table.dates(name, allow_missing=True).astype("datetime64[s]"))
            return [text.removesuffix("T00:00:00").replace("NaT", "") for text in written]
    except DataError:
        pass
    return table.labels(name)


def _add_file(loaded: Dataset) -> None:
    if loaded.added_content:
        st.caption(plain(f"The rows of {quote(loaded.options.get('add_file'))} were added. Groups compares the files."))
        _offer_removal(loaded)
        return
    file = st.file_uploader(
        "A file with the same columns, such as the data after a fix. The two files become the groups.",
        key=f"added_file_{rows.tag()}",
        max_upload_size=limits.MAX_BYTES // 1_000_000,
    )
    if file is not None:
        with st.spinner("Reading the data"):
            rows.add_file(file.name, file.getvalue())
        st.rerun()


def _offer_removal(loaded: Dataset) -> None:
    label = f"Remove {plain(loaded.options.get('add_file'))}"
    st.button(label, on_click=rows.remove_added_file, icon=":material/undo:")
