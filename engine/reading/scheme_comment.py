"""The comment line that carries a sample's censoring scheme in a text file."""

from __future__ import annotations

import json
from collections.abc import Iterable
from typing import Any

from engine.data.sample import Plan
from engine.support import strict_json
from engine.support.errors import DataError

_PREFIX = "scheme:"


def write_scheme(plan: Plan) -> str:
    content = {"kind": plan.kind, "settings": dict(plan.settings)}
    return f"# {_PREFIX} {strict_json.dumps(content, default=lambda numpy_value: numpy_value.tolist())}"


def read_scheme(comments: Iterable[str]) -> Plan | None:
    """Only the shape is checked here. A comment such as "scheme: see the report" is just a comment."""
    for comment in comments:
        text = comment[len(_PREFIX) :].strip()
        if comment.lower().startswith(_PREFIX) and text.startswith("{"):
            try:
                match _frozen(json.loads(text)):
                    case {"kind": str(kind), "settings": dict(settings)}:
                        return Plan(kind, settings)
            except (ValueError, RecursionError):
                pass
            raise DataError(
                'The scheme comment must look like # scheme: {"kind": "...", "settings": {...}}. Correct or remove it.'
            )
    return None


def _frozen(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _frozen(item) for key, item in value.items()}
    return tuple(map(_frozen, value)) if isinstance(value, list) else value
