"""A DataFrame's columns as cells. Numbers are kept as they are, and only written out if their text is asked for."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from engine.reading.values.cells import Texts, texts, trim
from engine.reading.values.numerals import spell_unambiguously
from engine.support.arrays import Floats, Ints, read_only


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
    codes, values = pd.factorize(column.astype(str).where(column.notna(), ""))
    return trim(texts([value.encode(errors="replace").decode() for value in values])).take(codes)
