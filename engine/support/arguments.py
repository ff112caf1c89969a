"""Checks a public function's arguments against its annotations, so that a wrong type gets a DataError.

Each annotation becomes a `Rule`. Only types are checked here: the function itself judges the values. An annotation
that no rule covers accepts anything.
"""

from __future__ import annotations

import inspect
import os
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from decimal import Decimal
from functools import cache, wraps
from itertools import chain, repeat
from numbers import Integral, Real
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, TypeAlias, TypeVar, Union, cast, get_args, get_origin, get_type_hints

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from engine.support.conversion import DURATION_REMEDY, as_floats, holds_durations
from engine.support.errors import DataError

Function = TypeVar("Function", bound=Callable[..., Any])
Class = TypeVar("Class", bound=type)

_REMEDIES = {
    "Sample": "Build one with Sample.exact(times), Sample.right_censored(times, events) or read_sample(file).",
    "Fit": 'Get one from fit(sample, "weibull").',
    "Family": 'Give a key such as "weibull"; FAMILIES lists them.',
    "Distribution": 'Use fit.distribution, or distribution("weibull", shape=2, scale=100).',
    "Scheme": "Build one such as schemes.TypeII(n=20, m=10).",
    "Costs": "Build one with schemes.Costs(per_unit=1, per_time=1).",
    "StressModel": "Build one with planning.StressModel(dist, use, effect).",
    "AcceleratedPlan": "Get one from planning.accelerated_plan.",
    "Study": "Build one with simulation.Study, or Study.read(path).",
}

_NONE_IS_DEFAULT = ("b_life", "replicates")
"""Only some methods and criteria use these, so a caller of the others may give None."""


class _WrongTypeError(Exception):
    """Its argument, if it has one, is the item of a list or mapping that was wrong."""


@dataclass(frozen=True)
class Rule:
    """What an argument may be. Attach one to a type with `Annotated` where the type alone does not say it."""

    convert: Callable[[Any], Any]
    """Gives the value as the function should get it, or raises _WrongTypeError."""
    wanted: str
    remedy: str = ""

    @classmethod
    def accepting(cls, test: Callable[[Any], bool], wanted: str, remedy: str = "") -> Rule:
        """The rule that passes on, unchanged, whatever meets the test."""

        def convert(value: Any) -> Any:
            if not test(value):
                raise _WrongTypeError
            return value

        return cls(convert, wanted, remedy)

    def apply(self, name: str, value: Any) -> Any:
        try:
            return self.convert(value)
        except _WrongTypeError as wrong:
            found = _described(value)
            if wrong.args:
                found += f" that holds {_described(wrong.args[0])}"
            remedy = DURATION_REMEDY if "number" in self.wanted and holds_durations(value) else self.remedy
            raise DataError(f"The argument {name} must be {self.wanted}, not {found}. {remedy}".strip()) from None


def _described(value: Any) -> str:
    if isinstance(value, str):
        return f"the text “{value[:40]}{'…' if len(value) > 40 else ''}”"
    if value is None or isinstance(value, bool | float) or (isinstance(value, int) and abs(value) < 1e15):
        return str(value)
    return _with_article("array" if isinstance(value, np.ndarray) else type(value).__name__)


def _with_article(noun: str) -> str:
    return f"{'an' if noun[0] in 'aeiouAEIOU' else 'a'} {noun}"


def _number(value: Any) -> Any:
    if type(value) in (float, int):
        return value
    if isinstance(value, np.ndarray) and value.size == 1 and value.dtype.kind in "iuf" and not np.ma.is_masked(value):
        return value.item()
    if isinstance(value, bool | np.timedelta64) or not isinstance(value, Real | Decimal):
        raise _WrongTypeError
    return int(value) if isinstance(value, Integral) else float(value)


def _whole_number(value: Any) -> int:
    number = _number(value)
    if isinstance(number, float) and not number.is_integer():
        raise _WrongTypeError
    return int(number)


def _numbers(value: Any) -> Any:
    if type(value) in (float, int, np.float64) or (type(value) is np.ndarray and value.dtype.kind in "iuf"):
        return value
    if value is None:
        raise _WrongTypeError
    try:
        return as_floats(value)[()]
    except (TypeError, ValueError, OverflowError):
        raise _WrongTypeError from None


def _seed(value: Any) -> Any:
    if value is None or isinstance(value, np.random.Generator):
        return value
    seed = _whole_number(value) if isinstance(value, float) else value
    try:
        np.random.default_rng(seed)
    except (TypeError, ValueError):
        raise _WrongTypeError from None
    return seed


