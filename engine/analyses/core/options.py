"""Typed options. Each is declared once, and gives its keyword, its flag, its control and its saved setting."""

from __future__ import annotations

import dataclasses
import json
import math
import numbers
from argparse import BooleanOptionalAction
from collections.abc import Callable, Collection, Iterable, Mapping
from contextlib import suppress
from dataclasses import KW_ONLY, dataclass
from typing import Any, Self

import numpy as np

from engine.support.errors import DataError
from engine.text.formats import as_given
from engine.text.phrases import label_of_value, listing, quote


@dataclass(frozen=True)
class Option:
    """`label` and `help` are templates, in which `{units}` and the like come from the vocabulary."""

    label: str
    default: Any
    _: KW_ONLY
    help: str | None = None
    saved_as: str | None = None
    """The setting's name in a workspace, if not "<analysis>.<option>". Options that share a name share a value."""
    per_data: bool = False
    """The setting starts afresh when other data are loaded."""

    def checked(self, value: Any) -> Any:
        """The value in its one stored form. It takes what Python, the command line or a control gives.

        It raises a `TypeError` or `ValueError` for a value that is not what `expected` describes.
        """
        raise NotImplementedError

    def expected(self) -> str:
        """To follow "must be"."""
        raise NotImplementedError

    def flag_keywords(self) -> dict[str, Any]:
        """For argparse."""
        return {}

    def arguments(self, flag: str, value: Any) -> list[str]:
        """The words on a command line that give this value."""
        return flag_with(flag, str(value))

    def code(self, value: Any) -> str:
        """The value in Python. A user's text only enters a script through repr."""
        return repr(value)


def flag_with(flag: str, text: str) -> list[str]:
    """A value that starts with a dash would be taken for a flag of its own."""
    return [f"{flag}={text}"] if text.startswith("-") else [flag, text]


@dataclass(frozen=True)
class Flag(Option):
    def checked(self, value: Any) -> bool:
        if not isinstance(value, bool | np.bool_ | int) or value not in (0, 1):
            raise TypeError
        return bool(value)

    def expected(self) -> str:
        return "True or False"

    def flag_keywords(self) -> dict[str, Any]:
        return {"action": BooleanOptionalAction if self.default is not False else "store_true"}

    def arguments(self, flag: str, value: Any) -> list[str]:
        return [flag if value else f"--no-{flag.removeprefix('--')}"]


@dataclass(frozen=True)
class Number(Option):
    low: float | None = None
    high: float | None = None
    step: float | None = None
    _: KW_ONLY
    whole: bool = False
    exclusive: bool = False
    """The limits themselves are not allowed."""
    may_be_infinite: bool = False
    offered: Mapping[Any, str] | None = None
    """The values that a page lists, if it does not take any."""

    def checked(self, value: Any) -> float:
        if isinstance(value, bool) or not isinstance(value, numbers.Real | str):
            raise TypeError
        number = float(value)
        low = -math.inf if self.low is None else self.low
        high = math.inf if self.high is None else self.high
        is_inside = low < number < high if self.exclusive else low <= number <= high
        is_usable = math.isfinite(number) or self.may_be_infinite
        if not (is_inside and is_usable) or (self.whole and not number.is_integer()):
            raise ValueError
        if self.whole:
            return int(value) if isinstance(value, numbers.Integral) else int(number)
        return number

    def expected(self) -> str:
        kind = "a whole number" if self.whole else "a number"
        if self.low is None:
            return kind
        if self.high is None:
            return f"{kind} above {as_given(self.low)}" if self.exclusive else f"{kind}, {as_given(self.low)} or more"
        if self.exclusive:
            return f"{kind} between {as_given(self.low)} and {as_given(self.high)}"
        return f"{kind} from {as_given(self.low)} to {as_given(self.high)}"

    def flag_keywords(self) -> dict[str, Any]:
        return {"type": int if self.whole else float, "metavar": "N" if self.whole else "X"}


@dataclass(frozen=True)
class NumberList(Option):
    """A few numbers that make one value, such as a prior. As text they have commas between them."""

    def checked(self, value: Any) -> tuple[float, ...]:
        items = value.split(",") if isinstance(value, str) else np.atleast_1d(value).tolist()
        return tuple(Number(self.label, None).checked(item) for item in items)

    def expected(self) -> str:
        return "a number, or several with commas between them"

    def flag_keywords(self) -> dict[str, Any]:
        return {"metavar": "X[,Y]"}

    def arguments(self, flag: str, value: Any) -> list[str]:
        return flag_with(flag, ",".join(map(repr, value)))


@dataclass(frozen=True)
class Choice(Option):
    choices: Mapping[str, str]
    """Each value's label."""

    def checked(self, value: Any) -> str:
        if value not in self.choices:
            raise ValueError
        return str(value)

    def expected(self) -> str:
        return f"one of {', '.join(self.choices)}"

    def flag_keywords(self) -> dict[str, Any]:
        return {"choices": list(self.choices)}


@dataclass(frozen=True)
class Name(Option):
    """Something that the data name, such as a column, a group or a mode. One called 1 can be given as a number."""

    def checked(self, value: Any) -> str:
        if not isinstance(value, str | numbers.Real):
            raise TypeError
        return label_of_value(value)

    def expected(self) -> str:
        return "a name"

    def flag_keywords(self) -> dict[str, Any]:
        return {"metavar": "NAME"}


