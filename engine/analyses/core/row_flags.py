"""A filter as the command's --where flags, and back."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from typing import Any

from engine.support.errors import DataError
from engine.text.phrases import label_of_value, quote

_CONDITION = re.compile(r"(.+?)(>=|<=|=)(.*)", re.DOTALL)
_ENDS = {">=": "min", "<=": "max"}


def where_from_flags(texts: Sequence[str]) -> dict[str, Any]:
    """Each text is COLUMN=VALUE, COLUMN>=VALUE or COLUMN<=VALUE. Several values of one column are alternatives."""
    where: dict[str, Any] = {}
    for text in texts:
        parts = _CONDITION.fullmatch(text)
        if parts is None:
            raise DataError(f"Write --where like region=EU, or in quotes like 'age>=50', not {quote(text)}.")
        column, sign, value = (part.strip() for part in parts.groups())
        condition = where.setdefault(column, [] if sign == "=" else {})
        if isinstance(condition, list) != (sign == "="):
            raise DataError(f"--where gives both values and a range for {quote(column)}. Give only one of these.")
        if sign == "=":
            condition.append(value)
        else:
            condition[_ENDS[sign]] = value
    return where


def where_as_flags(where: Mapping[str, Any]) -> list[str] | None:
    """The text of each flag, or None if a column's name has one of the signs in it."""
    texts = []
    for column, condition in where.items():
        if re.search("[<>=]", column):
            return None
        if isinstance(condition, dict):
            texts += [
                f"{column}{sign}{label_of_value(condition[end])}" for sign, end in _ENDS.items() if end in condition
            ]
        else:
            values = condition if isinstance(condition, list) else [condition]
            texts += [f"{column}={value}" for value in values]
    return texts