def _flag(value: Any) -> bool:
    if value is not None and not (isinstance(value, Real | np.bool_) and value in (0, 1)):
        raise _WrongTypeError
    return bool(value)


def _nothing(value: Any) -> None:
    """False leaves an optional argument out, as it does a column."""
    if value is not None and value is not False:
        raise _WrongTypeError


def _number_or_numeral(value: Any) -> Any:
    try:
        return float(value) if isinstance(value, str) else _number(value)
    except ValueError:
        raise _WrongTypeError from None


def _is_label(value: Any) -> bool:
    """A frame's columns and a mapping's groups can also be named by dates or tuples."""
    return value is not None and (pd.api.types.is_scalar(value) or isinstance(value, tuple))


Label: TypeAlias = Annotated[
    str | float, Rule.accepting(_is_label, "a name or a number", 'Write it as it is in the data, such as "A" or 1.')
]
"""The name of a group, a level or a failure mode."""

ColumnName: TypeAlias = Annotated[
    str, Rule.accepting(_is_label, "a column's name", 'Give the name, such as "hours", and not the values.')
]

_NUMERAL = Rule(_number_or_numeral, "a number", "Give one number.")
Numeral: TypeAlias = Annotated[float, _NUMERAL]
"""A number that may also be written as text, as the items of a list of numbers may."""

_ANYTHING = Rule(lambda value: value, "anything")
_NUMBERS = Rule(_numbers, "plain numbers", "Give a number, a list, or a table with as many in every row.")
_SEED = Rule(_seed, "a whole number, 0 or more, or a NumPy Generator", "Write it like seed=1.")
_PLAIN: dict[Any, Rule] = {
    float: Rule(_number, "a number", "Give one number, without quotes."),
    int: Rule(_whole_number, "a whole number", "Give one whole number, without quotes."),
    bool: Rule(_flag, "True or False", "Write it without quotes."),
    str: Rule.accepting(lambda value: isinstance(value, str), "text", "Give one piece of text, in quotes."),
    NoneType: Rule(_nothing, ""),
    os.PathLike: Rule.accepting(lambda value: isinstance(value, os.PathLike), "a path", "Give the file's name."),
    Callable: Rule.accepting(callable, "a function", "Give one such as print, or leave it out."),
}


def _rule_for(hint: Any) -> Rule:
    origin, parts = get_origin(hint) or hint, get_args(hint)
    if origin is Annotated:
        return next((part for part in parts if isinstance(part, Rule)), None) or _rule_for(parts[0])
    if hint is ArrayLike:
        return _NUMBERS
    if origin in (Union, UnionType):
        return _union_rule(parts)
    if origin is Literal:
        return _literal_rule(parts)
    if origin in _PLAIN:
        return _PLAIN[origin]
    if origin is Any or not isinstance(origin, type):
        return _ANYTHING
    if issubclass(origin, Mapping) and parts:
        return _mapping_rule(_rule_for(parts[1]))
    if issubclass(origin, Iterable) and parts:
        is_uniform = len(parts) == 1 or parts[1] is Ellipsis
        return _list_rule(_rule_for(parts[0]) if is_uniform else _ANYTHING)
    name = origin.__name__
    return Rule.accepting(lambda value: isinstance(value, origin), _with_article(name), _REMEDIES.get(name, ""))


def _literal_rule(choices: tuple[Any, ...]) -> Rule:
    """Any text passes where text is among the choices, since the function says more about a wrong name."""

    def is_choice(value: Any) -> bool:
        return any(isinstance(value, str) if isinstance(choice, str) else value is choice for choice in choices)

    return Rule.accepting(is_choice, " or ".join(map(repr, choices)))


def _union_rule(members: tuple[Any, ...]) -> Rule:
    if np.random.SeedSequence in members:
        return _SEED
    # Python flattens ArrayLike into any union that it is part of.
    array_members = get_args(ArrayLike)
    if array_members and all(member in members for member in array_members):
        members = (*(member for member in members if member not in array_members), ArrayLike)
    rules = [_rule_for(member) for member in members]

    def convert(value: Any) -> Any:
        if value is None and NoneType in members:
            return None
        wrong_item: tuple[Any, ...] = ()
        for rule in rules:
            try:
                return rule.convert(value)
            except _WrongTypeError as wrong:
                wrong_item = wrong_item or wrong.args
        raise _WrongTypeError(*wrong_item)

    remedies = [rule.remedy for rule in rules if rule.remedy]
    # "Give a key such as ..." says more than the remedy for any text.
    remedies.sort(key=lambda remedy: remedy == _PLAIN[str].remedy)
    return Rule(convert, " or ".join(rule.wanted for rule in rules if rule.wanted), "".join(remedies[:1]))


