"""From a file to a `Sample`, with an account of how it was read."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, fields, replace
from typing import Any

import numpy as np
import pandas as pd

from engine.data.sample import Sample
from engine.reading import explanation
from engine.reading.calendar import time_since_start
from engine.reading.outcomes import with_outcomes
from engine.reading.questions import Choice, Question
from engine.reading.records.building import to_sample, usable
from engine.reading.records.reading import read_records
from engine.reading.records.records import Records
from engine.reading.records.units import unit_of
from engine.reading.roles.roles import Column, Roles
from engine.reading.scheme_comment import read_scheme
from engine.reading.subjects import field_of
from engine.reading.table.sources import Source, content_of, file_name, read_table
from engine.reading.table.typed_table import Format, Table
from engine.reading.values.categories import merge_spellings
from engine.support.arrays import Floats
from engine.support.errors import DataError
from engine.support.limits import MAX_GROUPS, check_limit
from engine.text.phrases import natural_order, quote, quote_all
from engine.text.rewording import PRODUCTS

TABLE_OPTIONS = tuple(field.name for field in fields(Format))
ROLE_OPTIONS = tuple(field.name for field in fields(Roles))


@dataclass(frozen=True)
class Reading:
    sample: Sample
    roles: Roles
    notes: tuple[str, ...]
    """Each guess made and each row or column left out, beginning with the table's own notes."""
    unit: str
    """A label for the time axis."""
    groups: Mapping[str, Sample]
    """Empty without a group column."""
    columns: Mapping[str, str]
    """What became of each of the file's columns."""
    alternatives: tuple[Choice, ...]
    """Where a guess is a matter of convention, the other way to read it."""
    shown_rows: pd.DataFrame = field(repr=False)
    """A few of the file's rows, as they were written."""
    understood: tuple[str, ...] = field(repr=False)
    """Each of those in words."""
    since_start: Floats | None = field(default=None, repr=False)
    """In a dated file, for each of the sample's rows: the time from its start of service to the end of the data."""
    field: str = PRODUCTS
    """Whose lifetimes these seem to be."""


def read_sample(
    source: Source,
    *,
    time: Column = None,
    event: Column = None,
    failed: object = None,
    lower: Column = None,
    upper: Column = None,
    count: Column = None,
    entry: Column = None,
    removed: Column = None,
    start: Column = None,
    end: Column = None,
    group: Column = None,
    level: str | None = None,
    **options: Any,
) -> Sample:
    """Read lifetimes from a path, bytes, an open file or a DataFrame.

    Columns left at None are guessed, and False says that there is no such column. `level` keeps one group.
    `options` are those of `read_table` and the remaining fields of `Roles`. `read_with_notes` also tells
    what was guessed.
    """
    options |= {"time": time, "event": event, "failed": failed, "lower": lower, "upper": upper, "count": count}
    options |= {"entry": entry, "removed": removed, "start": start, "end": end, "group": group}
    reading = read_with_notes(source, **options)
    if level is None:
        return reading.sample
    if str(level) not in reading.groups:
        known = f"The groups are {quote_all(reading.groups)}." if reading.groups else "Name the column with group=."
        raise DataError(f"There is no group called {quote(level)}. {known}")
    return reading.groups[str(level)]


def read_with_notes(source: Source, *, name: str | None = None, **options: Any) -> Reading:
    """`read_sample`, with the roles, notes, unit and groups as well as the sample."""
    split_options(options)
    content = source if isinstance(source, pd.DataFrame) else content_of(source)
    return Reader(content, name or (None if isinstance(source, pd.DataFrame) else file_name(source))).read(options)


@dataclass
class Reader:
    """One file, to be read with any options. It keeps the table that it last read."""

    content: bytes | pd.DataFrame
    name: str | None = None
    _kept: tuple[dict[str, Any], Table] | None = None

    def table(self, options: Mapping[str, Any]) -> Table:
        wanted = split_options(options)[0]
        if self._kept is None or self._kept[0] != wanted:
            self._kept = wanted, read_table(self.content, name=self.name, **wanted)
        return self._kept[1]

    def read(self, options: Mapping[str, Any]) -> Reading:
        """A Question that this raises says what each of its answers would give."""
        try:
            return read_lifetimes(self.table(options), split_options(options)[1])
        except Question as question:
            raise self.explained(question, options) from None

    def explained(self, question: Question, options: Mapping[str, Any]) -> Question:
        trials = replace(self)

        def attempt(settings: Mapping[str, Any]) -> tuple[str, str]:
            answered = {**options, **settings}
            table = trials.table(answered)
            records, roles = read_records(table, split_options(answered)[1])
            sample = to_sample(table, roles, usable(table, roles, records))
            return f"{sample.digest} {table.format} {roles.time}", _outcome(sample, question)

        return with_outcomes(question, attempt)


def _outcome(sample: Sample, question: Question) -> str:
    if question.option in ("event", "failed", "codes", "count", "weight", "missing", "zero_failures", "encoding"):
        return sample.describe()
    times = sample.last_seen
    return f"{sample.describe()}; times from {times.min():.7g} to {times.max():.7g}"


def split_options(options: Mapping[str, Any]) -> tuple[dict[str, Any], Roles]:
    """The keywords for `read_table`, and the rest as roles."""
    if unknown := [key for key in options if key not in TABLE_OPTIONS + ROLE_OPTIONS]:
        raise DataError(f"There is no option {quote_all(unknown)}. Use {', '.join(ROLE_OPTIONS + TABLE_OPTIONS)}.")
    return (
        {key: value for key, value in options.items() if key in TABLE_OPTIONS},
        Roles(**{key: value for key, value in options.items() if key in ROLE_OPTIONS}),
    )


@np.errstate(all="ignore")
def read_lifetimes(table: Table, given: Roles | None = None) -> Reading:
    """Roles that are undecided are guessed."""
    found, roles = read_records(table, given or Roles())
    records = usable(table, roles, found)
    sample, notes = to_sample(table, roles, records), [*table.notes, *records.notes]
    if (scheme := read_scheme(table.comments)) is not None:
        whole = len(records.source) == len(found.source)
        sample = sample.with_scheme(scheme) if whole else sample
        said = "gives the censoring scheme" if whole else "was set aside, since rows were left out"
        notes.append(f"The file's scheme comment ({quote(scheme.kind)}) {said}.")
    uses = explanation.uses_of_columns(table, roles, records)
    notes += explanation.notes_on_columns(uses, roles)
    groups = _groups(table, roles, roles.group, records, notes) if roles.group else {}
    written, understood = explanation.some_rows(table, records)
    others = tuple(explanation.alternatives(table, roles, records))
    return Reading(
        sample,
        roles,
        tuple(notes),
        unit_of(table, roles),
        groups,
        uses,
        others,
        written,
        tuple(understood),
        time_since_start(table, roles, records),
        field_of(table, roles),
    )


def _groups(table: Table, roles: Roles, column: str, records: Records, notes: list[str]) -> dict[str, Sample]:
    levels, codes, merged = merge_spellings(column, *table.levels(column))
    notes += [f"Groups are in {quote(column)}.", *merged]
    check_limit(len(levels), MAX_GROUPS, f"groups in {quote(column)}", "Choose another group column, or none.")
    codes = codes[records.source]
    present = np.unique(codes[records.counts * records.extras.get("weights", 1.0) > 0])
    ordered = sorted(present, key=lambda code: natural_order(levels[code]))
    return {levels[code] or "(blank)": to_sample(table, roles, records.take(codes == code)) for code in ordered}
