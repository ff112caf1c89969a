"""A frame's columns as cells. Numbers are kept as they are, and only written out if their text is asked for."""

from __future__ import annotations

import copy
import os
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from engine.reading.values import vocabulary as words
from engine.reading.values.cells import Texts, texts, trim
from engine.reading.values.numerals import spell_unambiguously
from engine.support.arrays import Floats, Ints, read_only
from engine.support.errors import DataError
from engine.text.phrases import quote

_DAY = 86_400.0
_SECONDS_IN = {
    "seconds": 1.0,
    "minutes": 60.0,
    "hours": 3600.0,
    "days": _DAY,
    "weeks": 7 * _DAY,
    "months": 365.25 * _DAY / 12,
    "years": 365.25 * _DAY,
}


def is_frame(source: object) -> bool:
    """Whether it is a frame or a single column, from pandas, Polars, Arrow or another library that narwhals knows."""
    if isinstance(source, str | bytes | os.PathLike):
        return False
    return isinstance(source, pd.DataFrame | pd.Series) or _wrapped(source) is not None


def as_pandas(source: Any) -> pd.DataFrame:
    """For anything that `is_frame`. A lazy frame is collected, and a column with no name is called "time"."""
    if isinstance(source, pd.DataFrame):
        return source
    if isinstance(source, pd.Series):
        return source.to_frame("time" if source.name is None else source.name)
    frame = _wrapped(source)
    try:
        table = frame.lazy().collect().to_arrow()
    except Exception as error:
        # A lazy frame runs its query only now, and each library has errors of its own.
        raise DataError(f"The frame could not be computed: {quote(error, 200)}. Correct its query.") from error
    pandas_index = [name for name in table.column_names if name.startswith("__index_level_")]
    return table.drop_columns(pandas_index).to_pandas(ignore_metadata=True)


def _wrapped(source: Any) -> Any:
    """As a narwhals frame, or None."""
    # Imported late, since files and pandas do not need it.
    import narwhals.stable.v2 as nw

    if isinstance(source, pa.RecordBatch):
        source = pa.Table.from_batches([source])
    elif isinstance(source, pa.Array):
        source = pa.chunked_array([source])
    wrapped = nw.from_native(source, pass_through=True, allow_series=True)
    if isinstance(wrapped, nw.Series):
        return wrapped.alias(wrapped.name or "time").to_frame()
    return wrapped if isinstance(wrapped, nw.DataFrame | nw.LazyFrame) else None


def is_categorical(column: pd.Series[Any]) -> bool:
    if isinstance(column.dtype, pd.ArrowDtype):
        return bool(pa.types.is_dictionary(column.dtype.pyarrow_dtype))
    return isinstance(column.dtype, pd.CategoricalDtype)


def durations_as_numbers(columns: Mapping[str, pd.Series[Any]], usual: str) -> tuple[dict[str, pd.Series[Any]], str]:
    """The Timedelta columns as numbers, and their one unit: the usual one, unless their names agree on another."""
    durations = {name: column for name, column in columns.items() if _kind_of_values(column).startswith("timedelta")}
    named = {words.UNITS.get(word, "") for name in durations for word in words.words_of(name)} & _SECONDS_IN.keys()
    unit = named.pop() if len(named) == 1 else usual
    return {name: _seconds(column) / _SECONDS_IN[unit] for name, column in durations.items()}, unit


def _seconds(column: pd.Series[Any]) -> pd.Series[Any]:
    if not (isinstance(column.dtype, np.dtype) and column.dtype.kind == "m"):
        column = pd.to_timedelta(column.astype(object).where(column.notna(), None))
    return column.dt.total_seconds()


def _kind_of_values(column: pd.Series[Any]) -> str:
    """pandas' word for what a column holds, such as "floating" or "timedelta", even as objects or categories."""
    if column.dtype.kind == "m":
        return "timedelta"
    if column.dtype.kind != "O":
        return ""
    if isinstance(column.iloc[0], str):
        return "string"
    return str(pd.api.types.infer_dtype(column.dropna().astype(object)))


class FrameCells(Mapping[str, Texts]):
    def __init__(self, columns: Mapping[str, pd.Series[Any]]) -> None:
        self._order = tuple(columns)
        self._held = {
            name: column.to_numpy(float if column.dtype.kind == "f" else None, copy=True)
            for name, column in columns.items()
            if _is_plain(column)
        }
        self._written = {name: _column_text(column) for name, column in columns.items() if name not in self._held}

    def __getitem__(self, name: str) -> Texts:
        if name not in self._written:
            self._written[name] = _number_text(self._held[name])
        return self._written[name]

    def __contains__(self, name: object) -> bool:
        return name in self._held or name in self._written

    def __iter__(self) -> Iterator[str]:
        return iter(self._order)

    def __len__(self) -> int:
        return len(self._order)

    def numbers(self) -> dict[str, Floats]:
        """The columns that were held as numbers, with NaN for a missing one."""
        return {name: read_only(values.astype(float, copy=False)) for name, values in self._held.items()}

    def take(self, places: Ints) -> FrameCells:
        taken = copy.copy(self)
        taken._held = {name: values[places] for name, values in self._held.items()}
        taken._written = {name: values.take(places) for name, values in self._written.items()}
        return taken

    def some(self, name: str, places: Ints) -> Texts:
        return self._written[name].take(places) if name in self._written else _number_text(self._held[name][places])


def _is_plain(column: pd.Series[Any]) -> bool:
    return isinstance(column.dtype, np.dtype) and column.dtype.kind in "iuf"


def _number_text(values: Any) -> Texts:
    written = pc.cast(pa.array(values, from_pandas=True), pa.large_string()).fill_null("")
    return spell_unambiguously(written) if values.dtype.kind == "f" else written


def _column_text(column: pd.Series[Any]) -> Texts:
    if column.dtype.kind in "iuf":
        return _number_text(column.astype("Float64") if column.dtype.kind == "f" else column)
    if column.dtype.kind == "M" and isinstance(column.dtype, np.dtype):
        codes, moments = pd.factorize(column, use_na_sentinel=False)
        return texts(moments.astype(str).where(moments.notna(), "").tolist()).take(codes)
    codes, values = pd.factorize(column.astype(str).where(column.notna(), ""))
    written = trim(texts([value.encode(errors="replace").decode() for value in values]))
    if _kind_of_values(column) in ("floating", "mixed-integer-float", "decimal"):
        written = spell_unambiguously(written)
    return written.take(codes)
