"""Where the table lies among the cells: its header, its body, and what surrounds them."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pyarrow.compute as pc

from engine.reading.grid.footnotes import count_footnotes
from engine.reading.questions import Choice, Question
from engine.reading.values.cells import SHEET_ERROR, Cells, Texts, is_open, mask, matches, texts
from engine.reading.values.dates import looks_like_date
from engine.reading.values.measures import is_clock_time, is_measure
from engine.reading.values.numerals import MARKED_NUMBER, latin_digits
from engine.support.arrays import Ints, Mask
from engine.support.errors import DataError
from engine.support.limits import check_table_size
from engine.text.phrases import name_rows, quote

_PROBED_ROWS = 200
_PROBED_COLUMNS = 500
_UNIT = re.compile(
    r"(?i)|[(\[].*[)\]]|-+|%|[a-z]|ms|sec|min|hrs?|km|mi|mm|cm|kg|[kmg]?pa|°[cf]|0/1|y/n|yes/no|flag|bool|date|text"
    r"|(?:second|minute|hour|day|week|month|year|cycle|mile|unit)s?"
)
_SUMMARY = re.compile(r"(?i)(?:(?:grand )?totals?|sum|mean|average|toplam|summe|gesamt|somme|totale|итого|合计):?")


@dataclass(frozen=True)
class Layout:
    columns: dict[str, Texts]
    rows: Ints
    header: int
    """The file's row that holds the names, or 0."""
    units: dict[str, str]
    notes: tuple[str, ...]
    blank_rows: tuple[int, ...]
    places: dict[str, int]
    """Each column's place in the rows of cells."""


@dataclass(frozen=True)
class _Heading:
    """What stands above the data."""

    row: int
    """The file's row that holds the names, or 0."""
    names: list[str]
    units: list[str]
    notes: list[str]


def find_layout(cells: Cells, header: int | None, separator: str | None, comment: str = "") -> Layout:
    """Find the column names and the rows of data, and note each row that is skipped.

    `comment` is the last comment line, where some programs put the column names. Here and below, `body` holds the
    indices of the rows of `cells` that may still be data.
    """
    filled = cells.count_by_row(_filled(cells.values))
    rules = cells.count_by_row(mask(pc.starts_with(pc.utf8_ltrim(cells.values, ":"), "---")))
    body: Ints = np.flatnonzero(filled > rules)
    if not len(body):
        raise DataError("There are no data: every row is empty.")
    check_table_size(columns=int(cells.lengths[body].max()))
    body, footnotes = np.split(body, [len(body) - count_footnotes(cells, body, separator)])
    width = int(cells.lengths[body].max())
    check_table_size(rows=len(body), columns=width)

    heading, body = _split_heading(cells, body, width, header, separator, comment)
    notes = [*heading.notes, *_note_on_empty_rows(cells, body, width, heading)]
    body, closing_notes = _without_closing_rows(cells, body, footnotes)
    notes += closing_notes
    check_table_size(len(body), width, spare_rows=0)

    columns = [cells.column(position, body) for position in range(width)]
    names = heading.names
    if names and separator is not None:
        if _has_row_names(cells, body, len(names), separator):
            names = ["", *names]
            notes.append("The header is one name short, so the first column was taken for row labels.")
        _check_alignment(names, columns, cells, body, separator)
    names = names + [""] * (width - len(names))
    kept = [place for place in range(width) if names[place] or _filled(columns[place]).any()]
    places = dict(zip(unique_names([names[place] for place in kept]), kept, strict=True))
    units = {place: unit.strip("()[]") for place, unit in enumerate(heading.units) if unit.strip("-")}

    blank = (filled == 0) & (cells.lengths > 1) & (cells.rows > heading.row)
    if len(footnotes):
        blank[body[-1] :] = False
    return Layout(
        columns={name: columns[place] for name, place in places.items()},
        rows=cells.rows[body],
        header=heading.row,
        units={name: units[place] for name, place in places.items() if place in units},
        notes=tuple(notes),
        blank_rows=tuple(cells.rows[blank].tolist()),
        places=places,
    )


