"""Prism's survival table: the times, and then a column for each group, with 1 for an event and 0 for censored."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from engine.reading.questions import Choice, Question
from engine.reading.table.typed_table import Table
from engine.reading.values import vocabulary as words
from engine.reading.values.cells import texts
from engine.support.limits import MAX_GROUPS
from engine.text.phrases import quote, quote_all

STATUS, GROUP = "Event", "Group"
_OUTCOME_WORDS = words.FLAGS_FAILURE | words.FLAGS_SURVIVAL | words.STATUS | words.SUSPENSION_COUNTS | words.COUNT
_FLAGS = frozenset({"0", "1", "0.0", "1.0"})
_MOST_OTHER_COLUMNS = 4


def with_groups_stacked(table: Table, options: Mapping[str, Any]) -> Table:
    """With one status column and one of groups, if it is in Prism's layout and the options name none of those columns.

    Columns of ones and blanks could also tick off outcomes, so they get a `Question`, which `prism` answers.
    """
    groups = table.cached("columns of groups", "", lambda: _group_columns(table))
    named = [value for value in options.values() if isinstance(value, str)]
    if not groups or options.get("prism") is False or any(name in named for name in groups):
        return table
    if options.get("prism") is None:
        has_zeros = any(float(cell) == 0 for name in groups for cell in table.sampled_cells(name))
        outcomes = [name for name in groups if _names_outcome(name)]
        if len(outcomes) == len(groups) or (outcomes and not has_zeros):
            return table
        if outcomes or not has_zeros or _share_in_one_column(table, groups) < 0.8:
            choices = [
                Choice("Yes: they are groups, with 1 for an event and 0 for censored", {"prism": True}),
                Choice("No: they are ordinary columns", {"prism": False}),
            ]
            raise Question(f"Are {quote_all(groups)} groups, as in Prism's layout?", "prism", choices)
    return table.cached("groups stacked", "", lambda: _stacked(table, groups))


def _names_outcome(name: str) -> bool:
    parts = words.words_of(name)
    return name.lower() in ("f", "s") or any(len(word) > 1 and word in _OUTCOME_WORDS for word in parts)


def _share_in_one_column(table: Table, groups: list[str]) -> float:
    return float(np.mean(np.sum([~table.missing(name) for name in groups], axis=0) == 1))


def _stacked(table: Table, groups: list[str]) -> Table:
    filled = np.column_stack([~table.missing(name) for name in groups])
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
    """The columns of ones, zeros and blanks, if most rows fill in just one of them and no other column is a status."""
    if not 3 <= len(table.columns) <= MAX_GROUPS + _MOST_OTHER_COLUMNS:
        return []
    flags = [name for name in table.columns if table.kind(name) == "number" and _holds_flags(table, name)]
    others = [name for name in table.columns if name not in flags and table.kind(name) != "empty"]
    if len(flags) < 2 or not 0 < len(others) <= _MOST_OTHER_COLUMNS or {STATUS, GROUP} & set(table.columns):
        return []
    all_have_blanks = all(table.missing(name).any() for name in flags)
    return flags if all_have_blanks and _share_in_one_column(table, flags) >= 0.5 else []


def _holds_flags(table: Table, name: str) -> bool:
    return set(table.sampled_cells(name)) <= _FLAGS