@dataclass(frozen=True)
class Text(Option):
    """Any text that the user types, such as a unit of time."""

    def checked(self, value: Any) -> str:
        if not isinstance(value, str):
            raise TypeError
        return value

    def expected(self) -> str:
        return "text"

    def flag_keywords(self) -> dict[str, Any]:
        return {"metavar": "TEXT"}


@dataclass(frozen=True)
class Several(Option):
    """A tuple of values. Python may give a single one bare, and the flag may be repeated."""

    each: Option
    _: KW_ONLY
    one_by_one: bool = False
    """The flag takes one value each time, so that it can stand before the file's name."""
    last_wins: bool = False
    """A repeated flag replaces the list, where it would otherwise add to it."""

    def checked(self, value: Any) -> tuple[Any, ...]:
        is_list = isinstance(value, Iterable) and not isinstance(value, str | Mapping)
        return tuple(self.each.checked(item) for item in (value if is_list else [value]))

    def expected(self) -> str:
        return f"a list in which each item is {self.each.expected()}"

    def flag_keywords(self) -> dict[str, Any]:
        how = {"action": "store" if self.last_wins else "extend", "nargs": "+" if self.default == () else "*"}
        if self.one_by_one:
            how = {"action": "append"}
        return self.each.flag_keywords() | how

    def arguments(self, flag: str, value: Any) -> list[str]:
        each = [self.each.arguments(flag, item) for item in value]
        if self.one_by_one or any(len(words) == 1 for words in each):
            return [word for words in each for word in words]
        return [flag, *(text for _, text in each)]

    def code(self, value: Any) -> str:
        return f"[{', '.join(map(self.each.code, value))}]"


@dataclass(frozen=True)
class Pairs(Option):
    """Values by name: a dict in Python, and NAME=VALUE, repeated, on the command line.

    A pair that holds an equals sign of its own can be written as JSON.
    """

    each: Option
    _: KW_ONLY
    example: str
    split: Callable[[str, str], tuple[str, str, str]] = str.rpartition
    """A name may hold an equals sign unless the value does."""

    def checked(self, value: Any) -> dict[str, Any]:
        if not isinstance(value, Mapping):
            texts = [value] if isinstance(value, str) else list(value)
            value = dict(pair for text in texts for pair in self._pairs_in(text))
        if "" in value:
            raise ValueError
        return {Name("", None).checked(name): self.each.checked(item) for name, item in value.items()}

    def _pairs_in(self, text: str) -> Iterable[tuple[str, Any]]:
        if not isinstance(text, str):
            raise TypeError
        with suppress(ValueError):
            if isinstance(as_json := json.loads(text), dict):
                return as_json.items()
        return [self.split(text, "=")[::2]]

    def expected(self) -> str:
        return f"names with their values, such as {self.example}"

    def flag_keywords(self) -> dict[str, Any]:
        return {"action": "append", "metavar": "NAME=VALUE"}

    def arguments(self, flag: str, value: Any) -> list[str]:
        words = []
        for name, item in value.items():
            text = self.each.arguments("", item)[-1].removeprefix("=")
            is_plain = "=" not in name + text
            words += flag_with(flag, f"{name}={text}" if is_plain else json.dumps({name: text}, ensure_ascii=False))
        return words

    def code(self, value: Any) -> str:
        return f"{{{', '.join(f'{name!r}: {self.each.code(item)}' for name, item in value.items())}}}"


def option(declared: Option) -> Any:
    """A field of an `Options` record."""
    if isinstance(declared.default, dict):
        return dataclasses.field(default_factory=declared.default.copy, metadata={"option": declared})
    return dataclasses.field(default=declared.default, metadata={"option": declared})


@dataclass(frozen=True, kw_only=True)
class Options:
    """The base of every analysis's options. Making a record checks each value. None or "" stands for the default."""

    def __post_init__(self) -> None:
        for name, declared in self.declared().items():
            value = getattr(self, name)
            if value is None or (isinstance(value, str) and not value):
                value = declared.default
            object.__setattr__(self, name, None if value is None else _checked(name, declared, value))

    @classmethod
    def declared(cls) -> dict[str, Option]:
        return {field.name: field.metadata["option"] for field in dataclasses.fields(cls)}

    @classmethod
    def taken_from(cls, keywords: Mapping[str, Any]) -> Self:
        """From those of the keywords that are this record's."""
        return cls(**{name: keywords[name] for name in cls.declared() if name in keywords})

    def changed(self) -> dict[str, Any]:
        """The values that are not the defaults."""
        defaults = type(self)()
        return {name: value for name, value in vars(self).items() if value != getattr(defaults, name)}


def _checked(name: str, declared: Option, value: Any) -> Any:
    try:
        return declared.checked(value)
    except DataError:
        raise
    except (TypeError, ValueError, OverflowError):
        raise DataError(f"The option {quote(name)} must be {declared.expected()}, not {quote(value)}.") from None


def require_among(names: Iterable[str], known: Collection[str], kind: str) -> None:
    """For names that only the data can confirm."""
    if unknown := [quote(name) for name in names if name not in known]:
        raise DataError(
            f"There is no {kind} called {listing(unknown)}. Choose from {listing([*map(quote, known)], 30)}."
        )
