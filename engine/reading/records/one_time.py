"""Rows that give one time each: a time, a marked time, two lists, or the span between two dates."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from engine.reading.questions import Choice, Question
from engine.reading.records.records import Records
from engine.reading.roles import contents, names
from engine.reading.roles.event_coding import decide_coding
from engine.reading.roles.roles import Roles, offer
from engine.reading.roles.run_outs import reached_run_out, run_out_times
from engine.reading.roles.status import KINDS, Coding, StatusColumn, canonical
from engine.reading.table.typed_table import Table
from engine.reading.values import vocabulary as words
from engine.reading.values.cells import texts
from engine.reading.values.dates import Dates, parse_dates
from engine.support.arrays import Floats, Ints, Mask
from engine.support.errors import DataError
from engine.text.phrases import name_rows, quote
from engine.text.vocabulary import Sentence


def from_one_time(table: Table, roles: Roles, event_was_named: bool) -> Records:
    """A record for each row, or two for two lists. A time's mark is 1 if right-censored, −1 if left-censored, or 0."""
    # A fault in the times is reported before any question about the status, but dates need the status first.
    if roles.time:
        times, marks, notes = _written_times(table, roles, roles.time)
    status = _read_status(table, roles, event_was_named)
    said_failed = status.failed if status else np.zeros(len(table), dtype=bool)
    if not roles.time:
        times, marks, notes = _times_from_start_and_end(table, roles, said_failed)
    elif roles.last_seen:
        until = table.numbers(roles.last_seen, allow_missing=True)
        # A follow-up is often not brought up to date after a death, so the status comes first.
        censored = (np.isnan(times) | (times > until)) & ~said_failed
        times = np.where(censored, until, times)
        marks = np.where(censored, 1, marks)
        template = "{A_unit} with no {failure} by {name} is right-censored ({running}) at that time."
        notes.append(Sentence(template, name=quote(roles.last_seen)))
    failed = marks <= 0
    left_censored = marks < 0
    if status:
        _check_status(table, roles, status, marks)
        failed = np.where(marks == 0, status.failed, failed)
        left_censored |= status.rows_of("left")
        times = np.where(~status.known & (marks == 0), np.nan, times)
        notes.append(status.column.note(status.coding, status.shown_by))
    elif not (marks.any() or roles.counts_survivors or roles.below or roles.run_out):
        notes.append(Sentence("There is no status column, so every time is read as {a_failure}."))
    if roles.run_out is not None and roles.run_out is not False:
        failed &= ~reached_run_out(times, roles.run_out) | left_censored
        template = "{A_unit} that reached {time} is a run-out: it is right-censored ({running})."
        notes.append(Sentence(template, time=run_out_times(roles.run_out)))
    if roles.below:
        below = _nondetects(table, roles.below)
        failed |= below
        left_censored |= below
        notes.append(
            f"A value that is flagged in {quote(roles.below)} is left-censored: it lies below what is written."
        )
    lower = np.where(left_censored & ~np.isnan(times), -np.inf, times)
    upper = np.where(failed, times, np.inf)
    records = Records(np.arange(len(table)), lower, upper, notes=tuple(notes), coding=status.coding if status else None)
    if roles.end and roles.last_seen and names.has(roles.end, words.FOUND):
        records = _since_last_seen(table, roles, records)
    return _with_second_list(table, roles, records) if roles.running else _as_inspected(roles, records, times)


@dataclass(frozen=True)
class _Status:
    """A status column whose coding has been decided."""

    column: StatusColumn
    coding: Coding
    shown_by: str | None
    """The other column that decided the coding, if one did."""

    def rows_of(self, *kinds: str) -> Mask:
        return self.column.rows_of(self.coding, *kinds)

    @cached_property
    def failed(self) -> Mask:
        return self.rows_of("failed", "exact", "left", "interval")

    @cached_property
    def known(self) -> Mask:
        return self.rows_of(*KINDS)


def _read_status(table: Table, roles: Roles, event_was_named: bool) -> _Status | None:
    if not roles.event:
        return None
    column = StatusColumn.of(table, roles.event, holds_modes=roles.event == roles.mode)
    coding, shown_by = decide_coding(table, roles, column, event_was_named)
    return _Status(column, coding, shown_by)


def _check_status(table: Table, roles: Roles, status: _Status, marks: Ints) -> None:
    """Refuse a status that contradicts its time's mark, or that needs a second time."""
    disagree = (marks != 0) & ((marks < 0) != status.failed) & status.known
    # A non-detect is "censored" too, so only another word for running contradicts a "<".
    if not status.column.values & (words.RUNNING_VALUES - {"censored"}):
        disagree &= marks > 0
    table.refuse(roles.time or str(roles.end), disagree, "but its status says otherwise. Make them agree")
    if not roles.since_previous:
        fault = "which needs two times. Give the other bound too, or say that it failed since the time before"
        table.refuse(status.column.name, status.rows_of("interval"), fault)


