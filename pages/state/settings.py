"""Typed settings. Each is declared once, beside its page, and drives its control, workspaces, lessons and scripts."""

from __future__ import annotations

import math
from collections.abc import Callable, Collection, Mapping
from dataclasses import KW_ONLY, dataclass, replace
from typing import Any, Generic, Literal, Self, TypeVar

from engine.support.errors import DataError
from engine.text.phrases import quote
from pages.state.visit import visit

Value = TypeVar("Value")
Scope = Literal["data", "counts"]
LOADED = "loaded"

DECLARED: dict[str, Setting[Any]] = {}
"""By name. The names are part of the workspace format, so changing one needs a migration."""


@dataclass(frozen=True)
class Setting(Generic[Value]):
    name: str
    label: str
    default: Value
    _: KW_ONLY
    help: str | None = None
    width: int | None = None
    scope: Scope | None = None
    """It starts afresh when new data, or a new table of counts, are loaded. Of parts, only those under LOADED do."""
    parts: bool = False
    """It holds a value for each of several things, such as families, reached through `at`."""
    part: str | None = None

    def __post_init__(self) -> None:
        if self.part is None:
            DECLARED[self.name] = self

    def at(self, *part: object) -> Self:
        return replace(self, part=" / ".join(map(str, part)))

    @property
    def is_set(self) -> bool:
        holder, key = self._place()
        return key in holder

    def get(self) -> Value:
        holder, key = self._place()
        return holder.get(key, self.default)

    def set(self, value: Value) -> None:
        """From outside its control."""
        self.require(value)
        self.keep(value)
        visit().renew(self.name)

    def keep(self, value: Value) -> None:
        """What its control shows."""
        holder, key = self._place()
        holder[key] = value

    def start_at(self, value: Value) -> None:
        """A default that depends on the data. It holds until the visitor chooses."""
        if not self.is_set:
            self.keep(value)

    def forget(self) -> None:
        holder, key = self._place()
        holder.pop(key, None)
        visit().renew(self.name)

    def require(self, value: Any) -> None:
        if not self.accepts(value):
            raise DataError(f"The setting {quote(self.name)} cannot be {quote(value)}.")

    def accepts(self, value: Any) -> bool:
        raise NotImplementedError

    def _place(self) -> tuple[dict[str, Any], str]:
        values = visit().settings
        return (values, self.name) if self.part is None else (values.setdefault(self.name, {}), self.part)


@dataclass(frozen=True)
class Flag(Setting[bool]):
    def accepts(self, value: Any) -> bool:
        return isinstance(value, bool)


@dataclass(frozen=True)
class Text(Setting[str]):
    _: KW_ONLY
    height: int | None = None
    """In pixels, for a box of several lines."""

    def accepts(self, value: Any) -> bool:
        return isinstance(value, str)


@dataclass(frozen=True)
class Number(Setting[Any]):
    """Whole if its default is, or if it says so. With a default of None it may be left empty."""

    low: float | None = None
    high: float | None = None
    step: float | None = None
    _: KW_ONLY
    slider: bool = False
    whole: bool = False

    @property
    def is_whole(self) -> bool:
        return self.whole or isinstance(self.default, int)

    def accepts(self, value: Any) -> bool:
        if value is None:
            return self.default is None
        if not is_number(value) or (self.is_whole and not isinstance(value, int)):
            return False
        return (self.low is None or value >= self.low) and (self.high is None or value <= self.high)


@dataclass(frozen=True)
class Choice(Setting[Any]):
    """With no `options` they come with each drawing, and `valid` says what could ever be among them."""

    options: Mapping[Any, str] | Collection[Any] | None = None
    _: KW_ONLY
    valid: Callable[[Any], bool] = lambda value: isinstance(value, str)
    look: Literal["list", "segments", "radio"] = "list"
    outlasts_its_offer: bool = False
    """A choice that is not on offer just now is kept, and whoever reads the setting passes over it."""

    def accepts(self, value: Any) -> bool:
        return (value is None and self.default is None) or self.allows(value)

    def allows(self, value: Any) -> bool:
        if self.options is None:
            return self.valid(value)
        return any(type(value) is type(option) and value == option for option in self.options)


@dataclass(frozen=True)
class Choices(Choice):
    def accepts(self, value: Any) -> bool:
        return isinstance(value, list) and all(map(self.allows, value))


@dataclass(frozen=True)
class Numbers(Setting[dict[str, float]]):
    """A family's parameters, by name."""

    def accepts(self, value: Any) -> bool:
        return isinstance(value, dict) and all(map(is_number, value.values()))


def is_number(value: Any) -> bool:
    return (type(value) is int and abs(value) <= 2**53) or (isinstance(value, float) and math.isfinite(value))


def is_place(value: Any) -> bool:
    return type(value) is int and 0 <= value <= 10**6


def split(values: Mapping[str, Any], scope: Scope) -> tuple[dict[str, Any], dict[str, Any]]:
    """The settings that belong to the loaded data or counts, and the others."""
    inside: dict[str, Any] = {}
    outside: dict[str, Any] = {}
    for name, value in values.items():
        setting = DECLARED.get(name)
        if setting is None or setting.scope != scope:
            outside[name] = value
        elif setting.parts:
            inside[name] = {part: own for part, own in value.items() if part.partition(" / ")[0] == LOADED}
            outside[name] = {part: own for part, own in value.items() if part not in inside[name]}
        else:
            inside[name] = value
    return inside, outside


def exchanged(values: Mapping[str, Any], scope: Scope, incoming: Mapping[str, Any]) -> dict[str, Any]:
    """The settings, with `incoming` in place of those that belong to the loaded data or counts."""
    result = split(values, scope)[1]
    for name, value in incoming.items():
        result[name] = result.get(name, {}) | value if DECLARED[name].parts else value
    return result


def forget(scope: Scope, incoming: Mapping[str, Any] | None = None) -> None:
    """`incoming` are the settings that belong to what is being loaded, if it has been here before."""
    current = visit()
    current.settings = exchanged(current.settings, scope, incoming or {})
    for setting in DECLARED.values():
        if setting.scope == scope:
            current.renew(setting.name)
    current.renew(scope)


def require_sound(values: Mapping[str, Any]) -> None:
    """For settings from a file. Every page's must have been declared."""
    for name, value in values.items():
        if (setting := DECLARED.get(name)) is None or (setting.parts and not isinstance(value, dict)):
            raise DataError(f"The setting {quote(name)} cannot be {quote(value)}.")
        for own in value.values() if setting.parts else [value]:
            setting.require(own)
