"""A label for the time axis."""

from __future__ import annotations

import re

from engine.reading.records.nevada_chart import unit_of_periods
from engine.reading.records.one_time import spans_dates
from engine.reading.roles import names
from engine.reading.roles.roles import Roles
from engine.reading.table.typed_table import Table
from engine.reading.values import vocabulary as words

_BY_SIZE = {size: word for word, size in words.MULTIPLIERS.items()}
_FACTOR = re.compile(
    r"(?i)(?:(?<![a-z])[x×*/] ?|in |\()(?:(1(?:,?0)+)s?|(?:10\^|1e)(\d))(?!\d)|^(1(?:,?0)+)s? |10\^(\d)"
)


def unit_of(table: Table, roles: Roles) -> str:
    """The unit of time if the file gives one, and otherwise the lifetimes' name, or "time"."""
    if roles.shipped:
        return unit_of_periods(table, roles.shipped)
    if roles.start and spans_dates(table, roles):
        return "days"
    column = roles.time or roles.lower or str(roles.end)
    if column in table.durations:
        return table.units[column]
    if column == "AVAL" and "AVALU" in table.columns:
        # CDISC gives the unit in a column of its own.
        stated = {words.UNITS.get(words.fold(cell)) for cell in table.sampled_cells("AVALU")}
        if len(stated) == 1:
            return stated.pop() or column
    if unit := _stated_unit(table, column):
        return unit
    if column.startswith("Column "):
        return "time"
    if roles.time:
        return "time" if roles.running else column
    return _shared_name(column, roles.upper or str(roles.start))


def _shared_name(first: str, second: str) -> str:
    """What two columns' names have in common: "Strength" for "Strength low" and "Strength high"."""
    in_second = names.parts_of(second) - {"bound", "limit", "interval"}
    shared = " ".join(piece for piece in re.split(r"[\s_]+", first) if names.parts_of(piece) <= in_second)
    return shared if names.parts_of(shared) - words.TIME else "time"


def _stated_unit(table: Table, column: str) -> str | None:
    """The unit that the column's name or the row of units gives, with any multiplier: "hundreds of hours"."""
    text = f"{column} {table.units.get(column, '')} {table.cell_units.get(column, '')}"
    parts = words.words_of(text)
    units = {words.UNITS[part] for part in parts if part in words.UNITS}
    multiplier = _multiplier(text, parts, has_unit=bool(units))
    if multiplier in _BY_SIZE:
        nouns = units if len(units) == 1 else set(parts) & words.USAGE
        return f"{_BY_SIZE[multiplier]} of {nouns.pop()}" if len(nouns) == 1 else None
    rescaled = multiplier or any(part.isdigit() or part in ("log", "ln") for part in parts)
    return units.pop() if len(units) == 1 and not rescaled else table.cell_units.get(column)


def _multiplier(text: str, parts: list[str], has_unit: bool) -> int | None:
    """As in "x1000", "10^3", "k cycles" or "thousand hours"."""
    if factor := _FACTOR.search(text):
        digits = factor[1] or factor[3]
        power = factor[2] or factor[4]
        return int(digits.replace(",", "")) if digits else 10 ** int(power)
    if "k" in parts and has_unit:
        return 1000
    for part in parts:
        plural = part.removesuffix("s") + "s"
        if plural in words.MULTIPLIERS:
            return words.MULTIPLIERS[plural]
    return None
