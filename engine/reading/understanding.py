"""The records of some of a table's rows. What each column and status means is decided from the whole table."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from engine.reading.questions import Question
from engine.reading.records.nevada_chart import shipments_column
from engine.reading.records.one_time import from_one_time
from engine.reading.records.reading import decide_roles
from engine.reading.records.records import Records
from engine.reading.records.two_times import from_two_times
from engine.reading.repeated.id_columns import id_columns, named_id_columns
from engine.reading.repeated.patterns import endpoint_column_without_ids
from engine.reading.roles.event_coding import decide_coding
from engine.reading.roles.roles import COLUMN_ROLES, Roles
from engine.reading.roles.status import Coding, StatusColumn
from engine.reading.rounding import step_of
from engine.reading.table.selection import SELECTION_OPTIONS, SelectedTable, select_rows
from engine.reading.table.typed_table import Table
from engine.support.errors import DataError

_GUESSED = (*COLUMN_ROLES, "run_out")

ReadRecords = Callable[[Table, Roles], tuple[Records, Roles]]


@dataclass(frozen=True)
class Understanding:
    """The roles and the status coding, with the table that they were decided from."""

    table: Table
    roles: Roles
    coding: Coding | None


def read_selected(table: Table, given: Roles, read: ReadRecords) -> tuple[Records, Roles]:
    """What `read` gives for the table's rows, under the roles and the coding of the whole file."""
    if not isinstance(table, SelectedTable):
        return read(table, given)
    if shipments_column(table.whole, given):
        return _read_with_neighbours(table, given, read, may_read_alone=False)
    found = understand(table, given)
    roles = found.roles
    if roles.since_previous or ((roles.at_risk or roles.survivors) and not roles.inspected_once):
        may_read_alone = roles.since_previous or not table.selection.exclude_rows
        return _read_with_neighbours(table, roles, read, may_read_alone=may_read_alone)
    if roles.rows and roles.subject is None and len(ids := named_id_columns(found.table, roles)) == 1:
        roles = replace(roles, subject=ids[0])
    if roles.event:
        table = replace(table, status=(roles.event, found.table))
    if roles.rounded and not roles.rounded_to:
        roles = replace(roles, rounded_to=_rounding_step(found))
    # Whether ids repeat is a matter of the chosen rows, and a count may yet turn out to be a weight.
    still_open = ["weight"] if roles.count else []
    if roles.rows or id_columns(found.table, roles) or endpoint_column_without_ids(found.table, roles):
        still_open.append("subject")
    absent = [role for role in _GUESSED if getattr(roles, role) is None and role not in still_open]
    settled = roles.changed(dict.fromkeys(absent, False) | {"codes": found.coding or roles.codes})
    records, used = read(table, settled)
    return records, used.changed({role: None for role in absent if getattr(used, role) is False})


def understand(table: Table, given: Roles) -> Understanding:
    """From the whole file, unless a row that was left out keeps that from being understood."""
    if not isinstance(table, SelectedTable):
        return _understand(table, given)
    try:
        return _understand(table.whole, given)
    except DataError as error:
        problem = error
    if table.selection.exclude_rows:
        try:
            found = _understand(select_rows(table.whole, None, table.selection.exclude_rows), given)
        except DataError as error:
            problem = error
        else:
            # A status that is down to one value no longer shows what that value means.
            if found.coding is None or len(found.coding) > 1 or not _needs_an_answer(problem):
                return found
    if _needs_an_answer(problem):
        raise problem
    return _understand(table, given)


def _needs_an_answer(problem: DataError) -> bool:
    """Whether it is a question that no choice of rows answers."""
    if not isinstance(problem, Question):
        return False
    return not any(name in choice.settings for choice in problem.choices for name in SELECTION_OPTIONS)


def _understand(table: Table, given: Roles) -> Understanding:
    roles, event_was_named = decide_roles(table, given)
    return Understanding(table, roles, status_coding(table, roles, event_was_named))


@np.errstate(all="ignore")
def status_coding(table: Table, roles: Roles, was_named: bool) -> Coding | None:
    """What each value of the status means, or None if no status is read."""
    if not roles.event:
        return None
    if roles.lower:
        return from_two_times(table, roles).coding
    column = StatusColumn.of(table, roles.event, holds_modes=roles.event == roles.mode)
    return decide_coding(table, roles, column, was_named)[0]


def _rounding_step(found: Understanding) -> float | None:
    """A few rows may all be multiples of a larger step than the file's."""
    roles = replace(found.roles, codes=found.coding)
    try:
        records = from_two_times(found.table, roles) if roles.lower else from_one_time(found.table, roles, True)
    except DataError:
        return None
    return step_of(records.upper[(records.lower == records.upper) & (records.upper > 0)])


def _read_with_neighbours(
    table: SelectedTable, roles: Roles, read: ReadRecords, *, may_read_alone: bool
) -> tuple[Records, Roles]:
    """For layouts in which a row's meaning depends on the others. All are read, and the chosen rows' units are kept."""
    try:
        records, roles = read(table.whole, roles)
    except Question:
        raise
    except DataError as fault:
        if may_read_alone:
            return read(table, roles)
        raise DataError(
            f"{fault} Each row of this table depends on its neighbours, so leaving a row out cannot mend it."
        ) from None
    kept = records.take(np.isin(records.source, table.places))
    return replace(kept, source=np.searchsorted(table.places, kept.source)), roles
