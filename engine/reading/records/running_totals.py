"""A Nevada chart whose cells are each cohort's returns to date, and not those of one period."""

from __future__ import annotations

import numpy as np
import pandas as pd

from engine.reading.questions import Choice, Question
from engine.reading.table.typed_table import Table
from engine.support.arrays import Floats
from engine.support.errors import DataError

_FEWEST_RISES = 3


def ask_if_cumulative(cells: Floats, ages: Floats) -> None:
    """Counts by period go up and down by chance, so a chart in which none ever falls is doubtful."""
    steps = np.diff(np.where(ages > 0, cells, np.nan), axis=1)
    steps = steps[~np.isnan(steps)]
    # One slip must not hide the running totals of a large chart.
    rarely_falls = np.count_nonzero(steps < 0) <= np.count_nonzero(steps > 0) // 10
    if np.count_nonzero(steps > 0) >= _FEWEST_RISES and rarely_falls:
        raise Question(
            "Each cohort's returns hardly ever fall from one period to the next. Are the cells running totals?",
            "cumulative",
            [
                Choice("They are running totals (cumulative returns)", {"cumulative": True}),
                Choice("Each cell holds one period's returns", {"cumulative": False}),
            ],
        )


def from_running_totals(table: Table, cells: Floats, ages: Floats) -> Floats:
    """The returns in each period. A blank leaves the total as it was, as does a 0 in a period that has not come."""
    totals = pd.DataFrame(np.where((ages < 1) & (cells == 0), np.nan, cells)).ffill(axis=1).fillna(0).to_numpy()
    returns = np.diff(totals, axis=1, prepend=0)
    if (returns < 0).any():
        row, column = np.argwhere(returns < 0)[0]
        raise DataError(
            f"The running total in row {table.rows[row]} falls to {totals[row, column]:g}. Correct it, or read each "
            "cell as one period's returns."
        )
    return returns
