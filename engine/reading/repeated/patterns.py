"""What the rows of one subject are, as far as their times and statuses show."""

from __future__ import annotations

from typing import Literal

import numpy as np
import pandas as pd
from scipy.special import gammaln

from engine.reading.records.records import Records
from engine.reading.repeated.histories import Histories
from engine.reading.roles import names
from engine.reading.roles.roles import Roles
from engine.reading.table.typed_table import Table
from engine.support.arrays import Mask

Pattern = Literal["copies", "visits", "spells", "recurrent_spells", "repairs", "rising"]
"""`copies` repeat one time and status; `rising` rows are all failures, listed at ever later times."""

_NEARLY_ALL = 0.9
"""A pattern must hold for this share of the subjects, so that a few faulty rows do not hide it."""
_FEWEST_REPEATS = 3
_FEWEST_ORDERED = 6
_MOST_ENDPOINTS = 12
_RARE = np.log(1000)


def pattern_of(histories: Histories, records: Records) -> Pattern | None:
    """None where the rows could as well be separate units that belong together, as two eyes do."""
    if "entry" in records.extras and _follow_on(histories, records):
        return "recurrent_spells" if (histories.failed & ~histories.is_last).any() else "spells"
    if _each_has_one_closing_row(histories) and not _closing_rows_count_units(histories, records):
        return "repairs"
    if histories.repeats < max(_FEWEST_REPEATS, 0.05 * len(histories.sizes)) or "counts" in records.extras:
        return None
    if _holds_for_most(histories, histories.changes(histories.time) | histories.changes(histories.failed)):
        return "copies"
    if _are_visits(histories):
        return "visits"
    return "rising" if _rise_as_listed(histories) else None


def _holds_for_most(histories: Histories, exceptions: Mask) -> bool:
    """Whether nearly all the subjects with several rows have none of these exceptions."""
    return bool(np.mean(histories.count(exceptions)[histories.sizes > 1] == 0) >= _NEARLY_ALL)


def _follow_on(histories: Histories, records: Records) -> bool:
    entry = records.extras["entry"][histories.places]
    return _holds_for_most(histories, (entry < np.roll(histories.time, 1)) & ~histories.is_first)


def _each_has_one_closing_row(histories: Histories) -> bool:
    """In a repair history, a system's one censored row ends its observation, and all the others are repairs."""
    closed = ~histories.failed[histories.is_last] & (histories.count(~histories.failed) == 1)
    repairs = np.count_nonzero(histories.failed)
    repairs_before_closing = np.count_nonzero(histories.failed & closed[histories.subject])
    return bool(repairs >= 2 and closed.mean() >= _NEARLY_ALL and repairs_before_closing >= 0.5 * repairs)


def _closing_rows_count_units(histories: Histories, records: Records) -> bool:
    return bool((records.counts[histories.places][~histories.failed] > 1).any())


def _are_visits(histories: Histories) -> bool:
    """Each visit is later than the last, and a subject that has failed is not seen working again."""
    same_time = ~histories.changes(histories.time) & ~histories.is_first
    recovers = histories.changes(histories.failed) & ~histories.failed
    seen_working_first = np.mean(~histories.failed[histories.is_first][histories.sizes > 1]) >= 0.75
    if not (seen_working_first and _holds_for_most(histories, same_time | recovers)):
        return False
    # Independent units that seldom fail would also pass so far, but their failures would not wait until the end.
    sizes = histories.sizes
    failures = histories.count(histories.failed)
    log_arrangements = gammaln(sizes + 1) - gammaln(failures + 1) - gammaln(sizes - failures + 1)
    at_shared_times = len(np.unique(histories.time)) <= len(histories.time) / 2
    return bool(log_arrangements.sum() >= _RARE or at_shared_times or (sizes.min() < sizes.max() > 2))


def _rise_as_listed(histories: Histories) -> bool:
    """Running ages are listed in order. So are sorted lifetimes, which mostly come in batches of one size."""
    out_of_order = (np.diff(histories.places, prepend=0) < 0) & ~histories.is_first
    censored_early = ~histories.failed & ~histories.is_last
    sizes = histories.sizes
    if not _holds_for_most(histories, out_of_order | censored_early) or gammaln(sizes + 1).sum() < _RARE:
        return False
    if len(sizes) == 1:
        return True
    whole_file_is_sorted = (np.diff(histories.time[np.argsort(histories.places)]) >= 0).all()
    return bool(sizes.min() < sizes.max() and not whole_file_is_sorted)


def endpoint_column(table: Table, roles: Roles, histories: Histories, records: Records) -> str | None:
    """The column that tells a subject's endpoints apart, such as recurrence and death, if they are stacked.

    Left and right eyes also have such a column. So it must be named for an endpoint, or one endpoint must never come
    after the other, and often coincide with it.
    """
    if histories.sizes.max() > _MOST_ENDPOINTS or histories.repeats < 0.5 * len(histories.sizes):
        return None
    rows = records.source[histories.places]
    for name in table.columns:
        if name in (histories.column, roles.time, roles.event) or len(set(table.sampled_cells(name))) > _MOST_ENDPOINTS:
            continue
        labels, codes = table.levels(name)
        codes = codes[rows]
        if len(labels) != histories.sizes.max() and not _names_endpoint(name):
            continue
        once_each = not pd.Series(histories.subject * len(labels) + codes).duplicated().any()
        if once_each and (_names_endpoint(name) or _one_never_follows(histories, codes)):
            return name
    return None


def _names_endpoint(name: str) -> bool:
    parts = names.parts_of(name)
    return bool(parts & {"etype", "endpoint", "outcome", "paramcd", "param"}) or {"event", "type"} <= parts


def _one_never_follows(histories: Histories, codes: np.ndarray) -> bool:
    times = np.full((len(histories.sizes), codes.max() + 1), np.nan)
    times[histories.subject, codes] = histories.time
    gap = times[:, 1] - times[:, 0]
    fewer, more = sorted([np.count_nonzero(gap < 0), np.count_nonzero(gap > 0)])
    return bool(more >= _FEWEST_ORDERED and fewer <= 0.02 * more and np.count_nonzero(gap == 0) >= 2)
