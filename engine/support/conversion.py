"""Arrays from any library as plain floats."""

from numbers import Real
from typing import Any, TypeGuard

import numpy as np
import pandas as pd

from engine.support.arrays import Floats

DURATION_REMEDY = (
    "Divide durations by the unit that you want, as in durations / pd.Timedelta(hours=1), or use read_sample."
)


def as_floats(values: Any) -> Floats:
    """A new array, with NaN for each value that is masked, null or NA.

    Raises TypeError or ValueError for what is not a plain number. That includes dates and durations, which NumPy
    would turn into counts of whatever unit it happens to store them in.
    """
    if isinstance(values, list | tuple) and any(isinstance(row, np.ma.MaskedArray) for row in values):
        return np.array([as_floats(row) for row in values])
    array = np.asarray(values)
    if array.dtype.kind in "mMcV" or _kind_of_objects(array).startswith(("timedelta", "date")):
        raise TypeError("These are not plain numbers.")
    if isinstance(values, np.ma.MaskedArray):
        present = ~np.ma.getmaskarray(values)
    elif array.dtype.kind == "O":
        present = ~np.asarray(pd.isna(array))
    else:
        return array.astype(float)
    floats = np.full(array.shape, np.nan)
    floats[present] = array[present].astype(float)
    return floats


def is_number(value: object) -> TypeGuard[Real]:
    """NumPy counts a duration as an integer, but its size depends on the unit that it is stored in."""
    return isinstance(value, Real) and not isinstance(value, np.timedelta64)


def holds_durations(values: Any) -> bool:
    try:
        array = np.asarray(values)
    except (TypeError, ValueError):
        return False
    return array.dtype.kind == "m" or _kind_of_objects(array).startswith("timedelta")


def _kind_of_objects(array: Any) -> str:
    return str(pd.api.types.infer_dtype(array.ravel())) if array.dtype.kind == "O" else ""
