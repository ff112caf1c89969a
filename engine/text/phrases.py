"""Lists, counts and quoted names, as parts of a sentence."""

import math
import re
from collections.abc import Iterable, Sequence
from numbers import Rational, Real


def counted(count: int, noun: str) -> str:
    return f"1 {noun}" if count == 1 else f"{count:,} {noun}s"


def shortened(text: str, longest: int) -> str:
    """Both ends are kept, since names that start alike often differ at the end."""
    return text if len(text) <= longest else f"{text[: longest * 2 // 3]}…{text[1 - longest // 3 :]}"


def listing(items: Sequence[object], most: int = 8) -> str:
    """For example "3, 5 and 8", cut short after `most` items."""
    words = [str(item) for item in items[:most]]
    if len(items) > most:
        words.append(f"{len(items) - most:,} more")
    return " and ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))


def sentence(text: str) -> str:
    return text[:1].upper() + text[1:]


def joined(*sentences: str) -> str:
    """As one paragraph, without those that are empty."""
    return " ".join(text for text in sentences if text)


def label_of_value(value: object) -> str:
    """The name of the group, level or mode that a value stands for: 1, 1.0 and "1" all give "1"."""
    if isinstance(value, Real) and not isinstance(value, Rational):
        number = float(value)
        return str(int(number)) if number.is_integer() and abs(number) < 1e16 else f"{number:.12g}"
    return str(value)


def natural_order(label: str) -> tuple[float, str]:
    """A sort key: numbers by their value, then words, with "Lot 2" ahead of "Lot 10"."""
    try:
        return (math.inf if math.isnan(value := float(label)) else value), label
    except ValueError:
        return math.inf, re.sub(r"\d+", lambda digits: digits[0].zfill(12), label.casefold())


def quote(value: object, longest: int = 40) -> str:
    text = " ".join(str(value).split())
    return f"“{text[:longest]}{'…' if len(text) > longest else ''}”"


def quote_all(values: Iterable[object]) -> str:
    return listing([quote(value) for value in values])


def name_rows(numbers: Sequence[int]) -> str:
    return f"row{'' if len(numbers) == 1 else 's'} {listing(numbers)}"
