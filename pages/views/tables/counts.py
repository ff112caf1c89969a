"""The Contingency tables page's counts: from an example, a file or the grid."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
import streamlit as st

from engine.reading.questions import Question
from engine.reading.table.sources import Table, read_table
from engine.support.errors import DataError
from engine.support.limits import MAX_BYTES, MAX_TABLE_SIDE
from engine.tables.examples import EXAMPLES
from engine.tables.reading import LAYOUTS, CountTable, counts_of, read_counts
from pages.parts.reading import ask, format_controls
from pages.parts.text import plain
from pages.state import settings
from pages.state.visit import visit
from pages.views.tables.tabs import TAB

_BEFORE_EDITS, _UPLOAD = "passing counts", "passing upload"
_OWN_OPTIONS = ("layout", "row", "column", "empty_rows")


@dataclass(frozen=True)
class _Upload:
    name: str
    content: bytes
    options: Mapping[str, Any]
    table: Table | None = None
    problem: DataError | None = None


def use(counts: CountTable) -> None:
    visit().counts = counts
    settings.forget("counts")


def version() -> str:
    return visit().tag("counts")


def start_afresh(counts: CountTable) -> None:
    st.session_state.pop(_UPLOAD, None)
    use(counts)


def chosen_counts() -> CountTable:
    if visit().counts is None:
        _load_example("margins_100")
    grid, beside = st.columns([3, 2])
    with beside.container(horizontal=True, gap="xsmall"):
        with st.popover("Examples", icon=":material/article:"):
            for example in EXAMPLES.values():
                st.button(example.title, on_click=_use_example, args=(example.key,), width="stretch")
        with st.popover("Upload", icon=":material/upload:"):
            st.file_uploader(
                "A table, a list of counts, or one row for each case",
                key="tables_file",
                max_upload_size=MAX_BYTES // 1_000_000,
                on_change=_take_file,
            )
        with st.popover("Empty grid", icon=":material/grid_on:"):
            size = [st.number_input(name, 2, MAX_TABLE_SIDE, 3) for name in ("Rows", "Columns")]
            st.button("Start typing", on_click=_use_empty, args=size, type="primary")
    if upload := st.session_state.get(_UPLOAD):
        _show_upload(upload)
    with grid:
        counts = _edited()
    advice = "Edit any count. The last row and column hold the partly classified cases."
    beside.caption(plain(" ".join([*counts.notes, advice])))
    return counts


def _load_example(key: str) -> None:
    example = EXAMPLES[key]
    start_afresh(replace(read_counts(example.content()), notes=(example.description, f"Source: {example.credit}.")))


def _use_example(key: str) -> None:
    _load_example(key)
    counts = visit().counts
    TAB.set("Partly classified counts" if counts and counts.row_only.any() else "Structural zeros")


def _use_empty(rows: int, columns: int) -> None:
    row_labels = tuple(f"Row {number + 1}" for number in range(rows))
    column_labels = tuple(f"Column {number + 1}" for number in range(columns))
    start_afresh(CountTable(row_labels, column_labels, np.zeros((rows + 1, columns + 1))))


def _take_file() -> None:
    if file := st.session_state["tables_file"]:
        _read(_Upload(file.name, file.getvalue(), {}))


def _amend(changes: Mapping[str, Any]) -> None:
    upload = st.session_state[_UPLOAD]
    _read(
        replace(
            upload, options={key: value for key, value in {**upload.options, **changes}.items() if value is not None}
        )
    )


def _read(upload: _Upload) -> None:
    """The counts in the grid only change if the file can be read."""
    own = {key: value for key, value in upload.options.items() if key in _OWN_OPTIONS}
    table, problem = None, None
    try:
        table = read_table(
            upload.content, name=upload.name, **{key: upload.options[key] for key in upload.options.keys() - own.keys()}
        )
        use(counts_of(table, **own))
    except DataError as fault:
        problem = fault.with_traceback(None)
    st.session_state[_UPLOAD] = replace(upload, table=table, problem=problem)


def _show_upload(upload: _Upload) -> None:
    if isinstance(upload.problem, Question):
        ask(upload.problem, _amend)
        st.caption(f"Until you answer, the grid and the results are not from **{plain(upload.name)}**.")
    elif upload.problem:
        st.error(
            f"**{plain(upload.name)}** could not be read, so the grid is as it was. {plain(upload.problem)}",
            icon=":material/error:",
        )
    with st.expander(f"How {plain(upload.name)} was read"):
        counts = None if upload.problem else visit().counts
        choices: dict[str, tuple[str, Mapping[str, str], str | None]] = {
            "layout": ("Layout", LAYOUTS, counts.layout if counts else upload.options.get("layout"))
        }
        if upload.table and choices["layout"][2] in ("list", "cases"):
            names = {name: name for name in upload.table.columns}
            choices["row"] = ("Rows", names, counts.row_name if counts else upload.options.get("row"))
            choices["column"] = ("Columns", names, counts.column_name if counts else upload.options.get("column"))
        for option, (label, labels, value) in choices.items():
            key = f"tables {option} {version()} {value}"
            start = list(labels).index(value) if value and value in labels else None
            st.selectbox(
                label, list(labels), start, labels.__getitem__, key, on_change=_take_choice, args=(option, key)
            )
        format_controls(upload.table, upload.options, _amend, f"tables {version()}")


def _take_choice(option: str, key: str) -> None:
    _amend({option: st.session_state[key]})


def _width(labels: Sequence[str]) -> int | None:
    """A long label must not push the counts out of sight."""
    return 180 if max(map(len, labels)) > 25 else None


def _edited() -> CountTable:
    state, key = st.session_state, f"tables_grid {version()}"
    if key not in state:
        # The editor forgets its edits when the page is left, so it starts again from the last of them.
        state[_BEFORE_EDITS] = visit().counts
    counts: CountTable = state[_BEFORE_EDITS]
    frame = pd.DataFrame(
        counts.grid, [*counts.row_labels, "(unknown)"], [f"c{place}" for place in range(counts.grid.shape[1])]
    )
    labels = [*counts.column_labels, "(unknown)"]
    edited = st.data_editor(
        frame.rename_axis(counts.row_name),
        column_config={
            "_index": st.column_config.Column(width=_width([counts.row_name, *counts.row_labels])),
            **{
                name: st.column_config.NumberColumn(label, format="plain", alignment="left", width=_width([label]))
                for name, label in zip(frame, labels, strict=True)
            },
        },
        disabled=["_index"],
        placeholder="",
        height=35 * min(len(frame), 11) + 38,
        key=key,
    )
    grid = edited.to_numpy(dtype=float, na_value=np.nan)
    # Results are reused for as long as the counts are the same object.
    current = visit().counts
    if current is None or not np.array_equal(grid, current.grid, equal_nan=True):
        current = visit().counts = replace(counts, grid=grid)
    return current
