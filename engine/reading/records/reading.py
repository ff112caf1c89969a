"""The one way in which a table's rows are understood, for every page and function."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from engine.reading.grid.workbook import RECALCULATE
from engine.reading.questions import Choice, Question
from engine.reading.records.extras import with_extras
from engine.reading.records.nevada_chart import from_nevada_chart, shipments_column
from engine.reading.records.one_time import from_one_time
from engine.reading.records.records import Records
from engine.reading.records.two_times import from_two_times
from engine.reading.repeated.accounting import account_for_ids, with_closing_rows, with_spells_offered
from engine.reading.roles import contents, pairs
from engine.reading.roles.assignment import assign_roles
from engine.reading.roles.roles import Roles, as_in_table
from engine.reading.table.typed_table import Table
from engine.support.errors import DataError
from engine.text.phrases import quote

_TIME_ROLES = ("time", "lower", "upper", "start", "end", "entry", "running", "last_seen", "truncated_above")


@np.errstate(all="ignore")
def read_records(table: Table, given: Roles, *, for_regression: bool = False) -> tuple[Records, Roles]:
    """The table's records, and the roles with every guess filled in."""
    if shipped := shipments_column(table, given):
        group = table.find(given.group) if given.group else None
        roles = Roles(
            shipped=shipped, returns=given.returns, warranty=given.warranty, cumulative=given.cumulative, group=group
        )
        return from_nevada_chart(table, roles), roles
    if given.cumulative:
        raise DataError("Only a Nevada chart can hold running totals. Give each row's own number of units instead.")
    if given.warranty:
        raise DataError("Only a Nevada chart is read with a warranty. For other data, give it to the forecast.")
    roles, event_was_named = decide_roles(table, given)
    _require_one_unit(table, roles)
    _ask_about_zero_formulas(table, given, roles)
    if roles.lower:
        records = from_two_times(table, roles)
    else:
        records = from_one_time(table, roles, event_was_named=event_was_named)
    if coding := records.coding:
        failed = tuple(sorted(value for value, kind in coding.items() if kind != "right"))
        plain = set(coding.values()) <= {"failed", "right"}
        roles = replace(roles, failed=failed, codes=None if plain else coding)
    return account_for_ids(table, roles, with_extras(table, roles, records), for_regression)


def decide_roles(table: Table, given: Roles) -> tuple[Roles, bool]:
    """The roles with every guess filled in, and whether the status column was named and not guessed."""
    given = with_closing_rows(table, _with_spells(table, as_in_table(table, given)))
    try:
        return assign_roles(table, given), bool(given.event)
    except Question as question:
        raise with_spells_offered(table, given, question) from None


def _with_spells(table: Table, given: Roles) -> Roles:
    """Once the rows are known to be spells, a start and a stop that are not dates are ages."""
    if given.rows != "spells" or given.has_layout or given.entry is not None:
        return given
    span = pairs.find_span(table, given)
    if span is None or contents.is_dated(table, span[0]):
        return given
    return replace(given, entry=span[0], time=span[1])


def _ask_about_zero_formulas(table: Table, given: Roles, roles: Roles) -> None:
    """Saving a workbook again need not recalculate it. A caller who names the column has vouched for it."""
    for role, name in roles.columns.items():
        if name in table.zero_formulas and not getattr(given, role):
            raise Question(
                f"Every formula in {quote(name)} gives 0, as formulas do that were never calculated. {RECALCULATE} "
                "Or are the zeros right?",
                role,
                [Choice("The zeros are right", {role: name})],
            )


def _require_one_unit(table: Table, roles: Roles) -> None:
    """Nothing says what unit plain numbers are in, so they cannot be compared with durations."""
    if not table.durations:
        return
    times = [name for role, name in roles.columns.items() if role in _TIME_ROLES and table.kind(name) != "empty"]
    durations = [name for name in times if name in table.durations]
    others = [name for name in times if name not in table.durations]
    if durations and others:
        raise DataError(
            f"{quote(durations[0])} holds durations, but {quote(others[0])} does not, so their units may differ. "
            "Give both as durations, or both as numbers in one unit."
        )
