"""Run-outs: units that were still running when a test was stopped, in a file that has no status to say so."""

from __future__ import annotations

import numpy as np

from engine.reading.questions import Choice, Question
from engine.reading.roles import names
from engine.reading.roles.roles import Roles
from engine.reading.table.typed_table import Table
from engine.text.vocabulary import Sentence


def likely_run_out(table: Table, roles: Roles) -> float | None:
    """The largest time, if more units share it than any other, and it is round or they are many."""
    told_otherwise = roles.event or roles.counts_survivors or roles.last_seen or roles.below or roles.truncated_above
    if not roles.time or roles.run_out is not None or told_otherwise or names.names_failures(roles.count or ""):
        return None
    times, marks = table.marked_numbers(roles.time, allow_missing=True)
    counts = np.nan_to_num(table.numbers(roles.count, allow_missing=True)) if roles.count else np.ones(len(times))
    largest = float(np.nanmax(times, initial=0))
    at_end = counts[times == largest].sum()
    earlier = times < largest
    if at_end < 2 or largest <= 0 or marks.any() or not earlier.any():
        return None
    different, places = np.unique(times[earlier], return_inverse=True)
    most_tied = np.bincount(places, counts[earlier]).max()
    digits, power = f"{largest:.6e}".split("e")
    figures = len(digits.replace(".", "").rstrip("0"))
    steps = different / 10.0 ** (int(power) - figures + 1)
    rounder_than_most = np.isclose(steps, steps.round(), rtol=0).mean() < 0.5
    is_round = rounder_than_most and (figures <= 2 if at_end > 2 else figures == 1 and largest >= 100)
    return largest if (is_round and at_end > most_tied) or at_end >= 3 * most_tied + 2 else None


def run_out_choice(time: float, **settings: object) -> Choice:
    """The answer that the units at this time are right-censored."""
    answer = Sentence("The {units} at {time:,.10g} were {running} (run-outs)", time=time)
    return Choice(answer, {**settings, "run_out": time})


def ask_about_run_outs(table: Table, roles: Roles) -> None:
    """Raise a Question if there seem to be run-outs, unless the caller has said that there is no status."""
    if roles.event is None and (time := likely_run_out(table, roles)):
        text = f"Several units have the largest time, {time:,.10g}. Was the test stopped then, before they failed?"
        raise Question(text, "run_out", [run_out_choice(time), Choice("They failed at that time", {"run_out": False})])
