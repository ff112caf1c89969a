"""Rows that give a lower and an upper bound, with or without a status that says what kind of row each is."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from engine.reading.questions import Choice, Question
from engine.reading.records.records import Records
from engine.reading.roles import names
from engine.reading.roles.event import coding_question
from engine.reading.roles.roles import Roles
from engine.reading.roles.status import CODES, KINDS, Coding, StatusColumn
from engine.reading.table.typed_table import Table
from engine.reading.values import vocabulary as words
from engine.support.arrays import Floats, Mask
from engine.text.phrases import quote, quote_all

_ALONE = Choice("Go by the bounds alone", {"event": False})


@dataclass(frozen=True)
class _Bounds:
    """As written, with NaN for an open end: a blank, *, −1 or an infinity."""

    low: Floats
    high: Floats
    endless: Mask
    """Where the upper bound is written as infinite, and not merely left out."""

    @classmethod
    def read(cls, table: Table, roles: Roles) -> _Bounds:
        low, high = (
            table.numbers(str(name), allow_missing=True, allow_infinite=True) for name in (roles.lower, roles.upper)
        )
        endless = np.isposinf(high) | (high == -1)
        return cls(np.where(np.isneginf(low) | (low == -1), np.nan, low), np.where(endless, np.nan, high), endless)

    @cached_property
    def apart(self) -> Mask:
        """Two different times, both above 0."""
        return (self.low > 0) & (self.low < self.high)

    def alone(self) -> tuple[Floats, Floats]:
        blank = np.isnan(self.low) & np.isnan(self.high) & ~self.endless
        lower = np.where(blank, np.nan, np.where(np.isnan(self.low), -np.inf, self.low))
        return lower, np.where(np.isnan(self.high), np.inf, self.high)

    def under(self, column: StatusColumn, coding: Coding, running_at: str | None) -> tuple[Floats, Floats, Mask]:
        """The bounds that a coding gives, and the rows that contradict it."""
        failed, exact, left, interval, right = (column.rows_of(coding, kind) for kind in KINDS)
        low, high = self.low, self.high
        # R prints a 1, and others a 0, for a second time that is not used.
        if interval.any() and len(spare := np.unique(high[~interval])) == 1 and spare[0] in (0, 1):
            high = np.where(interval, high, np.nan)
        high = np.where(right & (high == 0) & (low > 0), np.nan, high)
        one, apart = np.where(np.isnan(high), low, high), (low > 0) & (low < high)
        # A failure with no upper bound is only believable where the survivors have none either.
        vague = names.meaning_of_name(column.name) != "failure" and not column.stated()
        unbounded = np.isnan(high) & (self.endless | (vague and (right & ~np.isnan(high)).any()))
        wrong = (low > high) | ((exact | left) & apart) | (exact & (low == 0) & (high > 0))
        wrong |= ((failed | exact | left) & unbounded) | (interval & np.isnan(high) & ~self.endless & ~np.isnan(low))
        lower = np.where(np.isnan(low), np.where(np.isnan(high), np.nan, -np.inf), low)
        lower = np.where(exact | (right & ~(apart & (running_at == "lower"))), one, lower)
        lower = np.where(left & ~np.isnan(one), -np.inf, lower)
        upper = np.where(right | (interval & self.endless), np.inf, one)
        known = failed | exact | left | interval | right
        own_lower, own_upper = self.alone()
        # With no status, equal bounds could be a failure or a survivor.
        own_lower = np.where(low == high, np.nan, own_lower)
        return np.where(known, lower, own_lower), np.where(known, upper, own_upper), wrong

    def are_told_by(self, column: StatusColumn) -> bool:
        """Whether the status only repeats what the bounds show: rows of one shape never differ in it."""
        shape = np.select([np.isnan(self.high), self.low == self.high, self.apart], [0, 1, 2], 3)
        level = np.unique(column.levels, return_inverse=True)[1][column.codes]
        return all(len(np.unique(level[shape == kind])) <= 1 for kind in range(4))

    def are_inexact_where(self, censored: Mask) -> bool:
        """ "Censored" may take in every row that is not an exact failure."""
        return bool(np.isnan(self.high).any() and (censored == (self.low != self.high)).all())


def from_two_times(table: Table, roles: Roles) -> Records:
    bounds, rows = _Bounds.read(table, roles), np.arange(len(table))
    column = StatusColumn.of(table, roles.event, roles.event == roles.mode) if roles.event else None
    # In Weibull++'s layout the last inspection only matters for a failure.
    running_at = roles.running_at or ("upper" if names.names_last_good(str(roles.lower)) else None)
    coding = _settle(table, roles, bounds, column, running_at) if column else None
    if column is None or coding is None:
        notes = [f"Each unit failed after {quote(roles.lower)} and no later than {quote(roles.upper)}."]
        notes += ["An open upper bound means still running."] * bool(
            (np.isnan(bounds.high) & ~np.isnan(bounds.low)).any()
        )
        notes += ["An open lower bound means failed before the upper bound."] * bool(
            (np.isnan(bounds.low) & ~np.isnan(bounds.high)).any()
        )
        notes += [f"{quote(roles.event)} agrees with them."] if column else []
        return Records(rows, *bounds.alone(), notes=tuple(notes))
    lower, upper, wrong = bounds.under(column, coding, running_at)
    fault = f"which its bounds in {quote_all([roles.lower, roles.upper])} contradict. Correct the row, or the status"
    table.refuse(column.name, wrong, fault)
    notes = [
        f"The bounds are {quote_all([roles.lower, roles.upper])}.",
        f"In {quote(column.name)}, {column.explain(coding)}.",
    ]
    if (unsure := column.rows_of(coding, "right") & bounds.apart).any():
        if running_at is None:
            raise _running_question(table, roles, unsure)
        notes.append(f"A unit that is still running was last seen at {quote(getattr(roles, running_at))}.")
    return Records(rows, lower, upper, notes=tuple(notes), coding=coding)


def _settle(table: Table, roles: Roles, bounds: _Bounds, column: StatusColumn, running_at: str | None) -> Coding | None:
    """The coding; or None where the status adds nothing to the bounds."""
    if (given := column.given(roles.failed, roles.codes)) is not None:
        return given

    def is_clean(coding: Coding) -> bool:
        unsure = running_at is None and (column.rows_of(coding, "right") & bounds.apart).any()
        return not (unsure or bounds.under(column, coding, running_at)[2].any())

    stated = column.stated()
    usual = stated or column.conventional() or _surpyval_coding(table, column)
    if usual and is_clean(usual):
        return usual
    repeats = bounds.are_told_by(column)
    if stated and not (repeats and bounds.are_inexact_where(column.rows_of(stated, "right"))):
        return stated
    readings: dict[bytes, tuple[Choice, Coding | None]] = {}
    for choice in [] if stated else column.choices():
        coding = column.given(choice.settings.get("failed"), choice.settings.get("codes"))
        if coding and is_clean(coding) and (len(coding) < 3 or "codes" in choice.settings or column.holds_modes):
            readings.setdefault(_fingerprint(*bounds.under(column, coding, running_at)[:2]), (choice, coding))
    if repeats:
        alone = _fingerprint(*bounds.alone())
        # Open upper ends that all have a code of their own are survivors, unless a known code reads them otherwise.
        rivals = [choice for key, (choice, _) in readings.items() if key != alone and "codes" in choice.settings]
        if np.isnan(bounds.high).any() and not (rivals and alone not in readings):
            return None
        readings.setdefault(alone, (_ALONE, None))
    surpyval = [coding for choice, coding in readings.values() if choice.settings == {"codes": "surpyval"}]
    if surpyval and names.has(column.name, words.CENSORING):
        return surpyval[0]
    if len(readings) == 1 and not (usual and not bounds.under(column, usual, running_at)[2].any()):
        return next(iter(readings.values()))[1]
    raise coding_question(table, roles, column)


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
        choices.append(Choice("They are the ages at which watching began and ended", late))
    choices.append(Choice("It failed between them: go by the bounds alone", {"event": False}))
    text = (
        f"Row {table.rows[unsure.argmax()]} has two different times, but {quote(roles.event)} says that it did not "
        "fail. How should it be read?"
    )
    return Question(text, "running_at", choices)
