"""Limits for a fit in which a failure mode's shape was assumed, and not estimated."""

from __future__ import annotations

from collections.abc import Callable, Collection
from dataclasses import replace

import numpy as np
import pandas as pd

from engine.fitting.fit import Fit

_NOTICEABLE_RATIO = 1.25


def depends_on_shape(estimates: Collection[float]) -> bool:
    """Whether a positive figure differs so much between the assumed shapes that no one value should be given."""
    return max(estimates) > _NOTICEABLE_RATIO * min(estimates)


def over_shapes(fit: Fit, table_of: Callable[[Fit], pd.DataFrame]) -> pd.DataFrame:
    """The fit's own table, with each limit moved out to the farthest that any of its `other_shapes` gives.

    The assumed model's parameter means nothing under another shape, so it has no limits. Only the other parameters
    keep their standard errors.
    """
    table = table_of(replace(fit, other_shapes=()))
    for other in fit.other_shapes:
        theirs = table_of(other).reindex(table.index)
        for column in table.columns:
            if column.endswith("lower"):
                table[column] = np.minimum(table[column], theirs[column])
            elif column.endswith("upper") or column == "spares":
                table[column] = np.maximum(table[column], theirs[column])
    if "se" in table:
        table["se"] = table["se"].where(table.index.isin(fit.family.names) & table["lower"].notna())
    return table
