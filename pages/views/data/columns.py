"""Controls that show each guess about the data and let the visitor change it."""

from __future__ import annotations

from collections.abc import Mapping
from contextlib import suppress
from functools import partial
from itertools import chain
from typing import Any

import streamlit as st

from engine.reading.lifetimes import ROLE_OPTIONS, split_options
from engine.reading.roles.assignment import guess_roles
from engine.reading.roles.roles import COLUMN_ROLES, DESCRIPTIVE_ROLES, LAYOUTS, ROW_KINDS, Roles
from engine.reading.roles.status import KINDS, StatusColumn
from engine.reading.table.typed_table import Table
from engine.support.errors import DataError
from engine.text.phrases import listing, quote
from pages.parts.reading import WIDTH, format_controls, mirroring, select_option
from pages.parts.text import plain
from pages.state import dataset as data
from pages.state.visit import Dataset

_LAYOUTS = {"time": "A time", "lower": "Lower and upper bounds", "start": "A start and an end"}
_USUAL = ("event", "count", "group")
_UNSUITED = {
    "time": (),
    "lower": ("removed", "running", "last_seen", "below"),
    "start": ("removed", "running", "below"),
}
_NONE = ""
_ROUNDINGS = {_NONE: "No", "up": "Up", "nearest": "To the nearest step", "down": "Down"}
_MOST_CODES = 5


def choose_columns(dataset: Dataset) -> None:
    table = dataset.table
    if table is None:
        st.caption("There are no columns to choose until the file can be read. Check it under Format.")
        return
    given = split_options(dataset.options)[1]
    _offer_unread_columns(table, given)
    roles = dataset.reading.roles if dataset.reading else given
    if roles.shipped:
        _choose_column(table, roles, "shipped", optional=True)
        return
    with suppress(DataError):
        roles = guess_roles(table, roles)
    _choose_roles(table, roles)
    with st.container(horizontal=True, vertical_alignment="bottom"):
        if not roles.lower:
            st.checkbox(
                "Each unit was inspected once",
                roles.inspected_once,
                help="“Failed” then means that it had failed by that time (left-censored, or current status data).",
                **mirroring("inspected_once", roles.inspected_once, lambda value: {"inspected_once": value}),
            )
            st.checkbox(
                "The times are inspections",
                roles.since_previous,
                help="Each failure then lies between its time and the previous time in the file (interval-censored).",
                **mirroring("since_previous", roles.since_previous, lambda value: {"since_previous": value}),
            )
        if not roles.removed:
            select_option(
                "Times were rounded", _ROUNDINGS, roles.rounded or _NONE, lambda way: {"rounded": way or None}
            )
        if dataset.options.keys() & set(ROLE_OPTIONS) and not dataset.example:
            st.button("Forget my answers", on_click=data.amend, args=(dict.fromkeys(ROLE_OPTIONS),))
    if dataset.reading:
        spare = [
            f"{quote(name)}: {use.lower()}"
            for name, use in dataset.reading.columns.items()
            if name not in roles.columns.values()
        ]
        if spare:
            st.caption(plain(f"The other columns are {listing(spare, 30)}."))


def _choose_roles(table: Table, roles: Roles) -> None:
    layout = next((layout for layout in LAYOUTS if roles.columns.keys() & set(layout)), LAYOUTS[0])
    with st.container(horizontal=True, vertical_alignment="bottom"):
        select_option("Each row gives", _LAYOUTS, layout[0], lambda first: _switch_layout(table, first))
        rarer = [role for role in COLUMN_ROLES if role not in (*chain(*LAYOUTS), *_USUAL, *_UNSUITED[layout[0]])]
        for role in (*layout, *_USUAL, *(role for role in rarer if role in roles.columns)):
            _choose_column(table, roles, role, optional=role not in layout)
            if role == "event" and roles.event:
                _choose_failed(table, roles, roles.event)
            if role == "subject":
                _choose_row_kind(roles)
        with st.popover("More roles"), st.container(horizontal=True):
            for role in rarer:
                if role not in roles.columns:
                    _choose_column(table, roles, role, optional=True)


