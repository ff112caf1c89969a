"""Run-outs: units that were still running when a test was stopped, in a file that has no status to say so."""

from __future__ import annotations

from numbers import Real
from typing import Any

import numpy as np

from engine.reading.questions import Choice, Question
from engine.reading.roles import names
from engine.reading.roles.roles import Roles
from engine.reading.table.typed_table import Table
from engine.reading.values import vocabulary as words
from engine.support.arrays import Floats, Mask
from engine.support.errors import DataError
from engine.text.phrases import listing, quote
from engine.text.vocabulary import Sentence

RunOut = float | list[float]
_MOST_LEVELS = 12
_MOST_BEYOND = 2


def likely_run_out(table: Table, roles: Roles) -> RunOut | None:
    """The time at which the test seems to have stopped, or several if each level of some column had its own."""
    told_otherwise = roles.event or roles.counts_survivors or roles.last_seen or roles.below or roles.truncated_above
    if not roles.time or roles.run_out is not None or told_otherwise or names.names_failures(roles.count or ""):
        return None
    times, marks = table.marked_numbers(roles.time, allow_missing=True)
    counts = np.nan_to_num(table.numbers(roles.count, allow_missing=True)) if roles.count else np.ones(len(times))
    if marks.any():
        return None
    last = _pile_at_end(times, counts)
    stops = _stops_by_level(table, roles, times, counts) - {last}
    if last is not None:
        return sorted({*stops, last}) if stops else last
    if not stops and (limit := _overshot_limit(times, counts)):
        return limit
    # One or two units may have been run on.
    within = times <= np.sort(np.nan_to_num(times))[-_MOST_BEYOND - 1 :][0]
    if counts[within].sum() > 10:
        stops.add(_pile_at_end(times[within], counts[within], fewest=4))
    return sorted(filter(None, stops)) or None


def _overshot_limit(times: Floats, counts: Floats) -> float | None:
    """A counter often passes the limit a little before the test stops."""
    limit = float(f"{np.nanmax(times, initial=0):.1e}")
    just_above = (times >= limit) & (times <= 1.001 * limit)
    just_below = (times < limit) & (times > 0.99 * limit)
    if just_above.sum() <= max(2, 5 * just_below.sum()):
        return None
    return _pile_at_end(np.where(just_above, limit, times), counts)


def _stops_by_level(table: Table, roles: Roles, times: Floats, counts: Floats) -> set[Any]:
    stops = set()
    for name in filter(None, [roles.group or "", table.file_column, *names.having(roles.free(table), words.STRESS)]):
        labels, codes = table.levels(name)
        for level in range(len(labels)) if len(labels) <= _MOST_LEVELS else ():
            stops.add(_pile_at_end(times[codes == level], counts[codes == level], fewest=3))
    return stops - {None}


def _pile_at_end(times: Floats, counts: Floats, fewest: int = 2) -> float | None:
    """The largest time, if more units share it than any other, and it is round or they are many."""
    largest = float(np.nanmax(times, initial=0))
    at_end = counts[times == largest].sum()
    earlier = times < largest
    if at_end < fewest or largest <= 0 or not earlier.any():
        return None
    different, places = np.unique(times[earlier], return_inverse=True)
    most_tied = np.bincount(places, counts[earlier]).max()
    digits, power = f"{largest:.6e}".split("e")
    figures = len(digits.replace(".", "").rstrip("0"))
    steps = different / 10.0 ** (int(power) - figures + 1)
    rounder_than_most = np.isclose(steps, steps.round(), rtol=0).mean() < 0.5
    is_round = rounder_than_most and (figures <= 2 if at_end > 2 else figures == 1 and largest >= 100)
    return largest if (is_round and at_end > most_tied) or at_end >= 3 * most_tied + 2 else None


def run_out_times(run_out: Any) -> str:
    """For example "1,000 and 5,000"."""
    return listing([f"{time:,.10g}" for time in np.atleast_1d(run_out)])


def reached_run_out(times: Floats, run_out: Any) -> Mask:
    """The times from a single run-out on, or those at one of several."""
    stops = list(run_out) if isinstance(run_out, list | tuple) else [run_out]
    if not stops or not all(isinstance(stop, Real) and 0 < float(stop) < np.inf for stop in stops):
        raise DataError(f"run_out must be a time above 0, a list of them, or False, not {quote(run_out)}.")
    return np.isin(times, stops) if isinstance(run_out, list | tuple) else times >= float(run_out)


def run_out_choice(time: RunOut, **settings: object) -> Choice:
    """The answer that the units at this time are right-censored."""
    answer = Sentence("The {units} at {time} were {running} (run-outs)", time=run_out_times(time))
    return Choice(answer, {**settings, "run_out": time})


def ask_about_run_outs(table: Table, roles: Roles) -> None:
    """Raise a Question if there seem to be run-outs, unless the caller has said that there is no status."""
    if roles.event is None and (time := likely_run_out(table, roles)):
        text = f"The longest times pile up at {run_out_times(time)}. Was the test stopped then, before they failed?"
        raise Question(text, "run_out", [run_out_choice(time), Choice("They failed at that time", {"run_out": False})])
