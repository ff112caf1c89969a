"""The columns that may say which rows belong to one subject."""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import Literal

import numpy as np
import pandas as pd

from engine.reading.roles import contents, names
from engine.reading.roles.roles import Roles
from engine.reading.table.selection import whole_of
from engine.reading.table.typed_table import Table
from engine.reading.values import vocabulary as words
from engine.reading.values.cells import is_missing
from engine.support.arrays import Ints

Evidence = Literal["subject", "label", "none", "numbering"]
"""What the name says: it is that of the subjects, or of some kind of number, or it says nothing. A numbering starts
again from 1, as that of the specimens in each batch does."""

_PEOPLE = "u?subj(ect)?|pat(ient)?|pt|p|person|participant|case|animal|mouse|rat"
_THINGS = "unit|system|serial|s ?n|item|specimen|asset"
_SUBJECT = re.compile(f"({_PEOPLE}|{_THINGS})? ?(id|no|nr|num|number)?")
_LABEL_ENDINGS = frozenset({"id", "no", "nr", "num", "number"})
_GROUPINGS = words.GROUP | words.STRESS | (words.TRAITS - {"machine"})
_SAMPLED_ROWS = 20_000
_MOST_UNNAMED = 6
_MOST_GROUPINGS = 3


def id_columns(table: Table, roles: Roles) -> list[tuple[str, Evidence]]:
    """The columns whose values repeat and could be ids, the likeliest first."""
    free = roles.free(table)
    found: dict[str, Evidence] = {name: "subject" for name in free if _names_subject(table, name)}
    others = [name for name in free if name not in found and not names.has(name, _GROUPINGS)]
    found |= {name: "label" for name in others if _LABEL_ENDINGS.intersection(words.words_of(name)[-1:])}
    if not found:
        found = {name: "none" for name in others[:_MOST_UNNAMED] if _could_label_rows(table, name)}
    return [
        (name, "numbering" if _restarts(table, name) else evidence)
        for name, evidence in found.items()
        if _has_repeats(table, name)
    ]


def named_id_columns(table: Table, roles: Roles) -> list[str]:
    """Those of `id_columns` whose names speak for them."""
    return [name for name, evidence in id_columns(table, roles) if evidence != "none"]


def subject_keys(table: Table, roles: Roles, column: str) -> Iterator[Ints]:
    """Ways to number each row's subject, the plainest first.

    Each of two files has its own subjects, and a row with no id is one of its own. Ids may also be written only on a
    subject's first row, or start again at each site.
    """
    codes = table.levels(column)[1]
    blank = table.missing(column)
    if file_column := whole_of(table).file_column:
        codes = _within(table, codes, file_column)
    plain = np.where(blank, codes.max() + 1 + np.arange(len(table)), codes)
    yield plain
    if blank.mean() > 0.5 and not blank[0]:
        yield np.cumsum(~blank)
    groupings = [name for name in names.having(table.columns, _GROUPINGS - words.STRESS) if name != column]
    for name in dict.fromkeys([roles.group, *groupings[:_MOST_GROUPINGS]]):
        if name and len(table) <= _SAMPLED_ROWS:
            yield _within(table, plain, name)


def _within(table: Table, codes: Ints, column: str) -> Ints:
    labels, outer = table.levels(column)
    return codes.astype(np.int64) * len(labels) + outer


def _names_subject(table: Table, name: str) -> bool:
    spelling = " ".join(words.words_of(name))
    if spelling in ("", "p", "pt", "no", "nr", "num", "number") or not _SUBJECT.fullmatch(spelling):
        return False
    # A column called "Unit" may hold the unit of measurement.
    return not any(words.fold(cell) in words.UNITS for cell in table.sampled_cells(name)[:1])


def _could_label_rows(table: Table, name: str) -> bool:
    """Text or whole numbers. Sorting a large file takes time, so there a subject's rows must also stand together."""
    if table.kind(name) != "text" and not contents.holds_whole_numbers(table, name):
        return False
    if len(table) <= _SAMPLED_ROWS:
        return True
    first = _first_values(table, name)
    changes = int(np.count_nonzero(first[1:] != first[:-1]))
    return changes <= _SAMPLED_ROWS / 2 and len(set(first)) > 50


def _first_values(table: Table, name: str) -> np.ndarray:
    if name in table.stored:
        return table.stored[name][:_SAMPLED_ROWS]
    return np.array(table.cells[name][:_SAMPLED_ROWS].to_pylist())


def _restarts(table: Table, name: str) -> bool:
    """A column that is called an id is taken at its word."""
    if table.kind(name) != "number" or "".join(words.words_of(name)).endswith(("id", "patient", "subject")):
        return False
    numbers = pd.to_numeric(_first_values(table, name), errors="coerce")
    counts_on = np.diff(numbers) == 1
    return bool(counts_on.sum() > len(counts_on) / 2 and (counts_on | (numbers[1:] == numbers[0])).all())


def _has_repeats(table: Table, name: str) -> bool:
    """A large file is judged by a random sample, which finds repeats unless they are too rare to matter."""
    places = np.arange(len(table))
    if len(table) > _SAMPLED_ROWS:
        places = np.unique(np.random.default_rng(0).integers(len(table), size=_SAMPLED_ROWS))
    if name in table.stored:
        present = pd.Series(table.stored[name][places]).dropna()
    else:
        cells = table.cells[name].take(places)
        present = cells.filter(~is_missing(cells))
    mostly_blank = 0 < len(present) < len(places) / 2
    return bool(mostly_blank or len(present.unique()) < len(present))
