"""Bytes to text."""

from __future__ import annotations

import codecs
import re

from engine.reading.grid.code_pages import CODE_PAGES, guess_code_page
from engine.support.errors import DataError
from engine.text.phrases import quote

# UTF-32 comes first, since its little-endian mark begins with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_PROBED_BYTES = 100_000
_NOT_TEXT = (
    "This is not a text file, a workbook, or an SPSS, Stata, SAS or Parquet file; or else it is damaged. "
    "Save the data as CSV or xlsx."
)


def decode(content: bytes, encoding: str | None) -> tuple[str, str, list[str]]:
    """The text with plain line ends, its encoding, and a note if that was a guess."""
    notes = []
    encoding = encoding or _unicode_encoding(content)
    if encoding is None:
        if re.search(rb"[\x00-\x08]", content[:4096]):
            raise DataError(_NOT_TEXT)
        encoding = guess_code_page(content)
        notes.append(
            f"The text is not Unicode, and was read as {CODE_PAGES[encoding]} ({encoding}). "
            "If letters look wrong, choose another encoding."
        )
    try:
        text = content.decode(encoding)
        text.encode()
    except UnicodeError:
        raise DataError(f"The file is not valid {encoding} text. Choose another encoding, or save as UTF-8.") from None
    except (LookupError, TypeError, ValueError):
        raise DataError(f"There is no text encoding called {quote(encoding)}. Try utf-8 or cp1252.") from None
    if re.search("[\x00-\x08]", text[:4096]) or "\0" in text:
        raise DataError(_NOT_TEXT)
    return text.strip("\ufeff\x1a").replace("\r\n", "\n").replace("\r", "\n"), encoding, notes


def _unicode_encoding(content: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    start = content[:4096]
    if b"\0" in start:
        even, odd = start[::2].count(0), start[1::2].count(0)
        if max(even, odd) < len(start) / 5 or min(even, odd) > len(start) / 20:
            raise DataError(_NOT_TEXT)
        return "utf-16-le" if odd > even else "utf-16-be"
    try:
        content.decode()
    except UnicodeDecodeError as error:
        _refuse_mixed_encodings(content, error.start)
        return None
    return "utf-8"


def _refuse_mixed_encodings(content: bytes, fault: int) -> None:
    """Under a code page, a label typed in both encodings would become two categories."""
    text = content[max(0, fault - _PROBED_BYTES) : fault + _PROBED_BYTES].decode(errors="replace")
    broken = text.count("\ufffd")
    if len(re.findall(r"[^\x00-\x7f\ufffd]", text)) > 3 * broken:
        row = content.count(b"\n", 0, fault) + 1
        raise DataError(
            f"The file is UTF-8, but row {row} has a letter in another encoding. Type it again, or choose an encoding."
        )