def _item(rule: Rule, value: Any) -> Any:
    try:
        return rule.convert(value)
    except _WrongTypeError:
        raise _WrongTypeError(value) from None


def _list_rule(item: Rule) -> Rule:
    of_numbers = item is _PLAIN[float]
    if of_numbers:
        item = _NUMERAL

    def convert(value: Any) -> Any:
        if value is None or (of_numbers and isinstance(value, pd.DataFrame | Mapping)):
            raise _WrongTypeError
        if isinstance(value, str | bytes) or not np.iterable(value):
            # One item stands for a list of it.
            return [item.convert(value)]
        values = value.to_pylist() if hasattr(value, "to_pylist") else value
        items = [_item(item, one) for one in values]
        return tuple(items) if isinstance(value, tuple) else items

    remedy = "Write it like [10, 50]." if of_numbers else item.remedy
    return Rule(convert, f"a list (each item {item.wanted})", remedy)


def _mapping_rule(item: Rule) -> Rule:
    def convert(value: Any) -> Any:
        if not isinstance(value, Mapping):
            raise _WrongTypeError
        return {key: _item(item, one) for key, one in value.items()}

    return Rule(convert, f"a dict (each value {item.wanted})", "Give the values by name, as in {name: value}.")


def _with_default(rule: Rule, default: Any) -> Rule:
    return Rule(lambda value: default if value is None else rule.convert(value), rule.wanted, rule.remedy)


class _Parameters:
    """The rule for each argument of one function."""

    def __init__(self, function: Callable[..., Any], keywords: Mapping[str, Any]) -> None:
        self.by_place: list[tuple[str, Rule]] = []
        self.by_name: dict[str, Rule] = {}
        self.further_places = ("", _ANYTHING)
        self.further_names = _ANYTHING
        hints = get_type_hints(function, include_extras=True)
        for name, parameter in inspect.signature(function).parameters.items():
            rule = _rule_for(hints.get(name, Any))
            if name in _NONE_IS_DEFAULT and parameter.default is not parameter.empty:
                rule = _with_default(rule, parameter.default)
            if parameter.kind in (parameter.POSITIONAL_ONLY, parameter.POSITIONAL_OR_KEYWORD):
                self.by_place.append((name, rule))
            if parameter.kind in (parameter.KEYWORD_ONLY, parameter.POSITIONAL_OR_KEYWORD):
                self.by_name[name] = rule
            elif parameter.kind is parameter.VAR_POSITIONAL:
                self.further_places = (name, rule)
            elif parameter.kind is parameter.VAR_KEYWORD and rule is _ANYTHING:
                self.by_name = {key: _rule_for(hint) for key, hint in keywords.items()} | self.by_name
            elif parameter.kind is parameter.VAR_KEYWORD:
                self.further_names = rule

    def check_positional(self, values: tuple[Any, ...]) -> list[Any]:
        rules = chain(self.by_place, repeat(self.further_places))
        return [rule.apply(name, value) for value, (name, rule) in zip(values, rules, strict=False)]

    def check_keywords(self, values: Mapping[str, Any]) -> dict[str, Any]:
        return {name: self.by_name.get(name, self.further_names).apply(name, value) for name, value in values.items()}


def type_checked(function: Function, keywords: Mapping[str, Any] | None = None) -> Function:
    """The function or method, with its arguments checked first. `keywords` gives the types of its `**options`."""

    @cache
    def parameters() -> _Parameters:
        """Found at the first call, when every name in the annotations exists."""
        return _Parameters(function, keywords or {})

    @wraps(function)
    def checked(*arguments: Any, **options: Any) -> Any:
        known = parameters()
        return function(*known.check_positional(arguments), **known.check_keywords(options))

    return cast(Function, checked)


def constructor_checked(cls: Class) -> Class:
    """The class, with the arguments of its constructor checked first."""
    cls.__init__ = type_checked(cls.__init__)  # type: ignore[misc]
    return cls


def check_functions(
    namespace: dict[str, Any],
    module: str,
    names: Iterable[str] | None = None,
    keywords: Mapping[str, Any] | None = None,
) -> None:
    """Replace the functions that a module exports by checked ones. The engine's own calls go to the originals.

    `module` is where users find them, and where pickle will look for them when they are sent to another process.
    """
    for name in list(namespace if names is None else names):
        function = namespace[name]
        if inspect.isfunction(function) and function is not check_functions:
            namespace[name] = type_checked(function, keywords)
            namespace[name].__module__ = module