def _written_times(table: Table, roles: Roles, time: str) -> tuple[Floats, Ints, list[str]]:
    """The times, their marks and the notes on them."""
    times, marks = table.marked_numbers(time, allow_missing=True)
    notes = []
    if len(table.columns) > 1 and not roles.running:
        notes.append(f"Lifetimes are in {quote(time)}.")
    if (marks == 1).any():
        notes.append(Sentence("A time marked with +, * or > is right-censored: the {unit} was {running}."))
    if (marks == -1).any():
        notes.append(Sentence("A time marked with < is left-censored: the {unit} {failed} before that time."))
    return times, marks, notes


def _nondetects(table: Table, name: str) -> Mask:
    written, codes = table.levels(name)
    levels = [canonical(value) for value in written[:200]]
    flagged = words.TRUE_VALUES | words.BELOW_VALUES | words.LEFT_VALUES | {"u", "uj", "x", "*", "censored"}
    known = flagged | words.FALSE_VALUES | words.DETECTED | words.FAILED_VALUES | {"", "=", "j"}
    unknown = np.ones(len(written), dtype=bool)
    unknown[: len(levels)] = [level not in known for level in levels]
    table.refuse(name, unknown[codes], "which does not say whether it is a non-detect. Write 1 or 0")
    return np.array([level in flagged for level in levels])[codes]


def _as_inspected(roles: Roles, records: Records, times: Floats) -> Records:
    exact = records.lower == records.upper
    if roles.inspected_once:
        note = Sentence("Each {unit} was inspected once, so {a_failure} is left-censored: it happened by that time.")
        return replace(records, lower=np.where(exact, -np.inf, records.lower)).adding(note)
    if roles.since_previous:
        grid = np.unique(times[times > 0])
        previous = np.append(0.0, grid)[np.searchsorted(grid, times)]
        note = Sentence("The times are inspections, so {a_failure} is interval-censored between two of them.")
        return replace(records, lower=np.where(exact, previous, records.lower)).adding(note)
    return records


def _since_last_seen(table: Table, roles: Roles, records: Records) -> Records:
    """A failure that was only found at the end came at some time after the unit was last seen working."""
    dated = spans_dates(table, roles)
    read: Callable[..., Any] = table.dates if dated else table.numbers
    start, seen = (read(name, allow_missing=True) for name in (roles.start, roles.last_seen))
    last_working = (seen - start) / (np.timedelta64(1, "D") if dated else 1.0)
    between = (records.lower == records.upper) & (last_working >= 0) & (last_working < records.upper)
    if not between.any():
        return records
    template = "{A_failure} is interval-censored between {first} and {last}."
    note = Sentence(template, first=quote(roles.last_seen), last=quote(roles.end))
    return replace(records, lower=np.where(between, last_working, records.lower)).adding(note)


def _with_second_list(table: Table, roles: Roles, failures: Records) -> Records:
    running = table.marked_numbers(str(roles.running), allow_missing=True)[0]
    both = Records(
        np.tile(failures.source, 2),
        np.concatenate([failures.lower, running]),
        np.concatenate([failures.upper, np.full(len(table), np.inf)]),
        notes=failures.notes,
    )
    template = "{first} lists the {failures}, and {second} lists the {units} that were {running}."
    note = Sentence(template, first=quote(roles.time), second=quote(roles.running))
    return both.take(~np.isnan(both.lower)).adding(note)


def spans_dates(table: Table, roles: Roles) -> bool:
    """Whether the start and the end are dates, written as such or as Excel's serial numbers."""
    start, end = str(roles.start), str(roles.end)
    if not (contents.is_numeric(table, start) and contents.is_numeric(table, end)):
        return True
    open_ended = table.missing(end).any() and roles.missing != "drop"
    return contents.holds_serial_dates(table, start) and bool(contents.is_dated(table, start) or open_ended)


def _times_from_start_and_end(table: Table, roles: Roles, said_failed: Mask) -> tuple[Floats, Ints, list[str]]:
    """The times, their marks and the notes on them. A unit with no end is right-censored."""
    start, end = str(roles.start), str(roles.end)
    dated = spans_dates(table, roles)
    read: Callable[..., Any] = table.dates if dated else table.numbers
    starts = read(start, allow_missing=True)
    ends = read(end, allow_missing=True)
    marks = np.zeros(len(table), dtype=np.int8)
    notes = [f"Lifetimes are the {'days' if dated else 'differences'} from {quote(start)} to {quote(end)}."]
    if dated and table.kind(start) == "number":
        notes.append("The numbers in them are read as Excel's dates.")
    no_end = np.isnan(ends) & ~np.isnan(starts) & ~said_failed
    if no_end.any() and (dated or roles.last_seen):
        rows = name_rows(table.rows[no_end].tolist())
        if roles.last_seen:
            until = read(roles.last_seen, allow_missing=True)
            when = f"at {quote(roles.last_seen)}"
        else:
            until = _observed_until(table, roles, rows, np.concatenate([starts, ends]))
            when = f"on {roles.observed_until}"
        ends = np.where(no_end, until, ends)
        marks[no_end] = 1
        notes.append(Sentence("With no end date, {rows} counted as {running} {when}.", rows=rows, when=when))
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
