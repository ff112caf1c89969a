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

Pattern = Literal["copies", "periods", "visits", "spells", "recurrent_spells", "repairs", "rising"]
"""`copies` repeat one time and status, `periods` miss no time up to the last, and `rising` rows are failures that are
listed at ever later times."""

_NEARLY_ALL = 0.9
"""A pattern must hold for this share of the subjects, so that a few faulty rows do not hide it."""
_FEWEST_REPEATS = 3
_FEWEST_ORDERED = 6
_MOST_ENDPOINTS = 12
_RARE = np.log(1000)


def pattern_of(histories: Histories, roles: Roles, records: Records, is_named: bool) -> Pattern | None:
    """None where the rows could as well be separate units that belong together, as two eyes do.

    A column that `is_named` as ids needs less evidence, and only such a column is believed beside counts.
    """
    has_counts = bool((records.counts != 1).any())
    if not histories.repeats or (has_counts and not is_named) or (roles.start and histories.entry is not None):
        return None
    if _follow_on(histories):
        return "recurrent_spells" if (histories.failed & ~histories.is_last).any() else "spells"
    if _each_has_one_closing_row(histories) and not _closing_rows_count_units(histories, records):
        return "repairs"
    if histories.repeats < max(_FEWEST_REPEATS, 0.05 * len(histories.sizes)) or has_counts:
        return None
    if _holds_for_most(histories, histories.changes(histories.time) | histories.changes(histories.failed)):
        return "copies"
    if _are_visits(histories, is_named):
        return "visits"
    if _cover_every_period(histories):
        return "periods"
    return "rising" if _rise_as_listed(histories) else None


def _holds_for_most(histories: Histories, exceptions: Mask) -> bool:
    """Whether nearly all the subjects with several rows have none of these exceptions."""
    return bool(np.mean(histories.count(exceptions)[histories.sizes > 1] == 0) >= _NEARLY_ALL)


def _follow_on(histories: Histories) -> bool:
    if histories.entry is None:
        return False
    return _holds_for_most(histories, (histories.entry < np.roll(histories.time, 1)) & ~histories.is_first)


def _cover_every_period(histories: Histories) -> bool:
    """Each subject has a row for each of the file's times, up to its last."""
    period = np.unique(histories.time, return_inverse=True)[1]
    position = np.arange(len(period)) - np.flatnonzero(histories.is_first)[histories.subject]
    recovers = histories.changes(histories.failed) & ~histories.failed
    is_long = len(histories.sizes) > 1 and histories.sizes.mean() >= 3
    return bool(is_long) and _holds_for_most(histories, (period != position) | recovers)


def _each_has_one_closing_row(histories: Histories) -> bool:
    """In a repair history, a system's one censored row ends its observation, and all the others are repairs."""
    closed = ~histories.failed[histories.is_last] & (histories.count(~histories.failed & (histories.time > 0)) == 1)
    repairs = np.count_nonzero(histories.failed)
    repairs_before_closing = np.count_nonzero(histories.failed & closed[histories.subject])
    return bool(repairs >= 2 and closed.mean() >= _NEARLY_ALL and repairs_before_closing >= 0.5 * repairs)


def _closing_rows_count_units(histories: Histories, records: Records) -> bool:
    return bool((records.counts[histories.places][~histories.failed] > 1).any())


def _are_visits(histories: Histories, is_named: bool) -> bool:
    """Each visit is later than the last, and a subject that has failed is not seen working again."""
    same_time = ~histories.changes(histories.time) & ~histories.is_first
    recovers = histories.changes(histories.failed) & ~histories.failed
    seen_working_first = np.mean(~histories.failed[histories.is_first][histories.sizes > 1]) >= 0.75
    sizes = histories.sizes
    failures = histories.count(histories.failed)
    could_recover = np.count_nonzero((failures > 0) & (sizes > 1))
    fails_last = np.count_nonzero(histories.count(recovers)) <= (1 - _NEARLY_ALL) * could_recover
    if not (seen_working_first and fails_last and _holds_for_most(histories, same_time)):
        return False
    # Among independent units, the failures would come last in only one of this many arrangements.
    log_arrangements = np.sum(gammaln(sizes + 1) - gammaln(failures + 1) - gammaln(sizes - failures + 1))
    at_shared_times = len(np.unique(histories.time)) <= len(histories.time) / 2
    if not is_named:
        return bool(log_arrangements >= _RARE and failures.max() == 1)
    return bool(log_arrangements >= _RARE or at_shared_times or (sizes.min() < sizes.max() > 2))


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


def endpoint_column(table: Table, roles: Roles, histories: Histories, is_named: bool) -> str | None:
    """The column that tells a subject's endpoints apart, such as recurrence and death, if they are stacked.

    Left and right eyes also have such a column. So it must be named for an endpoint, or one endpoint must never come
    after the other, and often coincide with it.
    """
    if histories.sizes.max() > _MOST_ENDPOINTS or histories.repeats < 0.5 * len(histories.sizes):
        return None
    for name in table.columns:
        if name in (histories.column, roles.time, roles.event) or len(set(table.sampled_cells(name))) > _MOST_ENDPOINTS:
            continue
        labels, codes = table.levels(name)
        codes = codes[histories.places]
        if not (_names_endpoint(name) or (is_named and len(labels) == histories.sizes.max())):
            continue
        once_each = not pd.Series(histories.subject * len(labels) + codes).duplicated().any()
        if once_each and (_names_endpoint(name) or _one_never_follows(histories, codes)):
            return name
    return None


def endpoint_column_without_ids(table: Table, roles: Roles) -> str | None:
    """A column that is named for the endpoint, and has as many rows of each."""
    for name in names.having(roles.free(table), {"etype", "endpoint", "paramcd"}):
        rows_of_each = np.bincount(table.levels(name)[1])
        if 1 < len(rows_of_each) <= _MOST_ENDPOINTS and 1 < rows_of_each.min() == rows_of_each.max():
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
