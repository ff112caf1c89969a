"""Lifetimes from a subject's several rows, for each thing that those rows can be."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from engine.reading.records.records import Records
from engine.reading.repeated.histories import Histories
from engine.reading.roles.roles import Roles
from engine.reading.table.selection import selection_of, whole_of
from engine.reading.table.typed_table import Table
from engine.support.arrays import Ints, Mask
from engine.support.errors import DataError
from engine.text.phrases import name_rows, quote, quote_all
from engine.text.vocabulary import Sentence

_MOST_COLUMNS_CHECKED = 30


def one_life_each(table: Table, roles: Roles, records: Records, histories: Histories, at_baseline: bool) -> Records:
    """A subject's life ends at its first failure, or is censored at its last row.

    Where no subject's status changes from visit to visit, it is the final one, so the last visit counts. `at_baseline`
    takes the other columns from the subject's first row, as a regression needs, and not from the life's last.
    """
    at_last_time = histories.time == histories.time[histories.is_last][histories.subject]
    failed = histories.failed
    if roles.rows == "visits" and not histories.changes(failed).any():
        _require_whole_histories(table, roles, histories)
        failed = failed & at_last_time
    has_failed = histories.count(failed) > 0
    ending = _first_of_each(histories, np.where(has_failed[histories.subject], failed, at_last_time))
    lives = _without_counts(records).take(histories.places[ending])
    if roles.start and histories.entry is not None:
        _require_exact_times(table, records, histories)
        age = histories.time[ending]
        lives = replace(lives, lower=age, upper=np.where(failed[ending], age, np.inf))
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


def gaps(table: Table, roles: Roles, records: Records, histories: Histories) -> Records:
    """The times between a system's failures. The last one is censored, unless observation ended at a failure."""
    _require_exact_times(table, records, histories)
    previous = histories.entry
    if previous is None:
        previous = np.where(histories.is_first, 0.0, np.roll(histories.time, 1))
    length = histories.time - previous
    # A censored row before the last ends no gap, unless the next row has a start of its own.
    ends_gap = histories.failed | histories.is_last | bool(roles.start and histories.entry is not None)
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
    if histories.entry is None and not roles.start:
        raise DataError("Spells need a start and a stop. Choose the start as the entry time, and the stop as the time.")
    stop = histories.time
    start = np.zeros(len(stop)) if histories.entry is None else histories.entry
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


def _require_whole_histories(table: Table, roles: Roles, histories: Histories) -> None:
    """Leaving out a subject's last visits would move its failure forward."""
    selection = selection_of(table)
    if not (selection.exclude_rows or roles.time in selection.where) or histories.changes(histories.time).sum() == 0:
        return
    labels, codes = whole_of(table).levels(histories.column)
    rows_in_file = dict(zip(labels, np.bincount(codes), strict=True))
    labels, codes = table.levels(histories.column)
    for label, rows in zip(labels, np.bincount(codes), strict=True):
        if label and rows < rows_in_file[label] and histories.failed.any():
            raise DataError(
                f"Only some visits of {quote(label)} were left out, but here the last visit gives the lifetime. Leave "
                f"out all its rows or none, for example with a filter on {quote(histories.column)}."
            )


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
    if roles.group and roles.rows != "spells":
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
