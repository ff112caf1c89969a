"""The dates and durations that SPSS, Stata and SAS store as plain numbers, which only a column's format tells apart."""

from __future__ import annotations

import re

import numpy as np
from numpy.typing import NDArray

from engine.support.arrays import Floats

_DAY = 86_400.0
_LONGEST_SECONDS = 9e9
"""About 285 years, which is as much as pandas can hold in a duration."""
_FARTHEST_SECONDS = 2.5e11
# The format's pattern, the moment that 0 stands for (None for a duration), and the seconds in one step.
_FORMATS: dict[str, list[tuple[str, str | None, float]]] = {
    "SPSS": [
        (r"(?:[AEJS]?DATE|DATETIME|YMDHMS|QYR|MOYR|WKYR)[\d.]*", "1582-10-14", 1.0),
        (r"[DM]?TIME[\d.]*", None, 1.0),
    ],
    "Stata": [
        (r"%-?t[cC][HhMmSs:.]+", None, 0.001),
        (r"%-?t[cC].*", "1960-01-01", 0.001),
        (r"%-?t?d.*", "1960-01-01", _DAY),
    ],
    "SAS": [
        (r"(?:DATETIME|DATEAMPM|MDYAMPM|DT[A-Z]+|NLDATM[A-Z]*|(?:[BE]|IS)8601D[NTXZ])[\d.]*", "1960-01-01", 1.0),
        (
            (
                r"(?:DATE|(?:DDMMYY|MMDDYY|YYMMDD|MMYY|YYMM|YYQ)[BCDNPS]?|MONYY|YYMON|JULIAN|(?:WEEK|WORD)DAT[EX]"
                r"|NLDATE[A-Z]*|EURDF(?:DD|DE|MY|WDX|WKX)|(?:[BE]|IS)8601DA)[\d.]*"
            ),
            "1960-01-01",
            _DAY,
        ),
        (r"(?:TIME|HHMM|HOUR|MMSS)[\d.]*", None, 1.0),
    ],
}


def as_times(numbers: Floats, program: str, display_format: str) -> NDArray[np.generic] | None:
    """The column as dates or durations, or None if its format shows neither or a value is far out of range."""
    if program == "SAS":
        display_format = display_format.upper()
    for pattern, epoch, step in _FORMATS.get(program, ()):
        if re.fullmatch(pattern, display_format):
            if (np.abs(numbers) > (_FARTHEST_SECONDS if epoch else _LONGEST_SECONDS) / step).any():
                return None
            known = ~np.isnan(numbers)
            spans = np.full(len(numbers), np.timedelta64("NaT", "ms"))
            spans[known] = np.rint(numbers[known] * step * 1000).astype("timedelta64[ms]")
            return np.datetime64(epoch, "ms") + spans if epoch else spans
    return None
