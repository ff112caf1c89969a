"""The other way to read a table, wherever a guess rests on a convention."""

from __future__ import annotations

from engine.reading.questions import Choice
from engine.reading.records.records import Records
from engine.reading.roles import contents, names, pairs
from engine.reading.roles.counts import may_be_weight
from engine.reading.roles.roles import Roles
from engine.reading.roles.run_outs import likely_run_out, run_out_choice, run_out_times
from engine.reading.roles.status import Coding, StatusColumn, are_flags
from engine.reading.table.typed_table import Table
from engine.reading.values import vocabulary as words
from engine.text.phrases import quote
from engine.text.vocabulary import Sentence


def alternative_readings(table: Table, roles: Roles, records: Records) -> list[Choice]:
    """Choices that each change one guess, and that the Data page offers as buttons."""
    if roles.shipped:
        return _other_readings_of_chart(roles)
    return [
        *records.alternatives,
        *_other_codings(table, roles, records.coding or {}),
        *_run_outs(table, roles),
        *_exact_or_inspected(roles),
        *_lifetimes_from_dates(table, roles),
        *_sampling_weights(table, roles),
    ]


def _other_readings_of_chart(roles: Roles) -> list[Choice]:
    if roles.returns == "exact":
        choices = [Choice("Count returns anywhere in their period", {"returns": "interval"})]
    else:
        choices = [Choice("Count returns at the end of their period", {"returns": "exact"})]
    if roles.warranty is not None:
        choices.append(Choice("Ask again about the warranty", {"warranty": None}))
    if roles.cumulative is not None:
        choices.append(Choice("Ask again about running totals", {"cumulative": None}))
    return choices


def _other_codings(table: Table, roles: Roles, coding: Coding) -> list[Choice]:
    if not roles.event or roles.event == roles.mode or roles.lower or len(coding) > 2:
        return []
    column = StatusColumn.of(table, roles.event)
    choices = []
    coded_both_ways = are_flags(column.values) and names.has(
        column.name, words.CENSORING | {"event", "e", "d", "delta"}
    )
    if (column.stated() is None or coded_both_ways) and set(coding.values()) <= {"failed", "right"}:
        choices.append(_reversed_status(column, coding))
    if roles.time and not names.names_life(roles.time) and names.has(column.name, words.CENSORING):
        choices.append(_censored_on_other_side(coding))
    return choices


def _reversed_status(column: StatusColumn, coding: Coding) -> Choice:
    running = sorted(value for value, kind in coding.items() if kind == "right")
    if running:
        answer = Sentence("No, {value} means {failed}", value=column.show(running))
    else:
        answer = Sentence("No, {value} means {running}", value=column.show(column.values))
    return Choice(answer, {"failed": running, "codes": None})


def _censored_on_other_side(coding: Coding) -> Choice:
    opposite = {"left": "right", "right": "left"}
    swapped = {value: opposite.get(kind, "failed") for value, kind in coding.items()}
    if "left" in coding.values():
        answer = "They are right-censored: the true values lie above what is written"
    else:
        answer = "They are left-censored: the true values lie below what is written"
    return Choice(answer, {"codes": swapped, "failed": None})


def _run_outs(table: Table, roles: Roles) -> list[Choice]:
    if roles.run_out:
        answer = Sentence("No, the {units} at {time} {failed}", time=run_out_times(roles.run_out))
        return [Choice(answer, {"run_out": False})]
    time = likely_run_out(table, roles.changed({"run_out": None}))
    return [run_out_choice(time)] if time else []


def _exact_or_inspected(roles: Roles) -> list[Choice]:
    counts_failures = roles.count and names.has(roles.count, words.FAILURE_COUNTS)
    if not (roles.time and counts_failures) or roles.event or roles.inspected_once:
        return []
    if roles.since_previous:
        return [Choice(Sentence("The {failures} happened at exactly those times"), {"since_previous": False})]
    return [Choice(Sentence("The {failures} were found at inspections"), {"since_previous": True})]


def _lifetimes_from_dates(table: Table, roles: Roles) -> list[Choice]:
    if not roles.time or names.cdisc_columns(table.columns):
        return []
    span = pairs.find_span(table, roles)
    if not span or not contents.is_dated(table, span[0]) or pairs.follows_span(table, roles.time, span):
        return []
    start, end = span
    return [Choice(f"Use the days from {quote(start)} to {quote(end)}", {"start": start, "end": end, "time": None})]


def _sampling_weights(table: Table, roles: Roles) -> list[Choice]:
    if roles.weight is not None:
        return []
    possible = [name for name in roles.free(table) if table.kind(name) == "number" and may_be_weight(table, name)]
    return [Choice(f"{quote(name)} is a sampling weight", {"weight": name}) for name in possible]
