"""Keeps the user's own text from being read as Markdown, and builds ours from their vocabulary."""

import re
import string
from contextvars import ContextVar

from engine.text.vocabulary import PRODUCTS, Words

WORDS: ContextVar[Words] = ContextVar("words", default=PRODUCTS)
"""The vocabulary of the page which is being drawn."""

_ESCAPED = {ord(mark): f"\\{mark}" for mark in string.punctuation}

# Streamlit looks for these after it has resolved backslash escapes, so escaping does not stop them.
_INSIDE_A_SHORTHAND = re.compile(
    r"""
      (?<=:)(?=\S)          # emoji and icon codes, URLs
    | (?<=www)(?=\.)        # bare web addresses
    | (?<=\S)(?=@)          # e-mail addresses
    | (?<=[-<>~])(?=[-=>])  # arrows, dashes and comparison signs
    """,
    re.VERBOSE | re.IGNORECASE,
)

# An empty span splits a shorthand in two. Unlike a zero-width character, it is not copied along with the text.
_EMPTY_SPAN = ":gray[]"


def plain(text: object) -> str:
    """Markdown that shows `text` literally, on one line, in any Streamlit body or label."""
    line = " ".join(str(text).split())
    return _EMPTY_SPAN.join(piece.translate(_ESCAPED) for piece in _INSIDE_A_SHORTHAND.split(line))


def worded(template: str) -> str:
    """One of our own labels, with `{units}` and the like in the page's vocabulary."""
    return WORDS.get().fill(template)
