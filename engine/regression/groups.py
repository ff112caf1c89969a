"""The rows of one group, in a table that need not hold lifetimes."""

from __future__ import annotations

import numpy as np

from engine.data.labels import BLANK_GROUP, find_label
from engine.reading.lifetimes import grouped_by_file
from engine.reading.roles.assignment import guess_roles
from engine.reading.roles.roles import Roles
from engine.reading.table.selection import whole_of
from engine.reading.table.typed_table import Table
from engine.reading.values.categories import merge_spellings
from engine.support.arrays import Mask
from engine.support.errors import DataError
from engine.text.phrases import natural_order, quote, quote_all


def find_group(table: Table, given: Roles, level: object) -> tuple[str, Mask]:
    """The column of groups, which is guessed if it is not given, and the rows that have this level in it."""
    given = grouped_by_file(table, given)
    column = table.find(given.group) if given.group else guess_roles(whole_of(table), given).group
    if not column:
        raise _no_such_group(level, "Name the column of groups with group=.")
    labels, codes, _ = merge_spellings(column, *table.levels(column))
    names = [label or BLANK_GROUP for label in labels]
    level = find_label(level, names)
    if level not in names:
        raise _no_such_group(level, f"The groups are {quote_all(sorted(names, key=natural_order))}.")
    return column, np.equal(codes, names.index(level))


def _no_such_group(level: object, remedy: str) -> DataError:
    return DataError(f"There is no group called {quote(level)}. {remedy}")
