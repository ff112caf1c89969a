"""A two-way table as a file that `read_counts` reads back exactly."""

import csv
import io
import math
from itertools import product
from typing import Any

from engine.tables.reading import CountTable, is_total

_UNKNOWN = "unknown"


def to_csv(table: CountTable) -> bytes:
    """A list of row, column and count, since a grid has no place for the name of the columns. A blank cell is NA."""
    text = io.StringIO()
    writer = csv.writer(text, quoting=csv.QUOTE_NONNUMERIC, lineterminator="\n")
    writer.writerow([table.row_name, table.column_name, "count"])
    cells = product([*table.row_labels, _UNKNOWN], [*table.column_labels, _UNKNOWN])
    for labels, count in zip(cells, table.grid.ravel().tolist(), strict=True):
        writer.writerow([*labels, _written(count)])
    return text.getvalue().encode(errors="replace")


def keywords_to_read(table: CountTable) -> dict[str, Any]:
    """What `read_counts` needs for that file, so that it guesses nothing."""
    keywords: dict[str, Any] = {"layout": "list", "separator": ",", "header": 1}
    if any(map(is_total, (*table.row_labels, *table.column_labels))):
        keywords["keep_totals"] = True
    return keywords


def _written(count: float) -> float | str:
    if math.isnan(count):
        return "NA"
    return int(count) if count.is_integer() else count
