"""Lifetimes from a subject's several rows, for each thing that those rows can be."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from engine.reading.records.one_time import spans_dates
from engine.reading.records.records import Records
from engine.reading.repeated.histories import Histories
from engine.reading.roles.roles import Roles
from engine.reading.table.typed_table import Table
from engine.support.arrays import Floats, Ints, Mask
from engine.support.errors import DataError
from engine.text.phrases import name_rows, quote, quote_all
from engine.text.vocabulary import Sentence

_MOST_COLUMNS_CHECKED = 30


def one_life_each(table: Table, roles: Roles, records: Records, histories: Histories, at_baseline: bool) -> Records:
    """A subject's life ends at its first failure, or is censored at its last row.

    Visits with no status at all run to failure, so the last one counts. `at_baseline` takes the other columns from the
    subject's first row, as a regression needs, and not from the row that ends the life.
    """
    at_last_time = histories.time == histories.time[histories.is_last][histories.subject]
    runs_to_failure = roles.rows == "visits" and not roles.event and histories.failed.all()
    failed = at_last_time if runs_to_failure else histories.failed
    has_failed = histories.count(failed) > 0
    ending = _first_of_each(histories, np.where(has_failed[histories.subject], failed, at_last_time))
    lives = _without_counts(records).take(histories.places[ending])
    first_places = histories.places[histories.is_first]
    if "entry" in records.extras:
        lives = lives.adding(entry=records.extras["entry"][first_places])
    if at_baseline:
        lives = replace(lives, source=records.source[first_places])
    if roles.rows == "visits":
        template = "The {rows:,} rows are visits of {count:,} {units}, named in {name}. Each has one lifetime."
    else:
        template = "Each of the {count:,} {units} in {name} is followed to its first {failure}."
    note = Sentence(template, rows=len(histories.places), count=len(ending), name=quote(histories.column))
    lives = lives.adding(note).adding(_note_on_changing_columns(table, roles, records, histories, lives))
    return _with_incomplete(lives, records)


def gaps(table: Table, records: Records, histories: Histories) -> Records:
    """The times between a system's failures. The last one is censored, unless observation ended at a failure."""
    _require_exact_times(table, records, histories)
    previous = np.where(histories.is_first, 0.0, np.roll(histories.time, 1))
    if "entry" in records.extras:
        previous = records.extras["entry"][histories.places]
    length = histories.time - previous
    # A censored row before the last ends no gap, so its length belongs to the next row.
    ends_gap = histories.failed | histories.is_last
    length = np.add.reduceat(length, np.flatnonzero(np.roll(ends_gap, 1)))
    failed = histories.failed[ends_gap]
    taken = _without_counts(records).take(histories.places[ends_gap])
    extras = {name: values for name, values in taken.extras.items() if name != "entry"}
    found = replace(taken, lower=length, upper=np.where(failed, length, np.inf), extras=extras)
    template = "The lifetimes are the gaps between the {failures} of each of the {count:,} systems in {name}."
    note = Sentence(template, count=len(histories.sizes), name=quote(histories.column))
    return _with_incomplete(found.take(failed | (length > 0)).adding(note), records)


