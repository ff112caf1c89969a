"""Rows of text cells as a file holds them, before any header is found. Arrow keeps a million of them cheap."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from engine.support.arrays import Ints, Mask
from engine.support.limits import check_table_size

Texts: TypeAlias = Any
"""An Arrow array of strings without nulls."""

MISSING_MARKS = (
    "",
    "na",
    "n/a",
    "n.a.",
    "nan",
    "nat",
    "null",
    "none",
    "<na>",
    "#n/a",
    "-",
    "--",
    "'--",
    "[not available]",
    "[not applicable]",
    "\u2013",
    "\u2014",
    ".",
    "?",
)
SHEET_ERROR = r"#(?:div/0|value|ref|num|null|spill|calc)!|#name\?|#{3,}"
_PADDING = " \t\r\n\f\v\u00a0\u202f\u3000\u200b\u200e\u200f\ufeff"
_BATCH = 200_000


@dataclass(frozen=True)
class Cells:
    """Row i holds values[offsets[i]:offsets[i + 1]], and the file calls it rows[i]."""

    values: Texts
    offsets: Ints
    rows: Ints

    @classmethod
    def from_rows(cls, rows: Iterable[tuple[int, Sequence[str]]]) -> Cells:
        numbers: list[int] = []
        offsets = [0]
        batch: list[str] = []
        batches = []
        for number, row in rows:
            numbers.append(number)
            offsets.append(offsets[-1] + len(row))
            batch += row
            if len(batch) > _BATCH or len(numbers) % _BATCH == 0:
                check_table_size(rows=len(numbers), cells=offsets[-1])
                batches.append(texts(batch))
                batch = []
        values = pa.concat_arrays([*batches, texts(batch)])
        return cls(trim(values), np.array(offsets, dtype=np.int64), np.array(numbers, dtype=np.int64))

    @property
    def lengths(self) -> Ints:
        return np.diff(self.offsets)

    def row(self, index: int, most: int | None = None) -> list[str]:
        return list(self.values[self.offsets[index] : self.offsets[index + 1]][:most].to_pylist())

    def column(self, position: int, indices: Ints) -> Texts:
        """One column of some rows, empty where a row is too short to have it."""
        places = self.offsets[indices] + position
        return self.values.take(pa.array(places, mask=places >= self.offsets[indices + 1])).fill_null("")

    def count_by_row(self, chosen: Mask) -> Ints:
        return np.diff(np.searchsorted(np.flatnonzero(chosen), self.offsets)).astype(np.int64)


def texts(values: Iterable[str]) -> Texts:
    return pa.array(values, pa.large_string())


def trim(values: Texts) -> Texts:
    return pc.utf8_trim(values, _PADDING)


def mask(flags: Any) -> Mask:
    return np.asarray(flags.to_numpy(zero_copy_only=False), dtype=bool)


def matches(values: Texts, pattern: str) -> Mask:
    """Where the whole value fits the pattern, in any letter case."""
    return mask(pc.match_substring_regex(values, f"(?i)^(?:{pattern})$"))


def is_missing(values: Texts) -> Mask:
    return mask(pc.is_in(pc.ascii_lower(values), texts(MISSING_MARKS)))


def is_open(values: Texts) -> Mask:
    """Missing, or the * that Minitab writes for a missing number. Among flags a * is a value."""
    return is_missing(values) | mask(pc.equal(values, "*"))


def distinct(values: Texts) -> tuple[Texts, Ints]:
    """The different values in order of appearance, and each row's place among them."""
    encoded = pc.dictionary_encode(values)
    return encoded.dictionary, np.asarray(encoded.indices, dtype=np.int64)
