"""The percentile that Fit and Compare ask about: B10 for products, and the median for patients and animals."""

from dataclasses import replace

from engine.analyses.core import shared
from engine.text.vocabulary import PRODUCTS, Words

B_LIFE = replace(
    shared.B_LIFE,
    default=None,
    help=f"{shared.B_LIFE.help} Unless given it is 10 for products, and 50 (the median) for patients and animals.",
)


def usual_percent(words: Words) -> float:
    return 10.0 if words == PRODUCTS else 50.0