def joined_spells(table: Table, roles: Roles, records: Records, histories: Histories) -> Records:
    """One lifetime from each run of spells. A break in observation or a change of group starts a new record."""
    _require_exact_times(table, records, histories)
    if roles.start:
        histories = Histories.of(table, histories.column, records, _starts(table, roles)[records.source])
        stop = _running_total(histories, histories.time)
        start = np.where(histories.is_first, 0.0, np.roll(stop, 1))
    elif "entry" in records.extras:
        start, stop = records.extras["entry"][histories.places], histories.time
    else:
        raise DataError("Spells need a start and a stop. Choose the start as the entry time, and the stop as the time.")
    rows = records.source[histories.places]
    previous_stop = np.roll(stop, 1)
    _refuse(table, rows, (start < previous_stop) & ~histories.is_first, "begins before the same id's previous one ends")
    _refuse(table, rows, np.roll(histories.failed, 1) & ~histories.is_first, "follows a failure of the same id")
    begins = histories.is_first | (start > previous_stop)
    if roles.group:
        begins |= histories.changes(table.levels(roles.group)[1][rows])
    ends = np.roll(begins, -1)
    joined = replace(
        records.take(histories.places[ends]), lower=stop[ends], upper=np.where(histories.failed, stop, np.inf)[ends]
    )
    template = "The {rows:,} rows are spells (start-stop rows) of {count:,} {units}, named in {name}."
    if np.count_nonzero(begins) > len(histories.sizes):
        template += " After a break or a change of group, {a_unit} is counted again, with delayed entry."
    note = Sentence(template, rows=len(rows), count=len(histories.sizes), name=quote(histories.column))
    joined = joined.adding(note, entry=start[begins])
    return _with_incomplete(joined.adding(_note_on_changing_columns(table, roles, records, histories, joined)), records)


def _starts(table: Table, roles: Roles) -> Floats:
    if spans_dates(table, roles):
        return table.dates(str(roles.start), allow_missing=True).astype("datetime64[s]").astype(float)
    return table.numbers(str(roles.start), allow_missing=True)


def _running_total(histories: Histories, values: Floats) -> Floats:
    total = np.cumsum(values)
    return total - (total - values)[histories.is_first][histories.subject]


def _first_of_each(histories: Histories, marked: Mask) -> Ints:
    positions = np.flatnonzero(marked)
    return positions[np.unique(histories.subject[positions], return_index=True)[1]]


def _without_counts(records: Records) -> Records:
    """In a history, a count is of the repairs at one time and not of units."""
    if "counts" not in records.extras:
        return records
    extras = {name: values for name, values in records.extras.items() if name != "counts"}
    return replace(records, extras=extras).adding("Within one id, the counts are not used: each row is one event.")


def _with_incomplete(lives: Records, records: Records) -> Records:
    """Rows that lack a value stay among the records, so that the reader asks about them as usual."""
    lacking = records.source[records.incomplete]
    unknown = np.full(len(lacking), np.nan)
    return replace(
        lives,
        source=np.append(lives.source, lacking),
        lower=np.append(lives.lower, unknown),
        upper=np.append(lives.upper, unknown),
        extras={name: np.append(values, unknown) for name, values in lives.extras.items()},
    )


def _require_exact_times(table: Table, records: Records, histories: Histories) -> None:
    bounded = histories.failed & (records.lower != records.upper)[histories.places]
    if bounded.any():
        rows = name_rows(table.rows[records.source[histories.places][bounded]].tolist())
        raise DataError(f"Gaps and spells need exact times, but there is only an interval in {rows}. Give the time.")


def _refuse(table: Table, rows: Ints, faulty: Mask, fault: str) -> None:
    if faulty.any():
        raise DataError(
            f"The spell in row {table.rows[rows[faulty.argmax()]]} {fault}. Correct it or exclude the row. If a "
            "subject can fail more than once, read the gaps between its failures or only its first failure."
        )


def _note_on_changing_columns(
    table: Table, roles: Roles, records: Records, histories: Histories, lives: Records
) -> str:
    rows = records.source[histories.places]
    columns = roles.free(table)[:_MOST_COLUMNS_CHECKED]
    if roles.group:
        columns.append(roles.group)
    changing = [name for name in columns if histories.changes(table.levels(name)[1][rows]).any()]
    changing = [name for name in changing if len(table.levels(name)[0]) < len(table) or table.kind(name) == "number"]
    if not changing:
        return ""
    if np.array_equal(lives.source, rows[histories.is_first]):
        return f"Where {quote_all(changing)} changed from row to row, the first value is kept."
    return (
        f"Where {quote_all(changing)} changed from row to row, the value at the end of the lifetime is kept. It may be "
        "a result of the outcome, so do not compare groups by it."
    )
