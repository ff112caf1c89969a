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
    if roles.shipped:
        return unit_of_periods(table, roles.shipped)
    if roles.start and spans_dates(table, roles):
        return "days"
    column = roles.time or roles.lower or str(roles.end)
    if column in table.durations:
        return table.units[column]
    if unit := _stated(table, column):
        return unit
    if roles.time:
        return "time" if column.startswith("Column ") or roles.running else column
    other = names.parts_of(roles.upper or str(roles.start))
    shared = [
        piece
        for piece in re.split(r"[\s_]+", column)
        if names.parts_of(piece) <= other - {"bound", "limit", "interval"}
    ]
    return (
        " ".join(shared)
        if shared and not column.startswith("Column ") and names.parts_of(" ".join(shared)) - words.TIME
        else "time"
    )


def _stated(table: Table, column: str) -> str | None:
    """The unit that the column's name or the row of units gives, with any multiplier: "hundreds of hours"."""
    text = f"{column} {table.units.get(column, '')} {table.cell_units.get(column, '')}"
    parts = words.words_of(text)
    units = {words.UNITS[part] for part in parts if part in words.UNITS}
    size = next(
        (
            words.MULTIPLIERS[f"{part.removesuffix('s')}s"]
            for part in parts
            if f"{part.removesuffix('s')}s" in words.MULTIPLIERS
        ),
        None,
    )
    if factor := _FACTOR.search(text):
        digits, power = factor[1] or factor[3], factor[2] or factor[4]
        size = int(digits.replace(",", "")) if digits else 10 ** int(power)
    elif "k" in parts and units:
        size = 1000
    if size in _BY_SIZE:
        noun = units if len(units) == 1 else set(parts) & words.USAGE
        return f"{_BY_SIZE[size]} of {noun.pop()}" if len(noun) == 1 else None
    unclear = size or any(part.isdigit() or part in ("log", "ln") for part in parts)
    return units.pop() if len(units) == 1 and not unclear else table.cell_units.get(column)
