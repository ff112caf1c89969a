"""The range of a typed parameter: its domain, and its value as a term in its free value."""

from __future__ import annotations

from collections.abc import Sequence
from math import inf

import numpy as np
from scipy import special

from engine.families.parameters import BELOW_ONE, FRACTION, POSITIVE, REAL, Domain
from engine.families.typed.terms import Term, add, constant, exp, softplus
from engine.support.errors import DataError
from engine.text.phrases import quote

Range = str | Sequence[float]

RANGES = {"positive": POSITIVE, "real": REAL, "fraction": FRACTION, "below one": BELOW_ONE}
_NAMES = {(domain.lowest, domain.highest): name for name, domain in RANGES.items()}


def checked_range(name: str, given: Range) -> str | tuple[float, float]:
    """One of RANGES wherever the range has a name, and otherwise its two ends."""
    if isinstance(given, str) and (word := given.strip().lower().replace("_", " ")) in RANGES:
        return word
    try:
        low, high = (float(end) + 0.0 for end in (() if isinstance(given, str) else given))
    except (TypeError, ValueError, OverflowError):
        raise DataError(
            f"The range of {name} cannot be {quote(given)}. Use {', '.join(RANGES)}, or a pair (low, high)."
        ) from None
    if not (low < high and all(abs(end) <= 1e100 or abs(end) == inf for end in (low, high))):
        raise DataError(f"The range of {name} is from {low:g} to {high:g}. Give two ordinary numbers, the lower first.")
    return _NAMES.get((low, high), (low, high))


def domain_of(span: str | tuple[float, float]) -> Domain:
    if isinstance(span, str):
        return RANGES[span]
    low, high = span
    if high == inf:
        return Domain(low, high, f"above {low:g}", lambda u: low + np.exp(u), lambda x: np.log(x - low), np.exp)
    if low == -inf:
        return Domain(
            low, high, f"below {high:g}", lambda u: high - np.exp(-u), lambda x: -np.log(high - x), BELOW_ONE.slope
        )
    return Domain(
        low,
        high,
        f"between {low:g} and {high:g}",
        lambda u: low + (high - low) * special.expit(u),
        lambda x: np.log(x - low) - np.log(high - x),
        lambda u: (high - low) * FRACTION.slope(u),
    )


def natural_term(domain: Domain, free: Term) -> Term:
    low, high = domain.lowest, domain.highest
    if high == inf:
        return free if low == -inf else add(constant(low), exp(free))
    if low == -inf:
        return add(constant(high), -exp(-free))
    if high == 0:
        return constant(low) * exp(-softplus(free))
    return add(constant(low), constant(high - low) * exp(-softplus(-free)))
