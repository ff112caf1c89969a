"""Each subject's rows, in order of age."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from engine.reading.records.one_time import spans_dates
from engine.reading.records.records import Records
from engine.reading.roles.roles import Roles
from engine.reading.table.typed_table import Table
from engine.support.arrays import Floats, Ints, Mask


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
    entry: Floats | None
    """The age at which each row begins, if the file says."""

    @classmethod
    def of(cls, table: Table, roles: Roles, records: Records, column: str, keys: Ints) -> Histories:
        """`keys` numbers each row's subject. At one time, a failure comes before a censored row."""
        time = records.last_seen
        failed = np.isfinite(records.upper)
        starts = _starts(table, roles) if roles.start else np.zeros(len(time))
        order = np.lexsort((~failed, time, starts, keys))
        order = order[~records.incomplete[order]]
        subject = np.cumsum(np.diff(keys[order], prepend=-1) != 0) - 1
        entry = records.extras["entry"][order] if "entry" in records.extras else None
        histories = cls(column, order, subject, time[order], failed[order], entry)
        return histories._as_ages(starts[order]) if roles.start else histories

    def _as_ages(self, starts: Floats) -> Histories:
        """Where a subject's rows have different starts, each time is a spell's length, and the lengths add up."""
        begins_spell = self.changes(starts)
        if not begins_spell.any():
            return self
        total = np.cumsum(np.where(begins_spell, np.roll(self.time, 1), 0.0))
        entry = total - total[self.is_first][self.subject]
        time = entry + self.time
        # Rounding must not leave a break between two spells.
        return replace(self, time=time, entry=np.where(begins_spell, np.roll(time, 1), entry))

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


def _starts(table: Table, roles: Roles) -> Floats:
    if spans_dates(table, roles):
        return table.dates(str(roles.start), allow_missing=True).astype("datetime64[s]").astype(float)
    return table.numbers(str(roles.start), allow_missing=True)
