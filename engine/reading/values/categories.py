"""Labels that are typed in different ways but name one category."""

from __future__ import annotations

import re
import unicodedata

import numpy as np

from engine.support.arrays import Ints
from engine.text.phrases import listing, quote

_GENOTYPE = re.compile(r"(?i)(?:([a-z])\1)+")
_MOST_SPELLINGS = 10_000


def category_key(label: str) -> str:
    """Equal for "Male", "male" and "male.", and for 1 and 1.0; but not for the genotypes AA, Aa and aa."""
    text = " ".join(unicodedata.normalize("NFKC", label).split())
    text = re.sub(r"(?<=\w)\.$|(?<=\d)\.0$", "", text)
    return text if _GENOTYPE.fullmatch(text) else text.casefold()


def merge_spellings(column: str, levels: list[str], codes: Ints) -> tuple[list[str], Ints, list[str]]:
    """The categories under their commonest spellings, each row's place among them, and a note of any merging."""
    if len(levels) > _MOST_SPELLINGS:  # Far past every limit on categories, so the refusal need not wait.
        return levels, codes, []
    spellings: dict[str, list[int]] = {}
    for code, label in enumerate(levels):
        spellings.setdefault(category_key(label), []).append(code)
    counts = np.bincount(codes)
    places = np.empty(len(levels), dtype=np.int64)
    labels, merged = [], []
    for place, alike in enumerate(spellings.values()):
        commonest = alike[int(counts[alike].argmax())]
        places[alike] = place
        labels.append(levels[commonest])
        merged += [f"{quote(levels[code])} as {quote(levels[commonest])}" for code in alike if code != commonest]
    notes = [f"In {quote(column)}, read {listing(merged)}."] if merged else []
    return labels, places[codes], notes
