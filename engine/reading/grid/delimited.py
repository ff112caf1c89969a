"""Text to cells."""

from __future__ import annotations

import csv
import io
import re
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice

import numpy as np
import pyarrow.compute as pc

from engine.reading.grid.separators import LIST, ONE_COLUMN, guess_separator, list_pattern
from engine.reading.values.cells import Cells, Texts, mask, matches, texts, trim
from engine.support.errors import DataError
from engine.support.limits import check_table_size
from engine.text.phrases import quote

_PROBED_LINES = 400
# "#," and "#N/A" begin a header or a value, not a comment.
_PREAMBLE = re.compile(r"(?: *|#(?![,;\t|]|N/A|[A-Z/0]+[!?])(?P<comment>.*)|(?P<fence>```.*)|\"?sep=(?P<sep>.)\"?)\n")


@dataclass(frozen=True)
class Delimited:
    cells: Cells
    separator: str
    comments: tuple[str, ...]
    notes: tuple[str, ...]


def split_text(text: str, separator: str | None, decimal: str | None) -> Delimited:
    """Split text into cells, below any comments. A separator of None is guessed."""
    check_table_size(rows=text.count("\n") - 1)
    if not text.endswith("\n"):
        text += "\n"
    comments: list[str] = []
    notes: list[str] = []
    position = 0
    first_row = 1
    while line := _PREAMBLE.match(text, position):
        if line["comment"] is not None:
            comments.append(line["comment"].strip())
        elif line["fence"] and not notes:
            notes.append("Skipped the code fence around the data.")
        separator = separator or line["sep"]
        position = line.end()
        first_row += 1
    text = text[position:].rstrip("\n")
    if notes:
        text = text.rstrip().removesuffix("```").rstrip("\n")
    if not text.strip():
        raise DataError("There are no data: the file is empty.")
    if separator is None:
        lines = (line[0] for line in re.finditer(r".+", text) if not line[0].isspace())
        separator = guess_separator(list(islice(lines, _PROBED_LINES)))
    if separator == LIST:
        notes.append("The values were read as one list.")
    cells = _list_cells(text, first_row, decimal) if separator == LIST else _cells(text, separator, first_row)
    return Delimited(cells, separator, tuple(comments), tuple(notes))


def _cells(text: str, separator: str, first_row: int) -> Cells:
    if separator == ONE_COLUMN:
        separator = "\0"
    elif not isinstance(separator, str) or len(separator) != 1 or separator in '"\r\n':
        raise DataError(f"The separator {quote(separator)} must be one character, {ONE_COLUMN!r} or {LIST!r}.")
    if separator != " ":
        check_table_size(cells=text.count(separator))
    else:
        text = "\n".join(line.strip() for line in text.replace("\t", " ").split("\n"))
        check_table_size(cells=pc.count_substring_regex(texts([text]), " +")[0].as_py())
    lines = _lines(text)
    if separator != " ":
        unquoted = pc.replace_substring_regex(lines[:1], '"[^"]*"', "")
        check_table_size(columns=pc.count_substring(unquoted, separator)[0].as_py() + 1)
    rows = pc.ascii_split_whitespace(lines) if separator == " " else pc.split_pattern(lines, separator)
    values = trim(rows.flatten())
    if '"' in text:
        # The csv module is several times slower, and is needed only where quotation marks protect something.
        if not matches(values, '"[^"]*"|[^"]*').all():
            return Cells.from_rows(_quoted_rows(text, separator, first_row))
        values = trim(pc.utf8_trim(values, '"'))
    return Cells(values, np.asarray(rows.offsets, dtype=np.int64), np.arange(len(rows)) + first_row)


def _lines(text: str) -> Texts:
    return pc.split_pattern(texts([text]), "\n").flatten()


def _quoted_rows(text: str, separator: str, first_row: int) -> Iterator[tuple[int, list[str]]]:
    if separator not in " \t":
        text = re.sub(f'" ++(?={re.escape(separator)}|\n|$)', '"', text)
    # Strict, or one stray quotation mark would swallow the rows after it.
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True, strict=True)
    number = first_row
    try:
        for row in reader:
            yield number, row
            number = first_row + reader.line_num
    except csv.Error:
        raise DataError(
            f"Row {number} has a quotation mark that is not closed at the end of its cell, or a very long cell. "
            "Correct it, or check the separator."
        ) from None


def _list_cells(text: str, first_row: int, decimal: str | None) -> Cells:
    """Each value becomes a row. Lines of words above the values stay whole, as titles."""
    check_table_size(cells=sum(map(text.count, ",; \t")))
    lines = _lines(text)
    is_title = np.logical_and.accumulate(mask(pc.match_substring_regex(lines, r"^\s*(?:\pL|$)")))
    titles = int(is_title.sum())
    body = pc.replace_substring_regex(trim(lines[titles:]), r" ([+*])([,;]|$| )|([<>]=?) ", r"\1\2\3")
    beginning = "\n".join(body[:_PROBED_LINES].to_pylist())[:100_000]
    items = pc.split_pattern_regex(body, list_pattern(beginning, decimal))
    filled = mask(pc.not_equal(items.flatten(), ""))
    check_table_size(rows=int(filled.sum()))
    values = texts(lines[:titles].to_pylist() + items.flatten().filter(filled).to_pylist())
    rows = np.concatenate([np.arange(titles), np.asarray(pc.list_parent_indices(items))[filled] + titles])
    return Cells(trim(values), np.arange(len(values) + 1), rows + first_row)
