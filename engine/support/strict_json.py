"""JSON that any parser takes."""

import json
import re
from typing import Any

_INFINITY = re.compile(r'("[^"\\]*(?:\\.[^"\\]*)*")|Infinity')


def dumps(value: Any, **options: Any) -> str:
    """Python writes Infinity, which is not JSON. 1e999 is, and reads back as the same."""
    text = json.dumps(value, **options)
    return _INFINITY.sub(lambda found: found[1] or "1e999", text) if "Infinity" in text else text
