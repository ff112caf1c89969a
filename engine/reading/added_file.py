"""A second file's rows below the first's, with a column that says which file each row came from.

Each file is understood on its own. Then both are written in one way, and the result is checked against each.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from engine.reading.questions import Choice, Question
from engine.reading.records.nevada_chart import shipments_column
from engine.reading.records.units import unit_of
from engine.reading.roles.assignment import guess_roles
from engine.reading.roles.roles import COLUMN_ROLES, DESCRIPTIVE_ROLES, Roles
from engine.reading.roles.status import Coding, StatusColumn, canonical
from engine.reading.table.prism import STATUS, with_groups_stacked
from engine.reading.table.selection import select_rows
from engine.reading.table.sources import read_table
from engine.reading.table.typed_table import Format, Table
from engine.reading.understanding import status_coding
from engine.reading.values.cells import Texts, distinct, matches, texts
from engine.reading.values.numerals import latin_digits
from engine.reading.values.vocabulary import UNITS
from engine.support import limits
from engine.support.arrays import read_only
from engine.support.errors import DataError
from engine.text.phrases import quote, quote_all

ADDED_FILE_OPTIONS = ("add_file", "add_file_options")
_FORMAT_OPTIONS = tuple(field.name for field in fields(Format))
_OWN_OPTIONS = (*_FORMAT_OPTIONS, "columns", "failed", "codes")
_FILE_COLUMNS = ("File", "Source file", "Loaded from")
_OFFERED_COLUMNS = 6


@dataclass(frozen=True, eq=False)
class AddedFile:
    name: str
    content: bytes | pd.DataFrame


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class StackedTable(Table):
    """The rows of two files."""

    offset: int
    """It is added to the second file's row numbers, so that no two rows share one."""


def stacked(
    first: Table, given: Roles, added: AddedFile, options: Mapping[str, Any], excluded: Sequence[int]
) -> StackedTable:
    """Both files as one table, with the first's columns. `options` are those of the second file alone.

    The `excluded` rows are in the table too, but have no say in what the status means.
    """
    if unknown := [name for name in options if name not in _OWN_OPTIONS]:
        raise DataError(f"add_file_options has no {quote_all(unknown)}. Use {', '.join(_OWN_OPTIONS)}.")
    file_column = next((name for name in _FILE_COLUMNS if name.casefold() not in map(str.casefold, first.columns)), "")
    if not file_column:
        raise DataError(f"The first file has columns called {quote_all(_FILE_COLUMNS)}. Rename one of them.")
    given = _without_column(given, file_column)
    roles = guess_roles(first, given)
    if shipments_column(first, given) or roles.at_risk or roles.survivors or roles.since_previous:
        raise DataError(
            "In a Nevada chart, a life table or a list of inspections, each row depends on its neighbours, so no file "
            "can be added. Analyse the two files one at a time."
        )
    offset = 10 ** max(3, len(str(first.rows.max())))
    with _about(added.name, options):
        second = read_table(added.content, name=added.name, **{k: options[k] for k in _FORMAT_OPTIONS if k in options})
        if STATUS in first.columns and STATUS not in second.columns:
            second = with_groups_stacked(second, {"prism": True})
        limits.check_table_size(len(first) + len(second), len(first.columns) + 1, spare_rows=0)
        partners = _partners(first, second, roles, options.get("columns") or {})
        own_roles = _roles_in_second(first, second, roles, partners)
        below = {name: _in_plain_format(second, own) for name, own in partners.items()}
    above = {name: _in_plain_format(first, name) for name in first.columns}
    second = replace(second, rows=read_only(second.rows + offset))
    notes = [*first.notes, *_notes(first, second, partners, file_column, offset)]

    coding: Coding = {}
    if roles.event:
        coding = _coding(first, roles, bool(given.event), excluded)
        with _about(added.name, options):
            own_coding = _coding_of_second(second, own_roles, roles.event, coding, options, excluded)
        own_status = StatusColumn.of(second, partners[roles.event], roles.event == roles.mode)
        notes.append(f"In {quote(added.name)}, {own_status.explain(own_coding)}.")
        below[roles.event], coding = _in_first_coding(below[roles.event], own_coding, first, roles, coding, added.name)

    labels = [first.name, added.name if added.name != first.name else f"{added.name} (added)"]
    below = dict.fromkeys(first.columns, texts([""] * len(second))) | below
    cells = {name: pa.concat_arrays([texts(above[name]), texts(below[name])]) for name in first.columns}
    cells[file_column] = texts(labels).take(np.repeat([0, 1], [len(first), len(second)]))
    table = StackedTable(
        first.name,
        cells,
        read_only(np.concatenate([first.rows, second.rows])),
        replace(first.given, decimal=".", day_first=first.format.day_first),
        tuple(notes),
        sheets=first.sheets,
        units=first.units,
        durations=first.durations,
        file_column=file_column,
        offset=offset,
    )
    _require_same_reading(_without(table, excluded), given, roles, coding, added.name)
    return table


