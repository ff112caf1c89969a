"""The column of ids, and each subject's rows in order of time."""

from __future__ import annotations

import re
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np
import pandas as pd

from engine.reading.records.records import Records
from engine.reading.roles import names
from engine.reading.roles.roles import Roles
from engine.reading.table.typed_table import Table
from engine.reading.values import vocabulary as words
from engine.reading.values.cells import is_missing
from engine.support.arrays import Floats, Ints, Mask

Evidence = Literal["subject", "label", "place"]
"""Why a column may hold ids: it is named for the subjects, or as some kind of number, or it merely comes first."""

_PEOPLE = "u?subj(ect)?|pat(ient)?|pt|p|person|participant|case|animal|mouse|rat"
_THINGS = "unit|system|serial|s ?n|item|specimen|asset"
_SUBJECT = re.compile(f"({_PEOPLE}|{_THINGS})? ?(id|no|nr|num|number)?")
_LABEL_ENDINGS = frozenset({"id", "no", "nr", "num", "number"})
_GROUPINGS = words.GROUP | words.STRESS | (words.TRAITS - {"machine"})
_SAMPLED_ROWS = 20_000


@dataclass(frozen=True)
class Histories:
    """The complete records, sorted by subject and then by time. Every array follows that order."""

    column: str
    places: Ints
    """Each one's place among the records."""
    subject: Ints
    """Numbered from 0."""
    time: Floats
    failed: Mask

    @classmethod
    def of(cls, table: Table, column: str, records: Records, order_by: Floats | None = None) -> Histories:
        """A row with no id is a subject of its own. At one time, a failure comes before a censored row."""
        labels, codes = table.levels(column)
        codes = np.where(table.missing(column), len(labels) + np.arange(len(table)), codes)[records.source]
        time = records.last_seen
        failed = np.isfinite(records.upper)
        order = np.lexsort((~failed, time if order_by is None else order_by, codes))
        order = order[~records.incomplete[order]]
        subject = np.cumsum(np.diff(codes[order], prepend=-1) != 0) - 1
        return cls(column, order, subject, time[order], failed[order])

    @cached_property
    def is_first(self) -> Mask:
        return np.diff(self.subject, prepend=-1) != 0

    @cached_property
    def is_last(self) -> Mask:
        return np.roll(self.is_first, -1)

    @cached_property
    def sizes(self) -> Ints:
        """The number of rows of each subject."""
        return np.bincount(self.subject)

    @property
    def repeats(self) -> int:
        """How many rows are not their subject's first."""
        return len(self.subject) - len(self.sizes)

    def count(self, rows: Mask) -> Ints:
        """For each subject, how many of its rows are marked."""
        return np.bincount(self.subject[rows], minlength=len(self.sizes))

    def changes(self, values: np.ndarray) -> Mask:
        """Where a value differs from the one in the subject's previous row."""
        return (values != np.roll(values, 1)) & ~self.is_first


def id_columns(table: Table, roles: Roles) -> list[tuple[str, Evidence]]:
    """The columns whose values repeat and could be ids, the likeliest first."""
    free = roles.free(table)
    found: dict[str, Evidence] = {name: "subject" for name in free if _names_subject(table, name)}
    others = [name for name in free if name not in found and not names.has(name, _GROUPINGS)]
    found |= {name: "label" for name in others if _LABEL_ENDINGS.intersection(words.words_of(name)[-1:])}
    if not found:
        before_times = table.columns[: min(map(table.columns.index, roles.columns.values()), default=1)]
        found = {name: "place" for name in before_times[:2] if name in others and table.kind(name) != "date"}
    return [
        (name, evidence) for name, evidence in found.items() if _has_repeats(table, name) and not _restarts(table, name)
    ]


def _names_subject(table: Table, name: str) -> bool:
    spelling = " ".join(words.words_of(name))
    if spelling in ("", "p", "pt", "no", "nr", "num", "number") or not _SUBJECT.fullmatch(spelling):
        return False
    # A column called "Unit" may hold the unit of measurement.
    return not any(words.fold(cell) in words.UNITS for cell in table.sampled_cells(name)[:1])


def _restarts(table: Table, name: str) -> bool:
    """Specimens are often numbered from 1 again in each batch. A column called an id is taken at its word."""
    if table.kind(name) != "number" or "".join(words.words_of(name)).endswith(("id", "patient", "subject")):
        return False
    numbers = pd.to_numeric(pd.Series(table.cells[name][:_SAMPLED_ROWS].to_pylist()), errors="coerce").to_numpy()
    counts_on = np.diff(numbers) == 1
    return bool(counts_on.mean() > 0.5 and (counts_on | (numbers[1:] == numbers[0])).all())


def _has_repeats(table: Table, name: str) -> bool:
    """A large file is judged by a random sample, which finds repeats unless they are too rare to matter."""
    places = np.arange(len(table))
    if len(table) > _SAMPLED_ROWS:
        places = np.unique(np.random.default_rng(0).integers(len(table), size=_SAMPLED_ROWS))
    if name in table.stored:
        return bool(pd.Series(table.stored[name][places]).dropna().duplicated().any())
    cells = table.cells[name].take(places)
    present = cells.filter(~is_missing(cells))
    return len(present.unique()) < len(present)
