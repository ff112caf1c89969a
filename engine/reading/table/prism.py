"""Prism's survival table: the times, and then a column for each group, with 1 for an event and 0 for censored."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import replace

import numpy as np

from engine.reading.table.typed_table import Table
from engine.reading.values import vocabulary as words
from engine.reading.values.cells import texts
from engine.support.limits import MAX_GROUPS
from engine.text.phrases import quote, quote_all

STATUS, GROUP = "Event", "Group"
_OUTCOME_WORDS = words.FLAGS_FAILURE | words.FLAGS_SURVIVAL | words.STATUS | words.SUSPENSION_COUNTS | words.COUNT
_FLAGS = frozenset({"0", "1", "0.0", "1.0"})
_MOST_LEADING_COLUMNS = 3


def with_groups_stacked(table: Table, named: Collection[object] = ()) -> Table:
    """With one status column and one of groups, if it is in Prism's layout and none of those columns is `named`."""
    groups = table.cached("columns of groups", "", lambda: _group_columns(table))
    if not groups or any(name in named for name in groups):
        return table
    return table.cached("groups stacked", "", lambda: _stacked(table, groups))


def _stacked(table: Table, groups: list[str]) -> Table:
    filled = np.column_stack([~table.missing(name) for name in groups])
    if np.mean(filled.sum(axis=1) == 1) < 0.8:
        return table
    # A row with no entry keeps a place, with a blank status, so that the reader asks about it.
    places, which = np.nonzero(np.column_stack([filled, ~filled.any(axis=1)]))
    statuses = np.column_stack([*map(table.labels, groups), np.full(len(table), "")])[places, which]
    taken = table.take(places)
    kept = [name for name in table.columns if name not in groups]
    added = {STATUS: texts(statuses.tolist()), GROUP: texts([*groups, ""]).take(which)}
    note = (
        f"This is Prism's layout, with a column for each group. {quote_all(groups)} were joined as {quote(STATUS)} "
        f"and {quote(GROUP)}."
    )
    return replace(
        taken,
        cells={name: taken.cells[name] for name in kept} | added,
        stored={name: values for name, values in taken.stored.items() if name in kept},
        layout_notes=(*table.layout_notes, note),
    )


def _group_columns(table: Table) -> list[str]:
    """The closing columns of ones, zeros and blanks. Those headed "Failed" and "Suspended" are a life table's."""
    if not 3 <= len(table.columns) <= MAX_GROUPS + _MOST_LEADING_COLUMNS:
        return []
    columns = list(table.columns)
    groups: list[str] = []
    while len(columns) > 1 and _holds_flags_and_blanks(table, columns[-1]):
        groups.insert(0, columns.pop())
    groups = [name for name in groups if table.kind(name) != "empty"]
    if len(groups) < 2 or len(columns) > _MOST_LEADING_COLUMNS or {STATUS, GROUP} & set(columns):
        return []
    has_own_status = any(set(table.sampled_cells(name)) <= _FLAGS for name in columns)
    names_outcome = any(len(word) > 1 and word in _OUTCOME_WORDS for name in groups for word in words.words_of(name))
    abbreviates_outcome = {name.lower() for name in groups} in ({"f", "s"}, {"f", "c"}, {"d", "c"}, {"d", "w"})
    return [] if has_own_status or names_outcome or abbreviates_outcome else groups


def _holds_flags_and_blanks(table: Table, name: str) -> bool:
    return set(table.sampled_cells(name)) <= _FLAGS and bool(table.missing(name).any())