def _split_heading(
    cells: Cells, body: Ints, width: int, header: int | None, separator: str | None, comment: str
) -> tuple[_Heading, Ints]:
    """The titles, names and row of units, and the rows below them."""
    if header == 0:
        return _Heading(0, [], [], []), body
    place = _find_header(cells, body, width, separator) if header is None else _given_header(cells, body, header)
    notes = []
    if place is None:
        names = _names_in_comment(comment, separator, width)
        if not names and width > 1:
            notes.append("There is no header row, so the columns are numbered.")
        return _Heading(0, names, [], notes), body
    row = int(cells.rows[body[place]])
    names = cells.row(body[place])
    if place > 0:
        notes.append(f"Skipped {_describe(cells, body[:place])} above the column names in row {row}.")
    if _is_value(texts(names)).any():
        notes.append(f"Row {row} was taken for the column names, though some of them are numbers.")
    body = body[place + 1 :]
    if not len(body):
        raise DataError("There are column names but no rows of data below them.")
    if len(body) > 1 and _is_units_row(cells.row(body[0])) and _is_value(texts(cells.row(body[1]))).any():
        notes.append(f"Skipped {_describe(cells, body[:1])}, which gives each column's unit of measurement.")
        return _Heading(row, names, cells.row(body[0]), notes), body[1:]
    return _Heading(row, names, [], notes), body


def _note_on_empty_rows(cells: Cells, body: Ints, width: int, heading: _Heading) -> list[str]:
    first = body[0]
    if width == 1 and heading.row and not heading.units:
        # In a single column, an empty row just below the name may be a missing value.
        first = np.searchsorted(cells.rows, heading.row, "right")
    empty = np.setdiff1d(np.arange(first, body[-1]), body, assume_unique=True)
    return [f"Skipped the empty {name_rows(cells.rows[empty].tolist())}."] if len(empty) else []


def unique_names(names: Sequence[str]) -> list[str]:
    """The names with blanks filled in as "Column 3", and repeats numbered as "time (2)"."""
    result: dict[str, None] = {}
    copies: dict[str, int] = {}
    for position, given in enumerate(names, 1):
        name = stem = " ".join(given.split()) or f"Column {position}"
        while name in result:
            copies[stem] = copies.get(stem, 1) + 1
            name = f"{stem} ({copies[stem]})"
        result[name] = None
    return list(result)


def _filled(values: Texts) -> Mask:
    return mask(pc.not_equal(values, ""))


def _is_value(values: Texts) -> Mask:
    values = latin_digits(values)
    return matches(values, f"{MARKED_NUMBER}|true|false|{SHEET_ERROR}") | looks_like_date(values)


def _describe(cells: Cells, indices: Ints) -> str:
    return f"{name_rows(cells.rows[indices].tolist())} ({quote(' '.join(cells.row(indices[0])))})"


def _without_closing_rows(cells: Cells, body: Ints, footnotes: Ints) -> tuple[Ints, list[str]]:
    """The body without its totals, and the notes on those and on the footnotes."""
    notes = []
    while len(body) > 1 and _is_summary(cells, body):
        notes.append(f"Skipped {_describe(cells, body[-1:])}, which sums up the others.")
        body = body[:-1]
    if len(footnotes):
        notes.append(f"Skipped {_describe(cells, footnotes)} below the data.")
    return body, notes


def _find_header(cells: Cells, body: Ints, width: int, separator: str | None) -> int | None:
    """The header's place in the body, if there is one."""
    place = _guess_header(cells, body[:_PROBED_ROWS], min(width, _PROBED_COLUMNS))
    return 0 if place is None and _lacks_corner(cells, body, separator) else place


def _given_header(cells: Cells, body: Ints, header: int) -> int:
    places = np.flatnonzero(cells.rows[body] == header)
    if not len(places):
        raise DataError(f"Row {header} is empty or absent, so it cannot hold the column names. Choose another row.")
    return int(places[0])


