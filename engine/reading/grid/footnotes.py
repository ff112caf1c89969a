"""Remarks below the data, told apart from a faulty last row."""

from __future__ import annotations

import re

from engine.reading.values.cells import Cells, matches, texts
from engine.reading.values.numerals import MARKED_NUMBER
from engine.support.arrays import Ints

FOOTNOTE = re.compile(
    r"(?i)(?:(?:foot)?notes?|sources?|n\.?b\.?|key|legend|remarks?|quelle|fuente|nota|kaynak|not) ?:"
    r"|(?:[*+†‡¹²³]+ ?=?|#+ |\(\w\) |\[\w\] ) ?[^\W\d_]{2}"
)
_MOST_ROWS = 30


def count_footnotes(cells: Cells, body: Ints, separator: str | None) -> int:
    """How many of the last rows are remarks. The first must be labelled, follow an empty row, or be a sentence."""
    found = 0
    for place in range(len(body) - 1, max(1, len(body) - 1 - _MOST_ROWS), -1):
        row = [cell for cell in cells.row(body[place]) if cell]
        if separator == " " and FOOTNOTE.match(" ".join(row)):
            row = [" ".join(row)]
        labelled = bool(FOOTNOTE.match(row[0]))
        word_count = len(re.findall(r"[^\W\d_]{2,}", row[0]))
        if not (labelled or word_count >= 3) or (len(row) > 1 and not _is_split_remark(cells, body[:place], row)):
            break
        after_gap = cells.rows[body[place]] - cells.rows[body[place - 1]] > 1
        if labelled or after_gap or (word_count > 3 and row[-1].endswith(".")):
            found = len(body) - place
    return found


def _is_split_remark(cells: Cells, above: Ints, row: list[str]) -> bool:
    """A remark may hold the separator. It is then known by its label, or by lying under a column of numbers."""
    under_numbers = matches(cells.column(0, above[-_MOST_ROWS:]), MARKED_NUMBER).mean() >= 0.5
    if FOOTNOTE.match(row[0]) and ":" in row[0]:
        return bool(under_numbers) or not matches(texts(row[1:]), MARKED_NUMBER).all()
    return bool(under_numbers) and not matches(texts(row[1:]), rf"{MARKED_NUMBER}|\S+").all()
