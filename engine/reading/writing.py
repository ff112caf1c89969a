"""A sample as CSV."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np

from engine.data.sample import Sample
from engine.reading.scheme_comment import write_scheme
from engine.support.arrays import Floats
from engine.support.errors import DataError
from engine.text.phrases import quote


def sample_to_csv(sample: Sample, covariates: Sequence[str] = ()) -> str:
    """Write a sample as CSV text that `read_sample` turns back into the same sample.

    Parameters
    ----------
    sample
        The lifetimes.
    covariates
        The numeric covariates to write. The others are left out.

    Returns
    -------
    str
        The sample in the plainest layout that holds it, with its censoring scheme if it has one.

    Examples
    --------
    >>> print(engine.sample_to_csv(engine.Sample.right_censored([120, 500], [1, 0])), end="")
    time,event
    120,1
    500,0
    """
    if not covariates and (columns := _progressive_columns(sample)) is not None:
        return _csv(columns)
    if sample.has_intervals:
        columns = {"lower": sample.lower, "upper": sample.upper}
    else:
        columns = {"time": sample.lower, "event": sample.is_exact.astype(float)}
    if (sample.count != 1).any():
        columns["count"] = sample.count
    if sample.has_entry:
        columns["entry"] = sample.entry
    if sample.is_truncated_above:
        columns["truncated_above"] = sample.truncated_above
    if sample.is_weighted:
        columns["sampling_weight"] = sample.weight
    for name in covariates:
        if name not in sample.covariates or sample.covariates[name].dtype.kind not in "fiu" or not name.isidentifier():
            raise DataError(f"Only a column of numbers with a plain name can be written, and {quote(name)} is not one.")
        columns[name] = sample.covariates[name]
    return (f"{write_scheme(sample.scheme)}\n" if sample.scheme else "") + _csv(columns)


def _progressive_columns(sample: Sample) -> dict[str, Floats] | None:
    if sample.scheme is None or sample.scheme.kind != "progressive":
        return None
    times = sample.lower[sample.is_exact]
    try:
        removed = np.array(sample.scheme.settings["removals"], dtype=float)
        same = Sample.progressive(times, removed).digest == sample.digest
    except (KeyError, TypeError, ValueError):
        return None
    return {"time": times, "removed": removed} if same else None


def _csv(columns: Mapping[str, Floats]) -> str:
    cells = ([repr(value).removesuffix(".0") for value in values.tolist()] for values in columns.values())
    return "\n".join([",".join(columns), *map(",".join, zip(*cells, strict=True)), ""])
