"""Where it is doubtful to treat all of a sample's units as alike."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from engine.analyses.core.data import Lifetimes
from engine.data.sample import Sample
from engine.nonparametric.logrank import log_rank
from engine.reading.roles import names
from engine.reading.values import vocabulary as words
from engine.results.parts import Caution
from engine.results.steps import reused
from engine.support.errors import DataError
from engine.support.limits import MAX_GROUPS
from engine.text.formats import p_equals
from engine.text.phrases import listing, natural_order, quote
from engine.text.vocabulary import Sentence

_MOST_LEVELS, _MOST_COLUMNS, _MOST_TESTED_ROWS = 12, 20, 100_000
_FALSE_ALARMS = 0.01
"""For the whole file, shared among the columns that are tested."""


@dataclass(frozen=True)
class PooledColumn:
    """A column whose values differ in a way that one fit ignores."""

    name: str
    text: str
    can_split: bool
    """Whether it could serve as the column of groups."""
    is_group_difference: bool = False


def pooling_cautions(data: Lifetimes, *, shows_groups: bool = False) -> list[Caution]:
    """An analysis that `shows_groups` side by side need not warn that they differ."""
    columns = [column for column in pooled_columns(data) if not (shows_groups and column.is_group_difference)]
    return [Caution("pooled", data.words.say(column.text)) for column in columns]


def pooled_columns(data: Lifetimes) -> list[PooledColumn]:
    """Several stresses or failure modes, or groups or levels of a column that plainly differ in survival."""
    covariates = [name for name, use in data.reading.columns.items() if use == "Covariate"]
    roles = data.reading.roles
    return reused(_pooled_columns, data.sample, covariates, roles.group or None, roles.mode or None)


def pooled_stresses(sample: Sample) -> list[PooledColumn]:
    return _varying(sample, names.having(list(sample.covariates), words.STRESS))


def _pooled_columns(sample: Sample, covariates: list[str], group: str | None, mode: str | None) -> list[PooledColumn]:
    columns = [group, *covariates] if group else covariates
    stresses = names.having(columns, words.STRESS)
    found = _varying(sample, stresses)
    if mode and len(modes := _levels(sample.covariates[mode][~sample.is_right])) > 1:
        text = Sentence(
            "There are {count:,} {modes} ({names}). One distribution for them all can mislead, above all beyond the "
            "data.",
            count=len(modes),
            names=listing(list(map(quote, modes)), 4),
        )
        found.append(PooledColumn(mode, text, can_split=False))
    if len(sample.count) > _MOST_TESTED_ROWS:
        return found
    tested = [name for name in columns if name not in stresses][:_MOST_COLUMNS]
    for name in tested:
        p_value = _difference(sample, sample.covariates[name])
        if p_value < _FALSE_ALARMS / len(tested):
            remedy = " Choose one group, or compare them on the Groups page." if name == group else ""
            text = Sentence(
                "Survival differs with {name} (log-rank {p}), but one fit pools its values." + remedy,
                name=quote(name),
                p=p_equals(p_value),
            )
            found.append(PooledColumn(name, text, can_split=True, is_group_difference=name == group))
    return found


def _levels(values: NDArray[Any]) -> list[str]:
    known = (value for value in pd.unique(values) if not pd.isna(value) and value != "")
    return sorted((f"{value:g}" if isinstance(value, float) else str(value) for value in known), key=natural_order)


def _varying(sample: Sample, stresses: list[str]) -> list[PooledColumn]:
    found = []
    for name in stresses:
        values = sample.covariates[name]
        count = len(pd.unique(values[~pd.isna(values)]))
        if count < 2:
            continue
        shown = f" ({listing(_levels(values), 6)})" if count <= MAX_GROUPS else ""
        text = (
            f"{quote(name)} looks like a stress, and has {count:,} values{shown}. A fit that pools them describes "
            "none of them. The Accelerated test page allows for stress."
        )
        found.append(PooledColumn(name, text, can_split=count <= _MOST_LEVELS))
    return found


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