@contextmanager
def _about(name: str, options: Mapping[str, Any]) -> Iterator[None]:
    """A fault or a question names the second file, and an answer becomes one of that file's own options."""
    try:
        yield
    except Question as question:
        usable = [choice for choice in question.choices if choice.settings.keys() <= set(_OWN_OPTIONS)]
        choices = [Choice(one.answer, {"add_file_options": {**options, **one.settings}}) for one in usable]
        text = f"In {quote(name)}: {question.text}"
        raise (Question(text, "add_file_options", choices) if choices else DataError(text)) from None
    except DataError as fault:
        raise DataError(f"{quote(name)} cannot be added. {fault}") from None


def _without_column(given: Roles, name: str) -> Roles:
    """The column that names the files is not in either of them."""
    covariates = [given.covariates] if isinstance(given.covariates, str) else given.covariates or ()
    others = [column for column in covariates if str(column).casefold() != name.casefold()]
    group = None if str(given.group).casefold() == name.casefold() else given.group
    return replace(given, covariates=others, group=group)


def _without(table: Table, excluded: Sequence[int]) -> Table:
    return select_rows(table, None, table.rows[np.isin(table.rows, excluded)].tolist())


def _lifetime_columns(roles: Roles) -> dict[str, str]:
    return {role: name for role, name in roles.columns.items() if role not in DESCRIPTIVE_ROLES}


def _partners(first: Table, second: Table, roles: Roles, renamed: Any) -> dict[str, str]:
    """For each of the first file's columns, the second's that holds the same, if it has one."""
    if not isinstance(renamed, Mapping):
        raise DataError('Write its columns like {"name in the first file": "name in this file"}.')
    partners = {first.find(name): second.find(own) for name, own in renamed.items()}
    for name in first.columns:
        alike = [name] if name in second.columns else [own for own in second.columns if _key(own) == _key(name)]
        if len(alike) == 1 and alike[0] not in partners.values():
            partners.setdefault(name, alike[0])
    spare = [own for own in second.columns if own not in partners.values()]
    for role, name in _lifetime_columns(roles).items():
        if name in partners:
            continue
        lacking = f"It has no column called {quote(name)} ({COLUMN_ROLES[role][0].lower()})."
        possible = [own for own in spare if role == "event" or second.kind(own) == first.kind(name)]
        if not possible:
            raise DataError(f"{lacking} Its columns are {quote_all(second.columns)}. Add that column to it.")
        choices = [Choice(quote(own), {"columns": {**renamed, name: own}}) for own in possible[:_OFFERED_COLUMNS]]
        in_unit = "" if role == "event" else ", in the same unit"
        raise Question(f"{lacking} Which column holds the same{in_unit}?", "columns", choices)
    return partners


def _key(name: str) -> str:
    return name.casefold().replace("_", " ")


def _roles_in_second(first: Table, second: Table, roles: Roles, partners: Mapping[str, str]) -> Roles:
    """The same roles under the second file's names. It may have no further column that changes its lifetimes."""
    same: dict[str, Any] = {role: partners[name] for role, name in roles.columns.items() if name in partners}
    if not roles.has_layout:
        return Roles(**same)
    shared = [own for own in partners.values() if own not in same.values()]
    own_roles = guess_roles(second, Roles(**same, covariates=shared, running_at=roles.running_at))
    for role, name in _lifetime_columns(own_roles).items():
        if role not in same:
            raise DataError(
                f"It has {quote(name)} ({COLUMN_ROLES[role][0].lower()}), which the first file lacks. Give both files "
                "that column, or neither."
            )
    named_alike = all(_key(partners[name]) == _key(name) for name in _lifetime_columns(roles).values())
    units = unit_of(first, roles), unit_of(second, own_roles)
    stated = all(unit in UNITS or unit not in ("time", roles.time, own_roles.time) for unit in units)
    if (named_alike or stated) and _key(units[0]) != _key(units[1]):
        raise DataError(
            f"Its times are in {quote(units[1])}, but the first file's are in {quote(units[0])}. Use one unit in both."
        )
    return own_roles


