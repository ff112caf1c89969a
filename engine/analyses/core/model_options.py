"""Options whose values are families, distributions or censoring schemes."""

from __future__ import annotations

import json
import math
from collections.abc import Collection, Mapping
from dataclasses import KW_ONLY, dataclass
from keyword import iskeyword
from typing import Any

from engine import schemes
from engine.analyses.core.options import Option, flag_with
from engine.data.sample import Plan
from engine.families import find_family
from engine.families.distributions import Distribution
from engine.families.family import Family
from engine.families.typed.definition import Definition, is_typed_key
from engine.schemes.scheme import Scheme
from engine.support import strict_json


def call(function: str, /, *arguments: Any, **keywords: Any) -> str:
    """Python code for a call whose arguments are plain values."""
    written = [_literal(value) for value in arguments]
    for name, value in keywords.items():
        # A typed family's parameter may be called lambda.
        written.append(f"**{ {name: value} }" if iskeyword(name) else f"{name}={_literal(value)}")
    return f"{function}({', '.join(written)})"


def _literal(value: Any) -> str:
    return f"float('{value}')" if isinstance(value, float) and math.isinf(value) else repr(value)


@dataclass(frozen=True)
class FamilyKey(Option):
    """A family's key. Python may give the family itself."""

    _: KW_ONLY
    also: Collection[str] = ()
    """Words that may stand in place of a key, such as "best"."""

    def checked(self, value: Any) -> str:
        if not isinstance(value, str | Family):
            raise TypeError
        return str(value) if value in self.also else find_family(value).key

    def expected(self) -> str:
        return "a family or its key, such as weibull"

    def flag_keywords(self) -> dict[str, Any]:
        return {"metavar": "KEY"}

    def code(self, value: Any) -> str:
        if is_typed_key(value) and find_family(value).held is None:
            return call("engine.define_family", **Definition.from_key(value).arguments)
        return repr(value)


@dataclass(frozen=True)
class Model(Option):
    """A distribution. As text it is the family's key and its parameters in order, as in weibull:2,100."""

    def checked(self, value: Any) -> Distribution:
        if isinstance(value, Distribution):
            return value
        if not isinstance(value, str):
            raise TypeError
        key, _, numbers = value.rpartition(":") if ":" in value else (value, "", "")
        family = find_family(key)
        values = map(float, numbers.split(",")) if numbers else family.example
        return Distribution.from_params(family, dict(zip(family.names, values, strict=True)))

    def expected(self) -> str:
        return "a distribution, or a family's key with one number for each parameter, such as weibull:2,100"

    def flag_keywords(self) -> dict[str, Any]:
        return {"metavar": "KEY:X,Y"}

    def arguments(self, flag: str, value: Any) -> list[str]:
        return flag_with(flag, f"{value.family.key}:{','.join(f'{x:.14g}' for x in value.params.values())}")

    def code(self, value: Any) -> str:
        parameters: dict[str, Any] = {name: float(f"{x:.14g}") for name, x in value.params.items()}
        size = {} if value.family.size is None else {"m": value.family.size}
        return call("engine.distribution", value.family.key, **parameters, **size)


@dataclass(frozen=True)
class CensoringScheme(Option):
    """A scheme. As text it is JSON, with the scheme's kind and its arguments."""

    def checked(self, value: Any) -> Scheme:
        if isinstance(value, Scheme):
            return value
        settings = json.loads(value) if isinstance(value, str) else value
        if not isinstance(settings, Mapping) or "kind" not in settings:
            raise TypeError
        return schemes.from_plan(Plan(settings["kind"], {k: v for k, v in settings.items() if k != "kind"}))

    def expected(self) -> str:
        return 'a scheme, or JSON such as {"kind": "type2", "n": 30, "m": 15}'

    def flag_keywords(self) -> dict[str, Any]:
        return {"metavar": "JSON"}

    def arguments(self, flag: str, value: Any) -> list[str]:
        return flag_with(flag, strict_json.dumps({"kind": value.plan.kind, **value.plan.settings}))

    def code(self, value: Any) -> str:
        return call(f"engine.schemes.{type(value).__name__}", **value.plan.settings)
