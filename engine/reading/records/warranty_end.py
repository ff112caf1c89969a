"""The end of the warranty in a Nevada chart: the age after which returns were not recorded."""

from __future__ import annotations

from dataclasses import replace
from numbers import Real

import numpy as np

from engine.data.sample import Sample
from engine.data.warranty import censored_at, last_recorded_period
from engine.reading.questions import Choice, Question
from engine.reading.records.records import Records
from engine.support.arrays import Floats
from engine.support.errors import DataError
from engine.text.phrases import quote
from engine.text.vocabulary import Sentence

_FEWEST_BLANKS = 3


def with_warranty(records: Records, warranty: float | None, cells: Floats, ages: Floats) -> Records:
    """The records censored at the warranty's end. `ages` has the period of service of each of the chart's `cells`."""
    if warranty is None:
        _ask_if_returns_stop(records, cells, ages)
        return records
    if not (isinstance(warranty, Real) and warranty >= 0):
        raise DataError(f"warranty must be a number of periods, or 0 for none, not {quote(warranty)}.")
    if warranty in (0, np.inf):
        return records
    lower, upper = censored_at(records.lower, records.upper, warranty)
    template = "Returns count up to the age of {age:g}, so older {units} are right-censored there."
    covered = replace(records, lower=lower, upper=upper).adding(Sentence(template, age=warranty))
    late = int(records.counts[np.isinf(upper) & np.isfinite(records.upper)].sum())
    if late:
        return covered.adding(f"That includes those that were returned later ({late:,}).")
    return covered


def _ask_if_returns_stop(records: Records, cells: Floats, ages: Floats) -> None:
    age = _last_filled_age(cells, ages)
    if age is None and records.counts.any():
        age = last_recorded_period(Sample.intervals(records.lower, records.upper, records.counts))
    if age is None:
        return
    raise Question(
        f"The returns stop, or nearly stop, after {age} periods of service, although some cohorts are older. Does the "
        "warranty end there? If it does, the later periods were not watched and are no evidence of survival.",
        "warranty",
        [
            Choice(f"The warranty ends after {age} periods", {"warranty": age}),
            Choice("Returns were recorded at every age", {"warranty": 0}),
        ],
    )


def _last_filled_age(cells: Floats, ages: Floats) -> int | None:
    """The age up to which every cell is filled in, if all the later ones are blank."""
    filled = ~np.isnan(cells)
    last = int(ages[filled].max(initial=0))
    is_complete = filled[(ages > 0) & (ages <= last)].all()
    return last if last > 0 and is_complete and np.count_nonzero(ages > last) >= _FEWEST_BLANKS else None
