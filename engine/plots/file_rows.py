"""Which rows of the file a plot's points stand for."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from engine.data.sample import Sample
from engine.plots.style import Trace
from engine.support.arrays import Floats, Ints
from engine.text.phrases import listing

_MOST_KEPT = 20
_MOST_NAMED = 4


def naming_rows(trace: Trace, rows: Sequence[Ints]) -> Trace:
    """The points, each with its rows in its hover text. A page finds a clicked point's rows in the trace's `meta`."""
    return trace | {
        "hovertext": [_in_words(numbers) for numbers in rows],
        "hovertemplate": f"{trace['hovertemplate']}<br>%{{hovertext}}",
        "meta": {"rows": [numbers[:_MOST_KEPT].tolist() for numbers in rows]},
    }


def naming_failures(trace: Trace, sample: Sample) -> Trace:
    """For points at the sample's failure times. Tied failures share a point."""
    if sample.file_rows is None:
        return trace
    times: Floats = np.asarray(trace["x"])
    plotted = np.flatnonzero(np.isin(sample.upper, times))
    plotted = plotted[np.argsort(sample.upper[plotted], kind="stable")]
    starts, ends = (np.searchsorted(sample.upper[plotted], times, side) for side in ("left", "right"))
    rows = sample.file_rows[plotted]
    return naming_rows(trace, [rows[start:end] for start, end in zip(starts, ends, strict=True)])


def _in_words(numbers: Ints) -> str:
    if len(numbers) > _MOST_NAMED:
        return f"{len(numbers):,} rows, from row {numbers[0]}"
    if len(numbers) > 1:
        return f"Rows {listing(numbers.tolist())}"
    return f"Row {numbers[0]}" if len(numbers) else ""
