"""A workbook's times, which it stores in days: elapsed time, as in the format [h]:mm, or else a clock time."""

from __future__ import annotations

import re

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from engine.reading.values.cells import Texts, texts
from engine.reading.values.numerals import spell_unambiguously
from engine.support.arrays import Floats, Ints

ELAPSED_UNITS = {"hours": 3600, "minutes": 60, "seconds": 1}
"""The seconds in each."""
CLOCK = -1


def elapsed_unit(number_format: str) -> int:
    """The place in `ELAPSED_UNITS` of the unit that an Excel format puts in brackets, or else `CLOCK`."""
    bracketed = re.search(r"\[(h+|m+|s+)\]", re.sub(r'"[^"]*"|\\.', "", number_format.lower()))
    return "hms".index(bracketed[1][0]) if bracketed else CLOCK


def time_texts(days: Floats, columns: Ints, units: Ints) -> Texts:
    """One sheet's times as text, such as "120.5 hours" or "12:30:00". `units` has each cell's `elapsed_unit`.

    Excel formats a typed 12:30 as a clock time and 120:30 as elapsed, so one elapsed cell speaks for its column. All
    the columns get one unit, the largest, since two of them may be a start and an end.
    """
    seconds = np.round(86_400 * days.clip(-1e10, 1e10), 3)
    is_elapsed = np.isin(columns, columns[units != CLOCK])
    written = pa.nulls(len(days), pa.large_string())
    if is_elapsed.any():
        unit = list(ELAPSED_UNITS)[units[units != CLOCK].min()]
        numbers = spell_unambiguously(pc.cast(pa.array(seconds[is_elapsed] / ELAPSED_UNITS[unit]), pa.large_string()))
        with_unit = pc.replace_substring_regex(numbers, "^.+$", rf"\0 {unit}")
        written = pc.replace_with_mask(written, is_elapsed, with_unit)
    whole_seconds = np.rint(seconds[~is_elapsed]).astype(np.int64).tolist()
    clocks = texts([f"{whole // 3600}:{whole // 60 % 60:02}:{whole % 60:02}" for whole in whole_seconds])
    return pc.replace_with_mask(written, ~is_elapsed, clocks)
