"""How a table was understood, for the user to check: each column, a few rows, and the readings one step away."""

from __future__ import annotations

import numpy as np
import pandas as pd

from engine.reading.questions import Choice
from engine.reading.records.nevada_chart import periods_of
from engine.reading.records.records import Records
from engine.reading.roles import contents, names, pairs
from engine.reading.roles.counts import may_be_weight
from engine.reading.roles.event import agreeing_columns
from engine.reading.roles.roles import COLUMN_ROLES, Roles
from engine.reading.roles.status import StatusColumn, are_flags
from engine.reading.table.typed_table import Table
from engine.reading.values import vocabulary as words
from engine.text.phrases import quote, quote_all

COVARIATE = "Covariate"
_BESIDE_RETURNS = "A total or a remark"
_SHOWN_ROWS = 5


def uses_of_columns(table: Table, roles: Roles, records: Records) -> dict[str, str]:
    """Each column's role, or why it cannot change the lifetimes."""
    titles = {name: COLUMN_ROLES[role][0] for role, name in reversed(roles.columns.items())}
    if roles.shipped:
        cohorts = dict.fromkeys(table.columns[: table.columns.index(roles.shipped)], "Names the cohort")
        returns = dict.fromkeys(periods_of(table, roles.shipped), "Returns")
        return dict.fromkeys(table.columns, _BESIDE_RETURNS) | cohorts | returns | titles
    whole = len(records.source) == len(table) and not roles.running
    agreeing = agreeing_columns(table, roles, np.isinf(records.upper)) if whole else []
    return {
        name: titles.get(name) or ("Agrees with the status" if name in agreeing else _spare(table, name))
        for name in table.columns
    }


def _spare(table: Table, name: str) -> str:
    if table.kind(name) == "empty":
        return "Empty"
    if len(set(glimpse := table.sampled_cells(name))) == 1 < len(table) and len(table.levels(name)[0]) == 1:
        return "The same in every row"
    all_differ = len(set(glimpse)) == len(glimpse) > 5 and table.kind(name) == "text"
    return "Labels the rows" if all_differ or contents.is_identifier(table, name) else COVARIATE


def notes_on_columns(uses: dict[str, str], roles: Roles) -> list[str]:
    if roles.shipped:
        aside = [name for name, use in uses.items() if use == _BESIDE_RETURNS]
        return [f"Not read as returns: {quote_all(aside)}."] if aside else []
    kept = [name for name, use in uses.items() if use == COVARIATE]
    unused = [name for name in uses if name not in kept and name not in roles.columns.values()]
    notes = [f"Failure modes are in {quote(roles.mode)}."] if roles.mode else []
    notes += [f"Kept beside the lifetimes: {quote_all(kept)}."] if kept else []
    return notes + ([f"Not used: {quote_all(unused)}."] if unused else [])


def some_rows(table: Table, records: Records) -> tuple[pd.DataFrame, list[str]]:
    """The first row of each kind and a few more, as written and as understood."""
    exact, running = records.lower == records.upper, np.isinf(records.upper)
    kinds = [exact, running, ~running & (records.lower == 0), ~running & ~exact & (records.lower > 0)]
    kinds += [records.extras[name] > 0 for name in ("entry",) if name in records.extras]
    present = records.counts > 0
    telling = [int(records.source[(kind & present).argmax()]) for kind in kinds if (kind & present).any()]
    places = sorted(list(dict.fromkeys([*telling, *range(min(len(table), _SHOWN_ROWS))]))[:_SHOWN_ROWS])
    written = pd.DataFrame(
        {name: cells.take(places).to_pylist() for name, cells in table.cells.items()}, table.rows[places]
    )
    own = ([index for index in np.flatnonzero(records.source == place).tolist() if present[index]] for place in places)
    return written, ["; ".join(_in_words(records, index) for index in indices) or "no units" for indices in own]


def _in_words(records: Records, index: int) -> str:
    lower, upper = records.lower[index], records.upper[index]
    extras = {name: values[index] for name, values in records.extras.items()}
    if np.isinf(upper):
        text = f"still running at {lower:.10g}"
    elif lower == upper:
        text = f"failed at {upper:.10g}"
    else:
        text = f"failed between {lower:.10g} and {upper:.10g}" if lower else f"failed before {upper:.10g}"
    further = (
        ("entry", 0, ", watched from {:.10g}"),
        ("truncated_above", np.inf, ", seen only if by {:.10g}"),
        ("weights", 1, ", weight {:.6g}"),
    )
    text += "".join(phrase.format(extras[name]) for name, plain, phrase in further if extras.get(name, plain) != plain)
    return f"{extras['counts']:,.0f} {text}" if "counts" in extras else text


def alternatives(table: Table, roles: Roles, records: Records) -> list[Choice]:
    """Where the reading rests on a convention, the other way to read it."""
    if roles.shipped:
        other = "interval" if roles.returns == "exact" else "exact"
        return [
            Choice(
                f"Count returns {'at the end of' if other == 'exact' else 'anywhere in'} their period",
                {"returns": other},
            )
        ]
    found = []
    coding = records.coding or {}
    if roles.event and roles.event != roles.mode and len(coding) <= 2 and not roles.lower:
        found += _other_codings(StatusColumn.of(table, roles.event), roles, coding)
    if (
        roles.time
        and roles.count
        and not (roles.event or roles.inspected_once)
        and names.has(roles.count, words.FAILURE_COUNTS)
    ):
        label = (
            "The failures came at those very times"
            if roles.since_previous
            else "The failures were found at inspections"
        )
        found.append(Choice(label, {"since_previous": not roles.since_previous}))
    span = pairs.find_span(table, roles) if roles.time else None
    if roles.time and span and contents.is_dated(table, span[0]) and not pairs.follows_span(table, roles.time, span):
        found.append(
            Choice(
                f"Use the days from {quote(span[0])} to {quote(span[1])}",
                {"start": span[0], "end": span[1], "time": None},
            )
        )
    for name in roles.free(table):
        if roles.weight is None and table.kind(name) == "number" and may_be_weight(table, name):
            found.append(Choice(f"{quote(name)} is a sampling weight", {"weight": name}))
    return found


def _other_codings(column: StatusColumn, roles: Roles, coding: dict[str, str]) -> list[Choice]:
    found = []
    running = sorted(value for value, kind in coding.items() if kind == "right")
    stated = column.stated()
    open_to_doubt = stated is None or (
        are_flags(column.values) and names.has(column.name, words.CENSORING | {"event", "e", "d", "delta"})
    )
    if open_to_doubt and set(coding.values()) <= {"failed", "right"}:
        label = (
            f"{column.show(running)} means failed" if running else f"{column.show(column.values)} means still running"
        )
        found.append(Choice(f"No, {label}", {"failed": running, "codes": None}))
    if roles.time and not names.names_life(roles.time) and names.has(column.name, words.CENSORING):
        below = "left" in coding.values()
        swapped = {value: {"left": "right", "right": "left"}.get(kind, "failed") for value, kind in coding.items()}
        found.append(
            Choice(
                f"Censored values lie {'above' if below else 'below'} what is written",
                {"codes": swapped, "failed": None},
            )
        )
    return found