def _guess_header(cells: Cells, probed: Ints, width: int) -> int | None:
    """The fullest row with words over the columns that hold values, above the first row of values."""
    filled, is_value, is_word = _classify_cells(cells, probed, width)
    lower_half = slice(len(probed) // 2, None)
    values_below = is_value[lower_half].sum(axis=0)
    numeric_columns = (values_below > 0) & (values_below >= is_word[lower_half].sum(axis=0))
    if not numeric_columns.any():
        numeric_columns = is_value[-1]
    fullness = filled.sum(axis=1)
    if not numeric_columns.any():
        return int(fullness[:30].argmax())

    has_values = np.asarray(is_value[:, numeric_columns].any(axis=1))
    has_words = np.asarray(is_word[:, numeric_columns].any(axis=1))
    is_data = has_values & ~has_words & (2 * fullness >= np.median(fullness[lower_half]))
    first_data = int(is_data.argmax()) if is_data.any() else len(probed)
    above = np.flatnonzero(has_words[:first_data])
    candidates = [int(row) for row in above if not has_values[row]]
    if not candidates or fullness[candidates].max() == 1:
        candidates = above.tolist()
    if not candidates:
        return None

    best = max(reversed(candidates), key=lambda row: fullness[row])
    follows_candidate = best - 1 in candidates and probed[best - 1] + 1 == probed[best]
    if follows_candidate and fullness[best - 1] == fullness[best]:
        row = cells.row(probed[best])
        # Cells that are merged down over both rows repeat the names.
        if (set(row) & set(cells.row(probed[best - 1]))) - {""}:
            return best
        if _is_units_row(row):
            return best - 1
        # It may be the first row of data, with a fault in it.
        if numeric_columns.sum() == 1 or re.search(r"[#\d]", "".join(row)):
            raise _header_question(cells, probed[best - 1 : best + 1])
    return best


def _classify_cells(cells: Cells, probed: Ints, width: int) -> tuple[Mask, Mask, Mask]:
    """By row and column: which cells are filled, which hold values, and which hold words."""
    padding = [""] * width
    grid = texts([cell for index in probed for cell in (cells.row(index, width) + padding)[:width]])
    # "24 h" is a value among others like it, and a name above plain numbers.
    has_unit = (is_measure(grid) | is_clock_time(grid)).reshape(-1, width)
    columns_with_units = has_unit[len(probed) // 2 :].mean(axis=0) >= 0.5
    is_value = _is_value(grid).reshape(-1, width) | (has_unit & columns_with_units)
    is_word = ~is_value & ~is_open(grid).reshape(-1, width)
    return _filled(grid).reshape(-1, width), is_value, is_word


def _header_question(cells: Cells, indices: Ints) -> Question:
    choices = [
        Choice(f"Row {cells.rows[index]}: {quote(' '.join(cells.row(index)))}", {"header": int(cells.rows[index])})
        for index in indices
    ]
    return Question("Which row holds the column names?", "header", choices)


def _names_in_comment(comment: str, separator: str | None, width: int) -> list[str]:
    names = comment.split(None if separator == " " else separator)
    return [name.strip() for name in names] if len(names) == width > 1 and ":" not in comment else []


def _is_units_row(row: Sequence[str]) -> bool:
    return all(_UNIT.fullmatch(cell) for cell in row)


def _is_summary(cells: Cells, body: Ints) -> bool:
    """A last row labelled "Total", unless other rows have that label too."""
    for position, cell in enumerate(cells.row(body[-1])):
        if cell:
            return bool(_SUMMARY.fullmatch(cell)) and mask(pc.equal(cells.column(position, body), cell)).sum() == 1
    return False


def _has_row_names(cells: Cells, body: Ints, named: int, separator: str) -> bool:
    """R writes no heading over its row names. Between commas, "A,12,5" may instead hold a decimal comma."""
    if len(body) < 2 or (cells.lengths[body] != named + 1).any() or not _filled(cells.column(named, body)).any():
        return False
    first = cells.column(0, body[:_PROBED_ROWS])
    if first.to_pylist() == [str(number + 1) for number in range(len(first))]:
        return len(body) > 2 or separator != ","
    return separator != "," and len(first.unique()) == len(first) and not _is_value(first).any()


def _lacks_corner(cells: Cells, body: Ints, separator: str | None) -> bool:
    """A first row of numbers that label every column but the row names."""
    names = cells.row(body[0])
    if separator in (None, ",") or len(names) < 2 or not _is_value(texts(names)).all():
        return False
    return _has_row_names(cells, body[1:], len(names), str(separator))


def _check_alignment(names: list[str], columns: list[Texts], cells: Cells, body: Ints, separator: str) -> None:
    """Refuse rows whose cells may have slipped under the wrong names."""
    lengths = cells.lengths[body]
    wrong = lengths != len(names) if separator == " " else np.zeros(len(body), dtype=bool)
    for column in columns[len(names) :]:
        wrong |= _filled(column)
    if wrong.any():
        index = body[wrong.argmax()]
        raise DataError(
            f"Row {cells.rows[index]} has {cells.lengths[index]} cells ({quote(' | '.join(cells.row(index)))}), "
            f"but the header has {len(names)}. Give every column a name, row labels too, and put quotation marks "
            "around a value that contains the separator."
        )
