"""From a file to a `Sample`, with notes on how it was read."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, fields, replace
from typing import Any

import numpy as np
import pandas as pd

from engine.data.labels import ByLabel, find_label
from engine.data.sample import Sample
from engine.reading import explanation
from engine.reading.alternatives import alternative_readings
from engine.reading.calendar import time_since_start
from engine.reading.outcomes import with_outcomes
from engine.reading.questions import Choice, Question
from engine.reading.records.building import to_sample, usable
from engine.reading.records.reading import read_records
from engine.reading.records.records import Records
from engine.reading.records.units import unit_of
from engine.reading.roles.roles import Column, Roles
from engine.reading.scheme_comment import read_scheme
from engine.reading.subjects import guess_vocabulary
from engine.reading.table.selection import SELECTION_OPTIONS, select_rows
from engine.reading.table.sources import Source, file_name, load, read_table
from engine.reading.table.typed_table import Format, Table
from engine.reading.values.categories import merge_spellings
from engine.support.arguments import Label
from engine.support.arrays import Floats
from engine.support.errors import DataError
from engine.support.limits import MAX_GROUPS, check_limit
from engine.text.notebook import some_names, summary_html
from engine.text.phrases import natural_order, quote, quote_all
from engine.text.vocabulary import PRODUCTS, Sentence

FORMAT_OPTIONS = tuple(field.name for field in fields(Format))
TABLE_OPTIONS = (*FORMAT_OPTIONS, *SELECTION_OPTIONS)
ROLE_OPTIONS = tuple(field.name for field in fields(Roles))


@dataclass(frozen=True)
class Reading:
    """A sample, and how it was read.

    The notes, the understood rows and the alternatives' answers speak of units that fail. `Words.say` gives each of
    them in another vocabulary.
    """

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
    field: str = PRODUCTS.key
    """The key of the vocabulary that suits these lifetimes, in `engine.text.vocabulary.VOCABULARIES`."""
    warnings: tuple[Sentence, ...] = ()
    """Doubts about this reading, which every analysis of it repeats. Each is a sentence with a `code`."""

    def __repr__(self) -> str:
        groups = f"; groups {some_names(self.groups)}" if self.groups else ""
        return f"<Reading of {self.sample.describe()}; unit {some_names([self.unit])}{groups}>"

    def _repr_html_(self) -> str:
        table = pd.DataFrame({"read as": dict(self.columns)})
        return summary_html(f"{self.sample.describe()} (unit: {self.unit})", table, self.notes)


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
    level: Label | None = None,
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
    level = find_label(level, reading.groups)
    if level not in reading.groups:
        known = f"The groups are {quote_all(reading.groups)}." if reading.groups else "Name the column with group=."
        raise DataError(f"There is no group called {quote(level)}. {known}")
    return reading.groups[level]


def read_with_notes(source: Source, *, name: str | None = None, **options: Any) -> Reading:
    """`read_sample`, with the roles, notes, unit and groups as well as the sample."""
    split_options(options)
    content = load(source)
    return Reader(content, name or (None if isinstance(content, pd.DataFrame) else file_name(source))).read(options)


@dataclass
class Reader:
    """One file, to be read with any options. It keeps the table that it last read."""

    content: bytes | pd.DataFrame
    name: str | None = None
    _last_table: tuple[dict[str, Any], Table] | None = None

    def table(self, options: Mapping[str, Any]) -> Table:
        """The file as a table, under those of the options that concern its format and its rows."""
        wanted = {key: value for key, value in split_options(options)[0].items() if key in FORMAT_OPTIONS}
        if self._last_table is None or self._last_table[0] != wanted:
            self._last_table = wanted, read_table(self.content, name=self.name, **wanted)
        return select_rows(self._last_table[1], options.get("where"), options.get("exclude_rows"))

    def read(self, options: Mapping[str, Any]) -> Reading:
        """A Question that this raises says what each of its answers would give."""
        try:
            return read_lifetimes(self.table(options), split_options(options)[1])
        except Question as question:
            raise self.explained(question, options) from None

    def explained(self, question: Question, options: Mapping[str, Any]) -> Question:
        """The question with the outcome of each answer, and without the answers that the file contradicts."""
        # A copy, so that trying another format does not displace this reader's table.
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
    """Read a table's lifetimes, guessing the roles that are not given."""
    all_records, roles = read_records(table, given or Roles())
    records = usable(table, roles, all_records)
    sample = to_sample(table, roles, records)
    notes = [*table.notes, *records.notes]
    scheme = read_scheme(table.comments)
    if scheme is not None:
        if len(records.source) == len(all_records.source):
            sample = sample.with_scheme(scheme)
            notes.append(f"The file's scheme comment ({quote(scheme.kind)}) gives the censoring scheme.")
        else:
            notes.append(f"The file's scheme comment ({quote(scheme.kind)}) was set aside, since rows were left out.")
    uses = explanation.uses_of_columns(table, roles, records)
    notes += explanation.notes_on_columns(uses, roles)
    groups: dict[str, Sample] = {}
    if roles.group:
        groups, group_notes = _groups(table, roles, roles.group, records)
        notes += group_notes
    shown_rows, understood = explanation.example_rows(table, records)
    return Reading(
        sample=sample,
        roles=roles,
        notes=tuple(notes),
        unit=unit_of(table, roles),
        groups=ByLabel(groups),
        columns=uses,
        alternatives=tuple(alternative_readings(table, roles, records)),
        shown_rows=shown_rows,
        understood=tuple(understood),
        since_start=time_since_start(table, roles, records),
        field=guess_vocabulary(table, roles),
        warnings=records.warnings,
    )


def _groups(table: Table, roles: Roles, column: str, records: Records) -> tuple[dict[str, Sample], list[str]]:
    """Each group's sample, and the notes on them."""
    levels, codes, merged = merge_spellings(column, *table.levels(column))
    check_limit(len(levels), MAX_GROUPS, f"groups in {quote(column)}", "Choose another group column, or none.")
    codes = codes[records.source]
    present = np.unique(codes[records.counts * records.extras.get("weights", 1.0) > 0])
    ordered = sorted(present, key=lambda code: natural_order(levels[code]))
    groups = {levels[code] or "(blank)": to_sample(table, roles, records.take(codes == code)) for code in ordered}
    return groups, [f"Groups are in {quote(column)}.", *merged]
