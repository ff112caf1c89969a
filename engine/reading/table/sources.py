"""The one reader: a path, bytes, an open file or a DataFrame to a `Table`."""

from __future__ import annotations

import os
from dataclasses import replace
from pathlib import Path
from typing import IO, Annotated, Any, TypeAlias

import numpy as np
import pandas as pd

from engine.reading.grid.decoding import decode
from engine.reading.grid.delimited import split_text
from engine.reading.grid.file_types import DATA_FILES, WORKBOOKS, file_type
from engine.reading.grid.workbook import read_sheet
from engine.reading.table.frames import FrameCells, as_pandas, durations_as_numbers, is_categorical, is_frame
from engine.reading.table.labelled import read_labelled
from engine.reading.table.layout import Layout, find_layout, unique_names
from engine.reading.table.typed_table import Format, Table
from engine.reading.values.cells import Texts
from engine.support import limits
from engine.support.arguments import Rule
from engine.support.arrays import read_only
from engine.support.errors import DataError
from engine.text.phrases import quote, quote_all

__all__ = ["Format", "Source", "Table", "read_table"]


def _is_source(value: object) -> bool:
    return isinstance(value, str | os.PathLike | bytes | bytearray) or is_frame(value) or hasattr(value, "read")


Source: TypeAlias = Annotated[
    str | os.PathLike[str] | bytes | IO[Any] | pd.DataFrame,
    Rule.accepting(
        _is_source,
        "a path, bytes, an open file or a DataFrame",
        'Put lists or arrays in a table first, as in pd.DataFrame({"time": times}).',
    ),
]
"""A DataFrame may also be a Series, a Polars frame or an Arrow table."""


def read_table(
    source: Source,
    *,
    name: str | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
    separator: str | None = None,
    decimal: str | None = None,
    header: int | None = None,
    day_first: bool | None = None,
) -> Table:
    """Read delimited text, a workbook (xlsx, xls, ods), or an SPSS, Stata, SAS or Parquet file.

    The kind of file, and the options left at None, are worked out from the content.
    `separator` is one character (" " for any run of spaces), "none" for one column or "list" for a run of values.
    `header` is the file's row that holds the column names, counted from 1; 0 or False says that there is none.
    """
    if decimal not in (None, ".", ","):
        raise DataError(f'The decimal sign must be "." or ",", not {quote(decimal)}.')
    if header is not None and (not isinstance(header, int) or header < 0):
        raise DataError(f"The header must be a row number, or 0 for none, not {quote(header)}.")
    given = Format(decimal=decimal, day_first=day_first)
    content = load(source)
    if isinstance(content, pd.DataFrame):
        return _from_frame(content, name or "table", given)
    name = name or file_name(source)
    kind = file_type(content, name)
    if kind in DATA_FILES:
        return _from_data_file(content, kind, name, replace(given, encoding=encoding))
    if kind in WORKBOOKS:
        return _from_workbook(content, kind, name, replace(given, sheet=sheet, header=header))
    text, encoding, notes = decode(content, encoding)
    split = split_text(text, separator, decimal)
    layout = find_layout(split.cells, header, split.separator, "".join(split.comments[-1:]))
    given = replace(given, encoding=encoding, separator=split.separator, header=header)
    return replace(_table(name, layout, given, [*notes, *split.notes]), comments=split.comments)


def _from_workbook(content: bytes, kind: str, name: str, given: Format) -> Table:
    found = read_sheet(content, kind, given.sheet)
    layout = find_layout(found.cells, given.header, None)
    others = [other for other in found.all_names if other != found.name]
    notes = [f"Read the sheet {quote(found.name)}, not {quote_all(others)}."] if others and not given.sheet else []
    notes += found.notes_on(layout.rows)
    zero_places = set(found.zero_formula_places())
    zero_formulas = tuple(
        column for column, place in layout.places.items() if place in zero_places and _is_zero(layout.columns[column])
    )
    if zero_formulas:
        notes.append(f"Every formula in {quote_all(zero_formulas)} gives 0, so they may not have been calculated.")
    table = _table(name, layout, replace(given, sheet=found.name), notes)
    return replace(table, sheets=found.all_names, zero_formulas=zero_formulas)


def _is_zero(column: Texts) -> bool:
    return set(column.unique().to_pylist()) - {""} == {"0"}


def _from_data_file(content: bytes, kind: str, name: str, given: Format) -> Table:
    found = read_labelled(content, kind, given.encoding)
    # The statistical programs show a duration as hours, minutes and seconds.
    table = _from_frame(found.frame, name, given, duration_unit="days" if kind == "parquet" else "hours")
    return replace(
        table,
        given=replace(given, encoding=found.encoding),
        layout_notes=(*found.notes, *table.layout_notes),
        units={**found.units, **table.units},
        value_labels=found.value_labels,
        categories=tuple(name for name, column in found.frame.items() if is_categorical(column)),
    )


def _table(name: str, layout: Layout, given: Format, notes: list[str]) -> Table:
    return Table(
        name,
        layout.columns,
        read_only(layout.rows),
        replace(given, header=int(layout.header)),
        (*notes, *layout.notes),
        units=layout.units,
        blank_rows=layout.blank_rows,
        header_guessed=given.header is None,
    )


def file_name(source: object) -> str:
    path = source if isinstance(source, str | os.PathLike) else getattr(source, "name", None)
    return Path(path).name if isinstance(path, str | os.PathLike) else "data"


def load(source: object) -> bytes | pd.DataFrame:
    """A file's bytes, or a frame from any library as a pandas DataFrame."""
    return as_pandas(source) if is_frame(source) else content_of(source)


def content_of(source: object) -> bytes:
    try:
        if isinstance(source, str | os.PathLike):
            with Path(source).open("rb") as file:
                source = file.read(limits.MAX_BYTES + 1)
        elif hasattr(source, "read"):
            source = source.read(limits.MAX_BYTES + 1)
        if isinstance(source, str):
            source = source.encode()
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or error
        raise DataError(f"Cannot read {quote(source, 200)}: {reason}. Check the file's name and encoding.") from None
    if not isinstance(source, bytes | bytearray):
        raise DataError(f"Give a path, bytes, an open file or a DataFrame, not a {type(source).__name__}.")
    limits.check_limit(len(source), limits.MAX_BYTES, "bytes in the file", "Keep only the columns that you need.")
    return bytes(source)


def _from_frame(frame: pd.DataFrame, name: str, given: Format, duration_unit: str = "days") -> Table:
    if frame.empty:
        raise DataError("There are no data: the table is empty.")
    limits.check_table_size(len(frame), len(frame.columns), spare_rows=0)
    names = unique_names([str(column) for column in frame.columns])
    columns = {own: column for own, (_, column) in zip(names, frame.items(), strict=True)}
    durations, unit = durations_as_numbers(columns, duration_unit)
    cells = FrameCells(columns | durations)
    units = dict.fromkeys(durations, unit)
    notes = (f"The durations in {quote_all(durations)} were read in {unit}.",) if durations else ()
    stored = cells.numbers() if given.decimal != "," else {}
    rows = read_only(np.arange(len(frame)) + 1)
    return Table(name, cells, rows, given, notes, units=units, stored=stored, durations=tuple(durations))
