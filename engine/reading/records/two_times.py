"""Rows that give a lower and an upper bound, with or without a status that says what kind of row each is."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from engine.reading.questions import Choice, Question
from engine.reading.records.records import Records
from engine.reading.roles import names
from engine.reading.roles.event_coding import coding_question
from engine.reading.roles.roles import Roles
from engine.reading.roles.status import CODES, KINDS, Coding, StatusColumn
from engine.reading.table.typed_table import Table
from engine.reading.values import vocabulary as words
from engine.support.arrays import Floats, Mask
from engine.support.errors import DataError
from engine.text.phrases import quote, quote_all
from engine.text.vocabulary import Sentence

_BOUNDS_ALONE = Choice("Use the bounds alone", {"event": False})


class _CodedBounds(NamedTuple):
    lower: Floats
    upper: Floats
    contradicted: Mask


@dataclass(frozen=True)
class _Bounds:
    """As written, with NaN for an open end: a blank, *, −1 or an infinity."""

    low: Floats
    high: Floats
    infinite: Mask
    """Where the upper bound is written as infinite, and not merely left out."""

    @classmethod
    def read(cls, table: Table, roles: Roles) -> _Bounds:
        low = table.numbers(str(roles.lower), allow_missing=True, allow_infinite=True)
        high = table.numbers(str(roles.upper), allow_missing=True, allow_infinite=True)
        open_below = np.isneginf(low) | (low == -1)
        infinite = np.isposinf(high) | (high == -1)
        return cls(np.where(open_below, np.nan, low), np.where(infinite, np.nan, high), infinite)

    @cached_property
    def is_interval(self) -> Mask:
        """Two different times, both above 0."""
        return (self.low > 0) & (self.low < self.high)

    def without_status(self) -> tuple[Floats, Floats]:
        """The lower and upper bounds as they stand. A row with neither is missing."""
        blank = np.isnan(self.low) & np.isnan(self.high) & ~self.infinite
        lower = np.where(np.isnan(self.low), -np.inf, self.low)
        upper = np.where(np.isnan(self.high), np.inf, self.high)
        return np.where(blank, np.nan, lower), upper

    def with_status(self, column: StatusColumn, coding: Coding, running_at: str | None) -> _CodedBounds:
        """The bounds that a coding gives, and the rows that contradict it."""
        failed, exact, left, interval, right = (column.rows_of(coding, kind) for kind in KINDS)
        low = self.low
        high = self._high_without_placeholders(interval, right)
        no_high = np.isnan(high)
        last_time = np.where(no_high, low, high)
        two_times = (low > 0) & (low < high)

        # A failure with no upper bound is only believable where the survivors have none either.
        vague_status = names.meaning_of_name(column.name) != "failure" and not column.stated()
        blank_is_open = vague_status and (right & ~no_high).any()
        unbounded = no_high & (self.infinite | blank_is_open)
        contradicted = low > high
        contradicted |= (exact | left) & two_times
        contradicted |= exact & (low == 0) & (high > 0)
        contradicted |= (failed | exact | left) & unbounded
        contradicted |= interval & no_high & ~self.infinite & ~np.isnan(low)

        running_at_last_time = right & ~two_times if running_at == "lower" else right
        lower = np.where(np.isnan(low) & ~no_high, -np.inf, low)
        lower = np.where(exact | running_at_last_time, last_time, lower)
        lower = np.where(left & ~np.isnan(last_time), -np.inf, lower)
        upper = np.where(right | (interval & self.infinite), np.inf, last_time)

        has_status = failed | exact | left | interval | right
        plain_lower, plain_upper = self.without_status()
        # With no status, equal bounds could be a failure or a survivor.
        plain_lower = np.where(low == high, np.nan, plain_lower)
        return _CodedBounds(
            np.where(has_status, lower, plain_lower), np.where(has_status, upper, plain_upper), contradicted
        )

    def _high_without_placeholders(self, interval: Mask, right: Mask) -> Floats:
        """R prints a 1, and others a 0, for a second time that is not used."""
        high = self.high
        if interval.any():
            unused = np.unique(high[~interval])
            if len(unused) == 1 and unused[0] in (0, 1):
                high = np.where(interval, high, np.nan)
        return np.where(right & (high == 0) & (self.low > 0), np.nan, high)

    def are_repeated_by(self, column: StatusColumn) -> bool:
        """Whether the status only repeats what the bounds show: rows of one shape never differ in it."""
        shape = np.select([np.isnan(self.high), self.low == self.high, self.is_interval], [0, 1, 2], 3)
        level = np.unique(column.levels, return_inverse=True)[1][column.codes]
        return all(len(np.unique(level[shape == kind])) <= 1 for kind in range(4))

    def are_inexact_where(self, censored: Mask) -> bool:
        """ "Censored" may take in every row that is not an exact failure."""
        return bool(np.isnan(self.high).any() and (censored == (self.low != self.high)).all())


def from_two_times(table: Table, roles: Roles) -> Records:
    """A record for each row. A row whose status contradicts its bounds is refused."""
    if roles.run_out:
        raise DataError("run_out needs one time in each row. With bounds, leave a run-out's upper bound empty.")
    bounds = _Bounds.read(table, roles)
    if not roles.event:
        return _from_bounds_alone(roles, bounds)
    column = StatusColumn.of(table, roles.event, holds_modes=roles.event == roles.mode)
    # In Weibull++'s layout the last inspection only matters for a failure.
    running_at = roles.running_at or ("upper" if names.names_last_good(str(roles.lower)) else None)
    coding = _decide_coding(table, roles, bounds, column, running_at)
    if coding is None:
        return _from_bounds_alone(roles, bounds).adding(f"{quote(roles.event)} agrees with the bounds.")
    lower, upper, contradicted = bounds.with_status(column, coding, running_at)
    both_names = quote_all([roles.lower, roles.upper])
    fault = f"which its bounds in {both_names} contradict. Correct the row, or the status"
    table.refuse(column.name, contradicted, fault)
    notes = [f"The bounds are {both_names}.", column.note(coding)]
    running_with_two_times = column.rows_of(coding, "right") & bounds.is_interval
    if running_with_two_times.any():
        if running_at is None:
            raise _running_question(table, roles, running_with_two_times)
        last_seen = quote(getattr(roles, running_at))
        notes.append(Sentence("{A_unit} that is {running} was last seen at {name}.", name=last_seen))
    return Records(np.arange(len(table)), lower, upper, notes=tuple(notes), coding=coding)


def _from_bounds_alone(roles: Roles, bounds: _Bounds) -> Records:
    template = "Each {unit} {failed} after {lower} and no later than {upper}."
    notes = [Sentence(template, lower=quote(roles.lower), upper=quote(roles.upper))]
    no_low, no_high = np.isnan(bounds.low), np.isnan(bounds.high)
    if (no_high & ~no_low).any():
        notes.append(Sentence("An open upper bound means right-censored ({running})."))
    if (no_low & ~no_high).any():
        notes.append(Sentence("An open lower bound means left-censored ({failed} before the upper bound)."))
    return Records(np.arange(len(bounds.low)), *bounds.without_status(), notes=tuple(notes))


def _decide_coding(
    table: Table, roles: Roles, bounds: _Bounds, column: StatusColumn, running_at: str | None
) -> Coding | None:
    """The coding; or None where the status adds nothing to the bounds. Asks if several codings fit the bounds."""
    if (given := column.given(roles.failed, roles.codes)) is not None:
        return given
    stated = column.stated()
    usual = stated or column.conventional() or _surpyval_coding(table, column)
    if usual and _fits_bounds(bounds, column, usual, running_at):
        return usual
    redundant = bounds.are_repeated_by(column)
    if stated and not (redundant and bounds.are_inexact_where(column.rows_of(stated, "right"))):
        return stated
    readings = {} if stated else _readings_that_fit(bounds, column, running_at)
    if redundant:
        alone = _fingerprint(*bounds.without_status())
        # Open upper ends that all have a code of their own are survivors, unless a known code reads them otherwise.
        known_codes_fit = any("codes" in choice.settings for choice, _ in readings.values())
        read_otherwise = known_codes_fit and alone not in readings
        if np.isnan(bounds.high).any() and not read_otherwise:
            return None
        readings.setdefault(alone, (_BOUNDS_ALONE, None))
    surpyval = [coding for choice, coding in readings.values() if choice.settings == {"codes": "surpyval"}]
    if surpyval and names.has(column.name, words.CENSORING):
        return surpyval[0]
    usual_is_possible = usual and not bounds.with_status(column, usual, running_at).contradicted.any()
    if len(readings) == 1 and not usual_is_possible:
        [(_, coding)] = readings.values()
        return coding
    raise coding_question(table, roles, column)


def _fits_bounds(bounds: _Bounds, column: StatusColumn, coding: Coding, running_at: str | None) -> bool:
    """Whether no row contradicts the coding, or leaves it open when a survivor was last seen."""
    if running_at is None and (column.rows_of(coding, "right") & bounds.is_interval).any():
        return False
    return not bounds.with_status(column, coding, running_at).contradicted.any()


def _readings_that_fit(
    bounds: _Bounds, column: StatusColumn, running_at: str | None
) -> dict[bytes, tuple[Choice, Coding | None]]:
    """The column's possible codings that fit the bounds, one for each different set of lifetimes."""
    readings: dict[bytes, tuple[Choice, Coding | None]] = {}
    for choice in column.choices():
        coding = column.given(choice.settings.get("failed"), choice.settings.get("codes"))
        if not coding or not _fits_bounds(bounds, column, coding, running_at):
            continue
        if len(coding) < 3 or "codes" in choice.settings or column.holds_modes:
            lower, upper, _ = bounds.with_status(column, coding, running_at)
            readings.setdefault(_fingerprint(lower, upper), (choice, coding))
    return readings


def _surpyval_coding(table: Table, column: StatusColumn) -> Coding | None:
    named = column.name.lower() == "c" and names.is_surpyval(table.columns, "xl", "xr")
    return column.given(None, "surpyval") if named and column.values <= CODES["surpyval"][1].keys() else None


def _fingerprint(lower: Floats, upper: Floats) -> bytes:
    return np.maximum(lower, 0.0).tobytes() + upper.tobytes()


def _running_question(table: Table, roles: Roles, unsure: Mask) -> Question:
    choices = [
        Choice(f"Still running at {quote(getattr(roles, side))}", {"running_at": side}) for side in ("upper", "lower")
    ]
    if roles.entry is None:
        late = {"entry": roles.lower, "time": roles.upper, "lower": False, "upper": False}
        choices.append(Choice("Delayed entry: they are the ages at entry and at exit", late))
    choices.append(Choice("Interval-censored: it failed between them, whatever the status says", {"event": False}))
    text = (
        f"Row {table.rows[unsure.argmax()]} has two different times, but {quote(roles.event)} says that it did not "
        "fail. How should it be read?"
    )
    return Question(text, "running_at", choices)
