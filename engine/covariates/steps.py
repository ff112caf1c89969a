"""Reading the one profile of stresses that every unit of a step-stress test went through."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from engine.reading.lifetimes import Reader
from engine.reading.table.sources import Source, load
from engine.support.arrays import Floats
from engine.support.errors import DataError

Profile = Source | Mapping[str, Any]
_MOST_STEPS = 200


def read_steps(profile: Profile, stresses: Sequence[str], last: float) -> tuple[Floats, Floats]:
    """Each step's start, and its stresses. `last` is the latest time in the data."""
    if isinstance(profile, Mapping):
        if len({np.shape(column) for column in profile.values()}) != 1:
            raise DataError("The steps' columns must all have the same length.")
        if np.ndim(next(iter(profile.values()))) != 1:
            raise DataError('Each column of the steps must be a list, as in {"start": [0, 100], "volts": [5, 8]}.')
        profile = pd.DataFrame(profile)
    table = Reader(load(profile)).table({})
    if table.durations:
        raise DataError("The steps hold durations. Give them as plain numbers, in the unit of the lifetimes.")
    starts = table.numbers(table.find("start"))
    if starts[0] != 0 or (np.diff(starts) <= 0).any() or len(starts) > _MOST_STEPS:
        raise DataError(f"The steps must start at 0 and then at later and later times, up to {_MOST_STEPS} of them.")
    for name in (name for name in table.columns if name.casefold() == "end"):
        ends = table.numbers(name, allow_missing=True)
        if (ends[:-1] != starts[1:]).any() or ends[-1] < last:
            raise DataError(f"Each step must end where the next starts, and the last must last until {last:g}.")
    return starts[starts < last], np.column_stack([table.numbers(table.find(name)) for name in stresses])[starts < last]
