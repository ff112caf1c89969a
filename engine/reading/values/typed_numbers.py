"""Lists of numbers as people type them into a form."""

import re

from engine.support.errors import DataError
from engine.text.phrases import quote

_GROUPED = re.compile(r"\d{1,3},\d{3}(\.\d*)?|.*,0\d\d.*")


def typed_numbers(text: str) -> list[float]:
    """Commas, semicolons and spaces all separate, so what may be a thousands mark is refused."""
    words = [word.strip(",") for word in re.findall(r"[^\s;()\[\]]+", text)]
    if doubtful := next(filter(_GROUPED.fullmatch, words), None):
        raise DataError(
            f"{quote(doubtful)} could be one number or several. Write {doubtful.replace(',', '')}, "
            "or put a space after each comma."
        )
    try:
        return [float(part) for word in words for part in word.split(",") if part]
    except ValueError:
        raise DataError(f"{quote(text)} cannot be read. List numbers with commas between them: 0.5, 2.") from None
