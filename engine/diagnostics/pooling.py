"""Where it is doubtful to treat all of a sample's units as alike."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from engine.data.sample import Sample
from engine.nonparametric.logrank import log_rank
from engine.reading.lifetimes import Reading
from engine.reading.roles import names
from engine.reading.values import vocabulary as words
from engine.support.errors import DataError
from engine.support.limits import MAX_GROUPS
from engine.text.formats import p_equals
from engine.text.phrases import listing, natural_order, quote

_MOST_LEVELS, _MOST_COLUMNS, _MOST_TESTED_ROWS = 12, 20, 100_000
_FALSE_ALARMS = 0.01
"""For the whole file, shared among the columns that are tested."""


@dataclass(frozen=True)
class Doubt:
    column: str
    text: str
    can_split: bool


def pooling_doubts(reading: Reading) -> list[Doubt]:
    """Several stresses, several failure modes, or levels of another column that plainly differ in survival."""
    sample, roles = reading.sample, reading.roles
    others = [name for name, use in reading.columns.items() if use == "Covariate"]
    stresses = names.having([*others, roles.group] if roles.group else others, words.STRESS)
    doubts = [doubt for name in stresses if (doubt := _about_stress(name, sample.covariates[name]))]
    if roles.mode and len(modes := _levels(sample.covariates[roles.mode][~sample.is_right])) > 1:
        text = (
            f"Units failed in {len(modes):,} ways ({listing(list(map(quote, modes)), 4)}). One distribution for "
            "them all "
            "can mislead, above all beyond the data."
        )
        doubts.append(Doubt(roles.mode, text, can_split=False))
    tested = [name for name in others if name not in stresses][:_MOST_COLUMNS] * (
        len(sample.count) <= _MOST_TESTED_ROWS
    )
    for name in tested:
        if (p_value := _difference(sample, sample.covariates[name])) < _FALSE_ALARMS / len(tested):
            text = f"Survival differs with {quote(name)} (log-rank {p_equals(p_value)}), but one fit pools its values."
            doubts.append(Doubt(name, text, can_split=True))
    return doubts


def stress_doubts(sample: Sample) -> list[Doubt]:
    stresses = names.having(list(sample.covariates), words.STRESS)
    return [doubt for name in stresses if (doubt := _about_stress(name, sample.covariates[name]))]


def _levels(values: NDArray[Any]) -> list[str]:
    known = (value for value in pd.unique(values) if not pd.isna(value) and value != "")
    return sorted((f"{value:g}" if isinstance(value, float) else str(value) for value in known), key=natural_order)


def _about_stress(name: str, values: NDArray[Any]) -> Doubt | None:
    if (count := len(pd.unique(values[~pd.isna(values)]))) < 2:
        return None
    shown = f" ({listing(_levels(values), 6)})" if count <= MAX_GROUPS else ""
    text = (
        f"{quote(name)} looks like a stress, and has {count:,} values{shown}. A fit that pools them describes "
        "none of them."
    )
    return Doubt(name, text, can_split=count <= _MOST_LEVELS)


def _difference(sample: Sample, values: NDArray[Any]) -> float:
    """The log-rank test's p-value, or 1 where there is none to trust."""
    codes, levels = pd.factorize(values)
    if not 1 < len(levels) <= _MOST_LEVELS:
        return 1.0
    try:
        test = log_rank({str(code): sample.take(codes == code) for code in range(len(levels))})
    except DataError:
        return 1.0
    return test.p_value if np.min(list(test.expected.values())) >= 5 else 1.0
