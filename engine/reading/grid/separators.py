"""Which character separates the columns of a text."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Sequence

from engine.reading.grid.footnotes import FOOTNOTE
from engine.reading.questions import Choice, Question
from engine.reading.values.cells import matches, texts
from engine.reading.values.measures import line_without_units
from engine.reading.values.numerals import MARKED_NUMBER, latin_digits
from engine.text.phrases import quote

ONE_COLUMN = "none"
LIST = "list"
SEPARATORS = {
    "\t": "tabs",
    ";": "semicolons",
    "|": "vertical bars",
    ",": "commas",
    "\u060c": "Arabic commas",
    "\uff0c": "wide commas",
    " ": "spaces",
    ONE_COLUMN: "one value on each line",
    LIST: "one list of values",
}
_WRAPPED_LIST_WIDTH = 4
_PROBED_CHARACTERS = 300_000
_FEWEST_LINES = 5


def guess_separator(lines: Sequence[str]) -> str:
    """From the first lines that are not blank."""
    unquoted = [re.sub(r'"[^"]*"', _placeholder, line[:_PROBED_CHARACTERS]) for line in _fewer_if_long(lines)]
    lines = latin_digits(texts(unquoted)).to_pylist()
    lines = [line_without_units(line) for line in lines if not FOOTNOTE.match(line)] or lines
    wordy = [_has_words(line) for line in lines]
    start = wordy.index(False) if False in wordy else len(lines)
    headings, body = lines[:start], lines[start:]
    if body and not any(wordy[start:]) and _is_list(headings, body):
        return LIST
    if body and _are_numbers([line.strip() for line in body]).count(True) >= 0.8 * len(body):
        return _inside_numbers(headings, body)
    return _commonest_separator(lines)


def _fewer_if_long(lines: Sequence[str]) -> Sequence[str]:
    """A few lines of a wide table say enough. The last is kept, since a short one shows a list."""
    most = max(_FEWEST_LINES, _PROBED_CHARACTERS * len(lines) // sum(map(len, lines)))
    return lines if len(lines) <= most else [*lines[: most - 1], lines[-1]]


def _has_words(line: str) -> bool:
    """Whether there are letters, other than those in 1e5, Inf and NA."""
    without_numbers = re.sub(r"(?i)\de[+-]?\d|\b(?:inf|nan?)\b", "", line)
    return bool(re.search(r"[^\W\d_]", without_numbers))


def _commonest_separator(lines: Sequence[str]) -> str:
    """The character that splits most of the later lines. Splitting a line of names breaks a tie."""
    titles = [line for line in lines[:30] if not re.search(r"\d", line)]
    tail = lines[len(lines) // 2 :]
    scores = {
        separator: (_share_split(tail, separator), any(len(_split(line, separator)) > 1 for line in titles))
        for separator in SEPARATORS
        if len(separator) == 1
    }
    best = max(scores, key=lambda separator: scores[separator])
    share, in_titles = scores[best]
    return best if share > 0.5 or (share > 0 and in_titles and best != " ") else ONE_COLUMN


def list_pattern(text: str, decimal: str | None) -> str:
    """What divides the values of a list. A comma between digits does so only if it cannot be part of a number."""
    every_comma, outer_commas = r"[;,\x{60c}\s]+", r",?[;\x{60c}\s]+|,$"
    if not re.search(r"\S[; \t]+\S", text):
        return every_comma
    inner = re.search(r"\b\d+,(?!\d{3}\b)\d+", text)
    if inner is None or decimal == "," or not re.search(r",\s", text):
        return outer_commas
    if decimal == "." or "." in text or re.search(r",\d+,\d", text):
        return every_comma
    raise Question(
        f"Is {quote(inner[0])} one number, or two?",
        "decimal",
        [Choice("One number", {"decimal": ","}), Choice("Two numbers", {"decimal": "."})],
    )


def _placeholder(quoted: re.Match[str]) -> str:
    return "x" if re.search(r"[^\W\d]", quoted[0]) else "0"


def _are_numbers(values: Sequence[str]) -> list[bool]:
    return list(map(bool, matches(texts(values), MARKED_NUMBER)))


def _split(line: str, separator: str) -> list[str]:
    return line.split() if separator == " " else line.split(separator)


def _share_split(lines: Sequence[str], separator: str) -> float:
    widths = Counter(len(_split(line, separator)) for line in lines)
    del widths[1]
    # Spaces also occur inside values, so they count only where they give rows of one width.
    return (max(widths.values(), default=0) if separator == " " else widths.total()) / len(lines)


def _is_list(headings: Sequence[str], body: Sequence[str]) -> bool:
    """One line of numbers, or several that break off like a paragraph, without column names to match."""
    rows = [re.split(r"[;,\u060c\s]+", line.strip(";,\u060c \t")) for line in body]
    if not all(_are_numbers([value for row in rows for value in row[:50] if value not in "+*<>"])):
        return False
    width = len(rows[0])
    if headings and (re.search(r"[,;\t|]", headings[-1]) or len(headings[-1].split()) == width):
        return False
    if len(body) == 1:
        return width > 1 and not (headings and _are_numbers(body)[0])
    widths = [_count_values(line.strip()) for line in body]
    return min(widths[:-1]) >= _WRAPPED_LIST_WIDTH and widths[-1] < widths[0]


def _count_values(line: str) -> int:
    """Beside spaces or semicolons, a comma between digits is a decimal sign."""
    separators = r",\s+|[;\s]+" if re.search(r"[;\s]", line) else ","
    return len(re.split(separators, line))


def _inside_numbers(headings: Sequence[str], body: Sequence[str]) -> str:
    """Each line could be one number, as 12,5 or 1 200 could."""
    for separator in ("\t", ";"):
        if headings and separator in headings[-1]:
            return separator
    for separator in (",", " "):
        rows = [_split(line, separator) for line in body]
        widths = {len(row) for row in rows}
        if widths == {1}:
            continue
        name_count = len(_split(headings[-1], separator)) if headings else 0
        ragged = len(widths) > 1
        ends_in_flags = widths == {2} and {row[1] for row in rows} <= {"0", "1"}
        commas_in_header = separator == "," and name_count > 1
        # Above ragged rows, "Time, hours" may be one name.
        if commas_in_header and not (ragged and ", " in headings[-1]):
            return separator
        if separator == "," and ends_in_flags and name_count == 0:
            return separator
        if (ragged and not commas_in_header) or (name_count == 1 and not ends_in_flags):
            return ONE_COLUMN
        example = next(line for line, row in zip(body, rows, strict=True) if len(row) > 1)
        raise Question(
            f"Is {quote(example)} one number, or two columns?",
            "separator",
            [Choice("One number", {"separator": ONE_COLUMN}), Choice("Two columns", {"separator": separator})],
        )
    return ONE_COLUMN
