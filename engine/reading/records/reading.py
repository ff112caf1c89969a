"""The one way in which a table's rows are understood, for every page and function."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from engine.reading.records.extras import with_extras
from engine.reading.records.nevada_chart import from_nevada_chart, shipments_column
from engine.reading.records.one_time import from_one_time
from engine.reading.records.records import Records
from engine.reading.records.two_times import from_two_times
from engine.reading.roles.assignment import assign_roles
from engine.reading.roles.roles import Roles
from engine.reading.table.typed_table import Table


@np.errstate(all="ignore")
def read_records(table: Table, given: Roles) -> tuple[Records, Roles]:
    """With the roles as they were settled."""
    if shipped := shipments_column(table, given):
        group = table.find(given.group) if given.group else None
        return from_nevada_chart(table, shipped, given.returns), Roles(
            shipped=shipped, returns=given.returns, group=group
        )
    roles = assign_roles(table, given)
    records = from_two_times(table, roles) if roles.lower else from_one_time(table, roles, bool(given.event))
    if coding := records.coding:
        failed = tuple(sorted(value for value, kind in coding.items() if kind != "right"))
        plain = set(coding.values()) <= {"failed", "right"}
        roles = replace(roles, failed=failed, codes=None if plain else coding)
    return with_extras(table, roles, records), roles
