"""A result as JSON."""

from __future__ import annotations

import json
import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from engine.results.parts import Caution, Finding, Note, Paragraph, Part, Table
from engine.text.phrases import joined


def json_of(answer: Finding, warnings: Sequence[Caution], parts: Sequence[Part], further: Mapping[str, Any]) -> str:
    """Each table is an entry under its own name. What is infinite or does not exist is null."""
    notes = [warning.text for warning in warnings]
    tables = {}
    for part in parts:
        if isinstance(part, Finding):
            notes.append(joined(part.headline, part.details))
        elif isinstance(part, Paragraph | Note):
            notes.append(part.text)
        elif isinstance(part, Table):
            tables[part.name] = part.frame.to_dict("index" if part.index or part.keyed else "records")
    content = {
        "headline": answer.headline,
        "details": answer.details,
        "answer": joined(answer.headline, answer.details),
        "warnings": [_warning(warning) for warning in warnings],
        "notes": notes,
        **tables,
        **further,
    }
    return json.dumps(_strict(content), indent=2, allow_nan=False, default=str)


def _warning(warning: Caution) -> dict[str, Any]:
    rows = {"rows": warning.rows} if warning.rows else {}
    return {"code": warning.code, "text": warning.text, **rows}


def _strict(value: Any) -> Any:
    if isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, Mapping):
        return {key: _strict(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_strict(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value
