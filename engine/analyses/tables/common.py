"""What the analyses of a two-way table share."""

from __future__ import annotations

import numpy as np
import pandas as pd

from engine.results.parts import Caution, Column, Table, decimals
from engine.results.steps import reused
from engine.support.arrays import Floats
from engine.tables.counts import Margins
from engine.tables.reading import CountTable
from engine.text.phrases import counted

SIGNIFICANCE = 0.05


def margins_of(table: CountTable) -> Margins:
    return reused(CountTable.margins, table)


def two_way_table(name: str, title: str, table: CountTable, values: Floats) -> Table:
    """Fitted counts, laid out as the data are."""
    frame = pd.DataFrame(values, list(table.row_labels), list(table.column_labels))
    columns = {label: Column(label, decimals(3)) for label in table.column_labels}
    return Table(name, frame, columns, Column(table.row_name, str), title=title, visible_rows=10)


def blank_cells(table: CountTable) -> list[Caution]:
    blank = int(np.isnan(table.counts).sum())
    if not blank:
        return []
    text = (
        f"The table has {counted(blank, 'blank cell')}, and this analysis counts a blank as 0. "
        "If such a cell is impossible (a structural zero), test quasi-independence instead."
    )
    return [Caution("blank_cells", text)]


def small_expected_counts(expected: Floats) -> list[Caution]:
    """By Cochran's rule, at most a fifth of them should be under 5."""
    if (expected < 5).mean() <= 0.2:
        return []
    return [Caution("approximation", "Many expected counts are under 5, so the p-value is only a rough guide.")]
