"""The warning that one row moves the answer a great deal, for any analysis of lifetimes."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from engine.analyses.core.data import Lifetimes
from engine.data.sample import Sample
from engine.diagnostics.influence import SIGNIFICANCE, Influence, deletion_influence, discordant_rows
from engine.fitting.fit import Fit, fit
from engine.results.parts import Caution
from engine.results.steps import reused
from engine.support.errors import DataError
from engine.support.limits import MAX_GROUPS
from engine.text.formats import age, as_given, number, timed
from engine.text.phrases import label_of_value, quote


def outlier_cautions(
    data: Lifetimes,
    family: str = "weibull",
    b_life: float = 10.0,
    *,
    fix: Mapping[str, float] | None = None,
    within: Mapping[str, Sample] | None = None,
) -> list[Caution]:
    """A warning for each row that stands apart from the others and moves this B-life, B10 or the median.

    `within` has parts of the data, such as groups, under words that name them. A row is judged within its own part.
    """
    parts = within or {"": data.sample}
    found = []
    for name, sample in parts.items():
        for place, is_late in reused(discordant_rows, sample, SIGNIFICANCE / len(parts)):
            try:
                whole = reused(fit, sample, family, "newton", fixed=fix or None)
            except DataError:
                continue
            influence = reused(deletion_influence, whole, place, is_late, [b_life, 10.0, 50.0])
            if influence and _is_a_whole_row(sample, place):
                found.append(_caution(data, whole, influence, name))
    return found


def by_group(data: Lifetimes) -> dict[str, Sample]:
    """The groups, for `within`."""
    return {quote(name): sample for name, sample in data.reading.groups.items()}


def by_stress(sample: Sample, stresses: Sequence[str]) -> dict[str, Sample]:
    """The levels of these stresses, for `within`. A stress that has very many values gives none."""
    columns = pd.DataFrame({name: sample.covariates[name] for name in stresses if name in sample.covariates})
    if columns.empty:
        return {}
    levels = columns.groupby(list(columns))
    if levels.ngroups > MAX_GROUPS:
        return {}
    parts = {}
    for _, rows in levels:
        name = " and ".join(f"{quote(column)} = {label_of_value(rows[column].iloc[0])}" for column in rows)
        parts[name] = sample.take(rows.index.to_numpy())
    return parts


def _is_a_whole_row(sample: Sample, place: int) -> bool:
    """In a life table a row of the file holds other units too, which excluding it would also remove."""
    return sample.file_rows is None or np.count_nonzero(sample.file_rows == sample.file_rows[place]) == 1


def _caution(data: Lifetimes, whole: Fit, influence: Influence, part: str) -> Caution:
    sample, words, place = whole.sample, data.words, influence.place
    if sample.is_right[place]:
        what = f"{words.running} at"
    else:
        what = f"{words.failed} at" if sample.is_exact[place] else f"{words.failed} by"
    record = f"{what} {timed(as_given(sample.last_seen[place]), data.unit)}"
    rows = () if sample.file_rows is None else (int(sample.file_rows[place]),)
    subject = f"Row {rows[0]}" if rows else f"One {words.unit}"
    others = "beyond all the other times" if influence.is_late else f"before all the other {words.failures}"
    quantity = "median" if influence.percent == 50 else f"B{influence.percent:g}"
    scope = f" for {part}. There, the" if part else ". The"
    text = (
        f"{subject} ({record}) is an outlier: it lies far {others}{scope} "
        f"{whole.family.prose_name} {quantity} is {age(influence.life, data.unit)} with it, and "
        f"{number(influence.life_without, 4)} without it. Check it, and exclude it only if it is a mistake."
    )
    return Caution("outlier", text, rows)
