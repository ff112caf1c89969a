"""How a file lays out a two-way table: the guess, and the questions where there is no safe guess."""

from __future__ import annotations

from engine.reading.questions import Choice, Question
from engine.reading.table.sources import Table
from engine.reading.values import vocabulary as words
from engine.reading.values.categories import category_key
from engine.reading.values.cells import MISSING_MARKS
from engine.support.limits import MAX_TABLE_SIDE
from engine.text.phrases import quote

LAYOUTS = {
    "grid": "A table with row labels in its first column",
    "matrix": "A table of counts with no row labels",
    "list": "A list: row, column, count",
    "cases": "One row for each case",
}
_UNKNOWN = (set(MISSING_MARKS) - {"none"}) | {"missing", "unknown", "?"}
_CASE_NAMES = words.IDENTIFIER - {"row", "no", "index", "unnamed", "item", "sample", "unit"}
_LONGEST_GRID = MAX_TABLE_SIDE + 2


def is_unknown(label: str) -> bool:
    return words.fold(label) in _UNKNOWN


def count_column(table: Table) -> str | None:
    named = [name for name in table.columns if set(words.words_of(name)) & words.MAYBE_COUNT and _numeric(table, name)]
    return next((name for name in reversed(named) if table.kind(name) != "empty"), None)


def label_column(table: Table) -> str:
    """A grid's row labels come first, unless one other column alone holds words, different in every row."""
    wordy = [name for name in table.columns if not _numeric(table, name)]
    moved = len(wordy) == 1 and _all_differ(table, wordy[0]) and len(table.sampled_cells(wordy[0])) >= len(table) - 1
    return wordy[0] if moved and not _counts_up(table, table.columns[0]) else table.columns[0]


def is_serial(table: Table, name: str) -> bool:
    """A column that names or numbers the rows of a list, or the cases."""
    named = bool(set(words.words_of(name)) & words.IDENTIFIER)
    return _all_differ(table, name) and (named or (name == table.columns[0] and _counts_up(table, name)))


def guess_layout(table: Table) -> str:
    names = [name for name in table.columns if table.kind(name) != "empty" or len(table.columns) < 4]
    if len(names) > 2 and is_serial(table, names[0]):
        named = bool(set(words.words_of(names[0])) & _CASE_NAMES)
        if named or not _numeric(table, names[1]) or (len(table) > _LONGEST_GRID and len(names) < 5):
            return "list" if len(names) > 3 and count_column(table) and not named else "cases"
    if len(names) < 2:
        raise _layout_question()
    numeric = [_numeric(table, name) for name in names]
    labels = label_column(table)
    distinct = _all_differ(table, labels)
    if len(names) > 2 and not distinct and count_column(table):
        return "list"
    if distinct and sum(numeric) > 1 and not _numeric(table, labels) and len(table) <= _LONGEST_GRID:
        others = [name for name in names if name != labels and not _numeric(table, name)]
        if len(others) < 2:
            return "grid"
        raise _layout_question()
    if not all(numeric[1:]):
        if len(names) != 3 or not numeric[2]:
            return "cases"
        pairs = set(zip(table.labels(names[0]), table.labels(names[1]), strict=True))
        return "list" if len(pairs) == len(table) else "cases"
    if len(names) == 2 and len(table) > MAX_TABLE_SIDE:
        return "cases"
    if len(names) == 2 and not numeric[0] and not distinct and not count_column(table):
        return "cases"
    numbered = table.format.header and (_counts_up(table, labels) or labels == "Column 1")
    # Numbered rows that repeat a few codes are as likely to be cases.
    coded = len(table) > 7 and all(len(table.levels(name)[0]) <= len(table) / 2 for name in names[1:])
    if len(names) > 2 and distinct and (not numeric[0] or (numbered and not coded)):
        return "grid"
    raise _layout_question()


def check_header(table: Table, layout: str) -> None:
    """Labels that are numbers look like counts, and a first case looks like the names of the columns."""
    if not table.header_guessed:
        return
    if table.format.header and layout == "cases":
        row, first = table.format.header, list(table.columns)
        doubtful = all(category_key(name) in map(category_key, table.sampled_cells(name)) for name in first)
    elif not table.format.header and layout == "grid":
        row, first = int(table.rows[0]), [table.cells[name][0].as_py() for name in table.columns]
        numbers = [int(key) for key in map(category_key, first[1:]) if key.isdecimal() and len(key) < 15]
        doubtful = not first[0] or numbers == sorted(set(numbers))
    else:
        return
    if doubtful:
        raise Question(
            f"Does row {row} ({quote(' '.join(first))}) label the columns, or is it data?",
            "header",
            [Choice("It labels the columns", {"header": row}), Choice("It is data", {"header": 0})],
        )


def _numeric(table: Table, name: str) -> bool:
    """Doses such as "10 mg" are labels here."""
    return table.kind(name) in ("number", "empty") and name not in table.cell_units


def _all_differ(table: Table, name: str) -> bool:
    return len(table.levels(name)[0]) == len(table)


def _counts_up(table: Table, name: str) -> bool:
    first = table.cells[name][:_LONGEST_GRID].to_pylist()
    known = [category_key(label) for label in first if not is_unknown(label)]
    return known in ([str(start + n) for n in range(len(known))] for start in (0, 1))


def _layout_question() -> Question:
    choices = [Choice(label, {"layout": key}) for key, label in LAYOUTS.items()]
    return Question("How is this table laid out?", "layout", choices)