def choose_format(dataset: Dataset) -> None:
    format_controls(dataset.table, dataset.options, data.amend, data.tag())


def type_an_answer(option: str) -> None:
    """A box beside the buttons, for the questions whose answer may be any time or date."""
    if option == "zero_failures":
        st.number_input(
            "Failed before",
            min_value=0.0,
            value=None,
            format="%g",
            placeholder="or before…",
            label_visibility="collapsed",
            width=WIDTH,
            **mirroring(option, None, lambda time: {option: time or None}),
        )
    elif option == "warranty":
        st.number_input(
            "The warranty ends after",
            min_value=0.0,
            value=None,
            format="%g",
            placeholder="or it ends after…",
            label_visibility="collapsed",
            width=WIDTH,
            **mirroring(option, None, lambda periods: {option: periods}),
        )
    elif option == "observed_until":
        st.text_input(
            "Seen running until",
            placeholder="or until YYYY-MM-DD",
            label_visibility="collapsed",
            width=WIDTH,
            **mirroring(option, None, lambda date: {option: date.strip() or None}),
        )


def _offer_unread_columns(table: Table, given: Roles) -> None:
    if not table.unread_columns:
        return
    select_option(
        "Add a column",
        {name: name for name in table.unread_columns},
        None,
        given.as_covariates,
        "Only some columns of a very wide file are read. Type a name to read that one too.",
    )


def _choose_column(table: Table, roles: Roles, role: str, *, optional: bool) -> None:
    def changes(column: str) -> dict[str, Any]:
        # A column has one role, so it gives up the one that it had.
        freed = {
            other: None
            for other, name in roles.columns.items()
            if name == column and not {role, other} & set(DESCRIPTIVE_ROLES)
        }
        return {
            **freed,
            role: column or False,
            **({"failed": None, "codes": None, "inspected_once": None} if role == "event" else {}),
            **({"rows": None} if role == "subject" else {}),
        }

    label, explanation = COLUMN_ROLES[role]
    labels = ({_NONE: "(none)"} if optional else {}) | {name: name for name in table.columns}
    select_option(label, labels, roles.columns.get(role, _NONE if optional else None), changes, explanation)


def _choose_row_kind(roles: Roles) -> None:
    select_option(
        "Rows that share an id are",
        {_NONE: "Not stated", **ROW_KINDS},
        roles.rows or _NONE,
        lambda kind: {"subject": roles.subject, "rows": kind or None},
    )


def _choose_failed(table: Table, roles: Roles, name: str) -> None:
    try:
        column = StatusColumn.of(table, name, name == roles.mode)
        coding = column.given(roles.failed, roles.codes) or {}
    except DataError:
        return
    values = sorted(column.values)
    if roles.codes or (2 < len(values) <= _MOST_CODES and not column.holds_modes):
        for value in values:
            select_option(
                f"{plain(column.show([value]))} means",
                {kind: data.words().say(label) for kind, label in KINDS.items()},
                coding.get(value),
                partial(_recoded, dict.fromkeys(values, "right") | coding, value),
            )
        return
    chosen = [value for value in values if coding.get(value, "right") != "right"]
    st.multiselect(
        "Failed is written as",
        values,
        chosen,
        format_func=lambda value: value or "(blank)",
        width=WIDTH,
        **mirroring("failed", chosen, lambda values: {"failed": values, "codes": None}),
    )


def _recoded(coding: Mapping[str, str], value: str, kind: str) -> dict[str, Any]:
    return {"codes": {**coding, value: kind}, "failed": None}


def _switch_layout(table: Table, first: str) -> dict[str, Any]:
    """Begin the new layout with the first columns that could suit it."""
    layout = next(layout for layout in LAYOUTS if layout[0] == first)
    wanted = "date" if first == "start" else "number"
    columns = sorted(table.columns, key=lambda name: table.kind(name) != wanted)
    cleared = dict.fromkeys(
        [*(role for roles in LAYOUTS for role in roles), "event", "failed", "codes", "suspended", *_UNSUITED["lower"]]
    )
    return cleared | dict(zip(layout, columns, strict=False))