def _in_plain_format(table: Table, name: str) -> Texts:
    """Numbers with a decimal point, and dates with the year first. Any other cell is left as it is."""
    cells = table.cells[name]
    if table.kind(name) == "number" and table.decimal_sign(name) == ",":
        values, codes = distinct(latin_digits(cells))
        swap = str.maketrans(",.", ".,")
        return texts([value.translate(swap) for value in values.to_pylist()]).take(codes)
    if table.kind(name) == "date" and matches(latin_digits(cells), r"\d\d?[-/.] ?\d\d?[-/.].*").any():
        dates = table.readable_dates(name)
        written = texts(np.datetime_as_string(dates.astype("datetime64[s]")).tolist())
        return pc.if_else(pa.array(np.isnat(dates)), texts(cells), pc.replace_substring(written, "T00:00:00", ""))
    return cells


def _coding(table: Table, roles: Roles, was_named: bool, excluded: Sequence[int]) -> Coding:
    try:
        return status_coding(table, roles, was_named) or {}
    except DataError:
        coding = status_coding(_without(table, excluded), roles, was_named) or {}
        if len(coding) < 2:
            raise
        return coding


def _coding_of_second(
    second: Table, roles: Roles, name_in_first: str, coding: Coding, options: Mapping[str, Any], excluded: Sequence[int]
) -> Coding:
    """The first file's coding, if the column has the same name and no other values. Otherwise it has its own."""
    column = StatusColumn.of(second, str(roles.event), holds_modes=roles.event == roles.mode)
    values = column.values_in(~np.isin(second.rows, excluded)) & column.values
    if len(values) < 2:
        values = set(column.values)
    answers = {name: options[name] for name in ("failed", "codes") if name in options}
    if not answers and _key(column.name) == _key(name_in_first) and values <= coding.keys():
        return {value: coding[value] for value in values}
    own = _coding(second, roles.changed(answers), False, excluded)
    if not answers and len(own) == 1 and not column.stated():
        raise Question(f"{quote(column.name)} holds only {column.show(own)}. What is that?", "failed", column.choices())
    return own


def _in_first_coding(
    cells: Texts, own: Coding, first: Table, roles: Roles, coding: Coding, name: str
) -> tuple[Texts, Coding]:
    """The second file's status as the first file would write it, and the coding of both together."""
    spelled = {canonical(level): level for level in first.levels(str(roles.event))[0]}
    spelling_of_kind = {kind: spelled[value] for value, kind in sorted(coding.items())}
    together, written = dict(coding), []
    values, codes = distinct(cells)
    for cell in values.to_pylist():
        value = canonical(cell)
        kind = own.get(value)
        is_a_mode = roles.event == roles.mode and kind != "right"
        if kind == coding.get(value):
            written.append(cell)
        elif kind in spelling_of_kind and not is_a_mode:
            written.append(spelling_of_kind[kind])
        elif kind is not None and value not in coding:
            written.append(cell)
            together[value] = kind
        else:
            raise DataError(
                f"The status {quote(cell or '(blank)')} means one thing in the first file and another in "
                f"{quote(name)}. Write the status in one way in both."
            )
    return texts(written).take(codes), together


def _require_same_reading(table: Table, given: Roles, roles: Roles, coding: Coding, name: str) -> None:
    together = guess_roles(table, given)
    if _lifetime_columns(together) != _lifetime_columns(roles):
        raise DataError(f"With {quote(name)} added, it is not clear what each column is for. Choose the columns.")
    found = status_coding(table, together, bool(given.event)) or {}
    if changed := [value for value, kind in found.items() if coding.get(value, kind) != kind]:
        raise DataError(
            f"With {quote(name)} added, the status {quote_all(changed)} would change its meaning. Write the status in "
            "one way in both files."
        )


def _notes(first: Table, second: Table, partners: Mapping[str, str], file_column: str, offset: int) -> list[str]:
    name = quote(second.name)
    notes = [
        f"The {len(second):,} rows of {name} were added, and {quote(file_column)} names each row's file.",
        f"Its row numbers have {offset:,} added, so row {second.rows[0]} is its row {second.rows[0] - offset}.",
    ]
    notes += [f"In {name}: {note}" for note in second.notes]
    if lacking := [column for column in first.columns if column not in partners]:
        notes.append(f"{name} lacks {quote_all(lacking)}, so its rows are blank there.")
    if spare := [own for own in second.columns if own not in partners.values()]:
        notes.append(f"Only {name} has {quote_all(spare)}, so that is not used.")
    return notes
