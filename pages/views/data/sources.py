"""The ways in for the visitor's own data: a file, pasted text, or a grid."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import pandas as pd
import streamlit as st

from engine.reading.added_file import StackedTable
from engine.reading.lifetimes import ROLE_OPTIONS
from engine.support import limits
from engine.support.errors import DataError
from pages.parts.text import plain
from pages.state import dataset as data
from pages.state.visit import Dataset, visit

_EDITABLE_ROWS = 2000
_EDITABLE_COLUMNS = 500
_SHOWN_COLUMNS = 100
_EMPTY_ROWS = 6
_GRID_HEIGHT = 250


def offer_sources() -> None:
    upload, paste, grid = st.tabs(["Upload a file", "Paste", "Type in a grid"], key="loader_source", on_change="rerun")
    with upload:
        file = st.file_uploader(
            "CSV, text, Excel, ODS, SPSS, Stata, SAS or Parquet file",
            # A new key empties the uploader, so that a file is read once.
            key=f"loader_file_{data.tag()}",
            max_upload_size=limits.MAX_BYTES // 1_000_000,
        )
        if file is not None:
            _load(file.name, file.getvalue(), {})
    with paste, st.form("loader_paste", border=False):
        text = st.text_area(
            "Cells from a spreadsheet, or a list in which + marks a unit that is still running (censored)",
            placeholder="12.5, 31, 44+, 58, 73.5, 90+",
            key=f"loader_text {visit().stamp}",
            persist_state="session",
        )
        if st.form_submit_button("Use these values", type="primary"):
            _load("Pasted values", text.encode(errors="replace"), {})
    # The grid is slow to draw, so it waits until it is asked for. Then it stays, or what was typed would go with it.
    if grid.open or "passing grid seen" in st.session_state:
        st.session_state["passing grid seen"] = True
        with grid:
            _offer_grid()


def _offer_grid() -> None:
    with st.form("loader_grid", border=False):
        typed = st.data_editor(
            pd.DataFrame({"time": [None] * _EMPTY_ROWS, "failed": True}).astype({"time": float}),
            column_config={
                "time": st.column_config.NumberColumn("Time", min_value=0, format="plain"),
                "failed": st.column_config.CheckboxColumn("Failed (untick if still running)", default=True),
            },
            num_rows="dynamic",
            hide_index=True,
            width=480,
            placeholder="",
        )
        if st.form_submit_button("Use this grid", type="primary"):
            _load("Typed values", typed.dropna(subset="time").to_csv(index=False).encode(), {})


def show_rows(dataset: Dataset) -> None:
    """The cells as they were read, open to editing unless there are very many."""
    table = dataset.table
    if table is None:
        st.caption("There are no rows to show until the file can be read. Check it under Format.")
        return
    shown = table.frame.head(_EDITABLE_ROWS)
    height = min(_GRID_HEIGHT, 35 * len(shown) + 73)
    width = len(table.columns) + len(table.unread_columns)
    if len(table) > _EDITABLE_ROWS or width > _EDITABLE_COLUMNS or table.unread_columns:
        shown = shown.iloc[:, :_SHOWN_COLUMNS]
        st.dataframe(shown.astype(object), height=height)
        extent = f"The first {len(shown):,} of {len(table):,} rows" if len(shown) < len(table) else "All the rows"
        if width > shown.shape[1]:
            extent += f" and {shown.shape[1]:,} of the {width:,} columns"
        st.caption(f"{extent}, numbered as in the file.")
        return
    # With any index but a plain range, the editor makes the visitor type one for each added row.
    numbers = "File row" if "File row" not in shown else " File row"
    shown = shown.astype(object).rename_axis(numbers).reset_index()
    with st.form(f"loader_rows_{table.digest}", border=False):
        edited = st.data_editor(
            shown,
            column_config={numbers: st.column_config.NumberColumn(disabled=True, pinned=True)},
            num_rows="dynamic",
            hide_index=True,
            height=height,
            placeholder="",
        )
        if st.form_submit_button("Apply edits", help="Edit, add or delete rows above. Your file is not changed."):
            _apply_edits(dataset, edited.set_index(numbers), shown.set_index(numbers))


def _apply_edits(dataset: Dataset, edited: pd.DataFrame, original: pd.DataFrame) -> None:
    if edited.equals(original):
        return
    # Commas between cells would settle, unasked, whether 1.234 has a decimal point.
    separator = "," if dataset.table and dataset.table.format.separator == "," else ";"
    kept = (*ROLE_OPTIONS, "decimal", "day_first", "where")
    options = {key: value for key, value in dataset.options.items() if key in kept}
    # The rows get new numbers, from 2 under the header.
    excluded = edited.index.isin(dataset.options.get("exclude_rows", ())).nonzero()[0] + 2
    if len(excluded):
        options["exclude_rows"] = excluded.tolist()
    if isinstance(dataset.table, StackedTable):
        options.setdefault("group", dataset.table.file_column)
    _load(
        dataset.name.removesuffix(" (edited)") + " (edited)",
        edited.to_csv(index=False, sep=separator).encode(errors="replace"),
        {**options, "separator": separator, "header": 1},
    )


def _load(name: str, content: bytes, options: Mapping[str, Any]) -> None:
    try:
        with st.spinner("Reading the data"):
            data.load(Dataset(name, content, options))
    except DataError as error:
        st.error(f"**{plain(name)}** could not be loaded. {plain(error)}", icon=":material/error:")
    else:
        st.rerun()
