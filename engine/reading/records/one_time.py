"""Rows that give one time each: a time, a marked time, two lists, or the span between two dates."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from engine.reading.questions import Choice, Question
from engine.reading.records.records import Records
from engine.reading.roles import contents, names
from engine.reading.roles.event import settle_coding
from engine.reading.roles.roles import Roles, offer
from engine.reading.roles.status import KINDS, StatusColumn, canonical
from engine.reading.table.typed_table import Table
from engine.reading.values import vocabulary as words
from engine.reading.values.cells import texts
from engine.reading.values.dates import Dates, parse_dates
from engine.support.arrays import Floats, Ints, Mask
from engine.support.errors import DataError
from engine.text.phrases import name_rows, quote


def from_one_time(table: Table, roles: Roles, event_was_named: bool) -> Records:
    said_failed: Mask = np.zeros(len(table), dtype=bool)
    if roles.time:
        times, marks, notes = _written_times(table, roles, roles.time)
    column = StatusColumn.of(table, roles.event, roles.event == roles.mode) if roles.event else None
    coding, because = settle_coding(table, roles, column, event_was_named) if column else ({}, "")
    if column:
        said_failed = column.rows_of(coding, "failed", "exact", "left", "interval")
    if not roles.time:
        times, marks, notes = _spans(table, roles, said_failed)
    failed, earlier = marks <= 0, marks < 0
    if column:
        known = column.rows_of(coding, *KINDS)
        disagree = (marks != 0) & (failed != said_failed) & known
        # A non-detect is "censored" too.
        disagree &= ~(earlier & (not set(column.values) & words.RUNNING_VALUES - {"censored"}))
        table.refuse(roles.time or str(roles.end), disagree, "but its status says otherwise. Make them agree")
        if not roles.since_previous:
            fault = "which needs two times. Give the other bound too, or say that it failed since the time before"
            table.refuse(column.name, column.rows_of(coding, "interval"), fault)
        failed, earlier = np.where(marks == 0, said_failed, failed), earlier | column.rows_of(coding, "left")
        times = np.where(~known & (marks == 0), np.nan, times)
        notes.append(f"In {quote(column.name)}, {column.explain(coding)}{because}.")
    elif not (marks.any() or roles.counts_survivors or roles.below):
        notes.append("There is no status column, so every unit is taken to have failed.")
    if roles.below:
        below = _nondetects(table, roles.below)
        failed, earlier = failed | below, earlier | below
        notes.append(f"A value that is flagged in {quote(roles.below)} is only known to lie below what is written.")
    lower, upper = np.where(earlier & ~np.isnan(times), -np.inf, times), np.where(failed, times, np.inf)
    records = Records(np.arange(len(table)), lower, upper, notes=tuple(notes), coding=coding or None)
    if roles.end and roles.last_seen and names.has(roles.end, words.FOUND):
        records = _since_last_seen(table, roles, records)
    return _with_second_list(table, roles, records) if roles.running else _as_inspected(roles, records, times)


def _written_times(table: Table, roles: Roles, time: str) -> tuple[Floats, Ints, list[str]]:
    times, marks = table.marked_numbers(time, allow_missing=True)
    meanings = (
        (1, "A time marked with +, * or > means still running."),
        (-1, "A time marked with < means failed before that time."),
    )
    notes = [f"Lifetimes are in {quote(time)}."] * (len(table.columns) > 1 and not roles.running)
    notes += [note for mark, note in meanings if (marks == mark).any()]
    if roles.last_seen:
        until = table.numbers(roles.last_seen, allow_missing=True)
        unfailed = np.isnan(times) | (times > until)
        times, marks = np.where(unfailed, until, times), np.where(unfailed, 1, marks)
        notes.append(f"A unit with no failure by {quote(roles.last_seen)} was still running then.")
    return times, marks, notes


def _nondetects(table: Table, name: str) -> Mask:
    written, codes = table.levels(name)
    levels = [canonical(value) for value in written[:200]]
    flagged = words.TRUE_VALUES | words.BELOW_VALUES | words.LEFT_VALUES | {"u", "uj", "x", "*", "censored"}
    known = flagged | words.FALSE_VALUES | words.DETECTED | words.FAILED_VALUES | {"", "=", "j"}
    unknown = np.array([level not in known for level in levels] + [True] * (len(written) - len(levels)))
    table.refuse(name, unknown[codes], "which does not say whether it is a non-detect. Write 1 or 0")
    return np.array([level in flagged for level in levels])[codes]


def _as_inspected(roles: Roles, records: Records, times: Floats) -> Records:
    exact = records.lower == records.upper
    if roles.inspected_once:
        note = "Each unit was inspected once, so a failure means that it had failed by that time."
        return replace(records, lower=np.where(exact, -np.inf, records.lower)).adding(note)
    if roles.since_previous:
        grid = np.unique(times[times > 0])
        previous = np.append(0.0, grid)[np.searchsorted(grid, times)]
        note = "The times are inspections, so a failure came at some time since the one before."
        return replace(records, lower=np.where(exact, previous, records.lower)).adding(note)
    return records


def _since_last_seen(table: Table, roles: Roles, records: Records) -> Records:
    """A failure that was only found at the end came at some time after the unit was last seen sound."""
    dated = spans_dates(table, roles)
    read: Callable[..., Any] = table.dates if dated else table.numbers
    start, seen = (read(name, allow_missing=True) for name in (roles.start, roles.last_seen))
    sound = (seen - start) / (np.timedelta64(1, "D") if dated else 1.0)
    between = (records.lower == records.upper) & (sound >= 0) & (sound < records.upper)
    note = f"A failure came between {quote(roles.last_seen)} and {quote(roles.end)}." * bool(between.any())
    return replace(records, lower=np.where(between, sound, records.lower)).adding(note)


def _with_second_list(table: Table, roles: Roles, failures: Records) -> Records:
    running = table.marked_numbers(str(roles.running), allow_missing=True)[0]
    both = Records(
        np.tile(failures.source, 2),
        np.concatenate([failures.lower, running]),
        np.concatenate([failures.upper, np.full(len(table), np.inf)]),
        notes=failures.notes,
    )
    note = f"{quote(roles.time)} lists the failures, and {quote(roles.running)} the units that were still running."
    return both.take(~np.isnan(both.lower)).adding(note)


def spans_dates(table: Table, roles: Roles) -> bool:
    start, end = str(roles.start), str(roles.end)
    if not (contents.is_numeric(table, start) and contents.is_numeric(table, end)):
        return True
    open_ended = table.missing(end).any() and roles.missing != "drop"
    return contents.holds_serial_dates(table, start) and bool(contents.is_dated(table, start) or open_ended)


def _spans(table: Table, roles: Roles, said_failed: Mask) -> tuple[Floats, Ints, list[str]]:
    start, end = str(roles.start), str(roles.end)
    dated, marks = spans_dates(table, roles), np.zeros(len(table), dtype=np.int8)
    read: Callable[..., Any] = table.dates if dated else table.numbers
    starts, ends = read(start, allow_missing=True), read(end, allow_missing=True)
    notes = [f"Lifetimes are the {'days' if dated else 'differences'} from {quote(start)} to {quote(end)}."]
    if dated and table.kind(start) == "number":
        notes.append("The numbers in them are read as Excel's dates.")
    unended = np.isnan(ends) & ~np.isnan(starts) & ~said_failed
    if unended.any() and (dated or roles.last_seen):
        rows = name_rows(table.rows[unended].tolist())
        until = (
            read(roles.last_seen, allow_missing=True)
            if roles.last_seen
            else _observed_until(table, roles, rows, np.concatenate([starts, ends]))
        )
        ends, marks[unended] = np.where(unended, until, ends), 1
        when = f"at {quote(roles.last_seen)}" if roles.last_seen else f"on {roles.observed_until}"
        notes.append(f"With no end date, {rows} counted as still running {when}.")
    times = (ends - starts) / (np.timedelta64(1, "D") if dated else 1.0)
    table.refuse(end, times < 0, "which is before its start. Correct it, or check which column is the start")
    return times, marks, notes


def _observed_until(table: Table, roles: Roles, rows: str, dates: Dates) -> Dates:
    if (given := roles.observed_until) is None:
        latest = str(dates[~np.isnat(dates)].max().astype("datetime64[s]")).removesuffix("T00:00:00")
        others = [name for name in roles.free(table) if contents.is_dated(table, name)]
        raise Question(
            f"There is no end date in {rows}. Until when were those units seen running?",
            "observed_until",
            [
                Choice(f"Until {latest}, the last date in the file", {"observed_until": latest}),
                *offer("last_seen", others, "Until the date in {}"),
            ],
        )
    until = parse_dates(texts([str(given)]), day_first=True)
    if np.isnat(until[0]) or not str(given)[:4].isdigit():
        raise DataError(f"The end of observation, {quote(given)}, must be written like 2024-01-31.")
    return until
