"""What each column of a lifetime table is for: the guesses, and the questions where there is no safe guess."""

from __future__ import annotations

from collections.abc import Set
from dataclasses import dataclass, replace
from typing import Any, Literal

from engine.data import vocabulary as words
from engine.data.questions import Choice, Question, quote, quote_all
from engine.data.separators import LIST
from engine.data.status import MOST_VALUES, are_flags, are_status_words, canonical, meaning_of_name
from engine.data.typed_table import Table
from engine.errors import DataError
from engine.limits import MAX_GROUPS

Column = str | Literal[False] | None
"""A column's name; False for "there is no such column"; None for "not decided"."""

LAYOUTS = (("time",), ("lower", "upper"), ("start", "end"))
COLUMN_ROLES = ("time", "lower", "upper", "start", "end", "event", "count", "entry", "removed", "group")
_OFFERED_COLUMNS = 8
_FILLERS = frozenset({"bound", "limit", "interval", "inspection", "of", "number", "no", "n", "units", "at", "age"})


@dataclass(frozen=True)
class Roles:
    """Lifetimes come from `time`, from `lower` and `upper`, or from `start` and `end`."""

    time: Column = None
    lower: Column = None
    upper: Column = None
    start: Column = None
    end: Column = None
    event: Column = None
    count: Column = None
    entry: Column = None
    removed: Column = None
    group: Column = None
    failed: Any = None
    """The value, or list of values, in `event` that means failed."""
    inspected_once: bool = False
    """A failure means "had failed by this time"."""
    zero_failures: float | Literal["drop"] | None = None
    """A failure at time 0 happened before this time, or is left out."""
    missing: Literal["drop"] | None = None
    """Rows that lack a needed value are left out."""
    observed_until: str | None = None
    """The date at which units without an end date were still running."""

    @property
    def columns(self) -> dict[str, str]:
        """Role to column, for the roles that have one."""
        return {role: getattr(self, role) for role in COLUMN_ROLES if isinstance(getattr(self, role), str)}


def guess_roles(table: Table, given: Roles | None = None) -> Roles:
    """Fill in the undecided roles that the names and values make plain. `check_roles` asks about the rest."""
    roles = given or Roles()
    named = {role: getattr(roles, role) for role in COLUMN_ROLES}
    found: dict[str, Any] = {role: table.find(name) for role, name in named.items() if name and name is not True}
    roles = replace(roles, **found)

    def propose(role: str, candidates: list[str]) -> None:
        nonlocal roles
        free = [name for name in candidates if name not in roles.columns.values()]
        if getattr(roles, role) is None and len(free) == 1:
            change: dict[str, Any] = {role: free[0]}
            roles = replace(roles, **change)

    numeric = [name for name in table.columns if table.kind(name) == "number"]
    propose("count", _called(numeric, words.COUNT))
    propose("entry", [name for name in numeric if set(words.words_of(name)) & words.ENTRY])
    layout = next((layout for layout in LAYOUTS if any(role in roles.columns for role in layout)), None)
    if layout in (None, LAYOUTS[1]):
        lower, upper = _called(table.columns, words.LOWER), _called(table.columns, words.UPPER)
        if layout or (len(lower) == len(upper) == 1 and roles.lower is not False):
            propose("lower", lower)
            propose("upper", upper)
            layout = LAYOUTS[1]
    if layout != LAYOUTS[1]:
        propose("removed", _called(numeric, words.REMOVED | ({"r"} if len(numeric) == 2 else set())))
    if layout in (None, LAYOUTS[0]):
        measures = [name for name in numeric if name not in roles.columns.values() and not _is_identifier(table, name)]
        propose("time", _called(table.columns, words.TIME, table))
        timed = [name for name in measures if _names_time(name) and not _called([name], words.START | words.END)]
        propose("time", [name for name in timed if not _holds_flags(table, name) or meaning_of_name(name) is None])
        if not roles.time and not _span(table):
            propose("time", [name for name in measures if not _may_be_status(table, name)] or measures)
            propose("time", list(table.columns))
    if not roles.time and layout != LAYOUTS[1] and (span := _span(table)) and table.kind(span[0]) == "date":
        propose("start", [span[0]])
        propose("end", [span[1]])
    if not (roles.lower or roles.upper):
        free = [name for name in table.columns if name not in roles.columns.values()]
        statuses = [name for name in free if _is_named_status(table, name)]
        propose("event", [name for name in statuses if _holds_flags(table, name)] or statuses)
        if not statuses:
            propose("event", [name for name in free if _holds_status_words(table, name)])
        if table.format.header == 0 and len(table.columns) == 2:
            propose("event", [name for name in free if _holds_flags(table, name)])
    groups = _called(table.columns, words.GROUP)
    propose("group", [name for name in groups if 1 < len(table.levels(name)[0]) <= min(MAX_GROUPS, len(table) / 2)])
    return roles


def check_roles(table: Table, roles: Roles) -> None:
    """Raise unless the roles describe lifetimes and leave out nothing that looks like a status or a count."""
    used = roles.columns
    layouts = [layout for layout in LAYOUTS if any(role in used for role in layout)]
    free = [name for name in table.columns if name not in used.values()]
    if not layouts:
        raise _time_question(table, free)
    if len(layouts) > 1:
        raise DataError("Give a time column, or lower and upper bounds, or a start and an end: only one of these.")
    if not all(role in used for role in layouts[0]):
        raise DataError(f"Choose both columns: {' and '.join(layouts[0])}.")
    for name in used.values():
        if len(sharing := [role for role in used if used[role] == name and role != "group"]) > 1:
            raise DataError(f"{quote(name)} is chosen as both {' and '.join(sharing)}. Give each its own column.")
    if roles.lower and roles.event:
        raise DataError("Bounds already say which units failed. Use either the bounds or a status column.")
    if roles.event is None:
        _ask_about_status(table, roles, free)
    counts = [name for name in free if _may_be_count(table, name)]
    if roles.count is None and counts:
        raise Question(
            f"Does {quote_all(counts[:1])} say how many units each row stands for?"
            if len(counts) == 1
            else "Which column, if any, says how many units each row stands for?",
            "count",
            [*_offer("count", counts, "{} is a count"), Choice("Each row is one unit", {"count": False})],
        )


def _ask_about_status(table: Table, roles: Roles, free: list[str]) -> None:
    if roles.lower:
        if named := [name for name in free if _is_named_status(table, name)]:
            raise Question(
                f"{quote_all(named)} looks like a status, which cannot be used with bounds. Go by the bounds alone? "
                "A unit still running then needs an empty upper bound.",
                "event",
                [Choice("Go by the bounds", {"event": False})],
            )
    elif candidates := [name for name in free if _may_be_status(table, name)]:
        raise Question(
            f"Does {quote(candidates[0])} say which units failed?"
            if len(candidates) == 1
            else "Which column, if any, says which units failed?",
            "event",
            [*_offer("event", candidates, "{} is the status"), Choice("There is no status column", {"event": False})],
        )


def _time_question(table: Table, free: list[str]) -> DataError:
    if span := _span(table):
        first, last = span
        return Question(
            f"What do {quote(first)} and {quote(last)} record?",
            "start",
            [
                Choice("Dates or readings: the lifetime is their difference", {"start": first, "end": last}),
                Choice("Ages at which watching began and ended", {"entry": first, "time": last}),
                Choice("Inspections between which the unit failed", {"lower": first, "upper": last}),
            ],
        )
    numeric = [name for name in free if table.kind(name) == "number"]
    if not numeric:
        return DataError(
            f"No column of lifetimes was found among {quote_all(table.columns)}. "
            "Give a column of plain numbers, or two of start and end dates."
        )
    choices = _offer("time", sorted(numeric, key=lambda name: not _names_time(name)), "{}")
    if table.format.header == 0 and len(numeric) == len(table.columns):
        if len(numeric) == 2:
            choices.append(Choice("They are lower and upper bounds", {"lower": numeric[0], "upper": numeric[1]}))
        if table.format.separator:
            choices.append(Choice("All of them: it is one list", {"separator": LIST}))
    return Question("Which column holds the lifetimes?", "time", choices)


def _offer(role: str, names: list[str], label: str) -> list[Choice]:
    return [Choice(label.format(quote(name)), {role: name}) for name in names[:_OFFERED_COLUMNS]]


def _called(names: tuple[str, ...] | list[str], vocabulary: Set[str], undated: Table | None = None) -> list[str]:
    """Names that are one of these words, give or take a unit or a filler: "Lower bound (h)"."""
    padding = _FILLERS | words.TIME | set(words.UNITS)
    return [
        name
        for name in names
        if (parts := set(words.words_of(name))) & vocabulary
        and parts <= vocabulary | padding
        and not (undated and undated.kind(name) == "date")
    ]


def _span(table: Table) -> tuple[str, str] | None:
    """The columns that look like a start and an end."""
    dates = [name for name in table.columns if table.kind(name) == "date"]
    numbers = [name for name in table.columns if table.kind(name) == "number"]
    for names in (dates, numbers):
        starts, ends = (
            [name for name in names if set(words.words_of(name)) & vocabulary]
            for vocabulary in (words.START, words.END)
        )
        if names is dates and len(dates) == 2:
            return (dates[1], dates[0]) if starts == dates[1:] or ends == dates[:1] else (dates[0], dates[1])
        if len(starts) == len(ends) == 1 and starts != ends:
            return starts[0], ends[0]
    return None


def _names_time(name: str) -> bool:
    return bool(set(words.words_of(name)) & (words.TIME | set(words.UNITS)))


def _values(table: Table, name: str) -> set[str]:
    return {canonical(value) for value in set(table.glimpse(name))}


def _holds_flags(table: Table, name: str) -> bool:
    values = _values(table, name)
    return bool(values) and (are_flags(values) or values <= {"1", "2"} or are_status_words(values))


def _holds_status_words(table: Table, name: str) -> bool:
    """Single letters such as A, C and D could be anything, so of those only F with S or C counts."""
    values = _values(table, name)
    return are_status_words(values) and (values in ({"f", "s"}, {"f", "c"}) or any(len(value) > 2 for value in values))


def _is_named_status(table: Table, name: str) -> bool:
    if meaning_of_name(name) is None or table.kind(name) == "date" or len(_values(table, name)) > MOST_VALUES:
        return False
    return _holds_flags(table, name) or not (_names_time(name) or len(name) == 1)


def _may_be_status(table: Table, name: str) -> bool:
    if _is_named_status(table, name) or _holds_flags(table, name):
        return True
    values = _values(table, name)
    if table.kind(name) == "empty" or _called([name], words.GROUP):
        return False
    known = words.FAILED_VALUES | words.RUNNING_VALUES
    if len(values) <= MOST_VALUES and any(len(value) > 2 and value in known for value in values):
        return True
    # Two words in an unknown language, one mark among blanks, or flags with a stray value.
    if table.kind(name) == "text" and len(values) <= 2 and len(values) < len(table) / 2:
        return len(values) == 2 or bool(table.missing(name).any())
    return len(values) == 3 and {"0", "1"} <= values


def _is_identifier(table: Table, name: str) -> bool:
    if _names_time(name) or len(table.columns) == 1:
        return False
    parts = words.words_of(name)
    first = table.glimpse(name)[:20]
    counts_up = len(first) > 2 and first in ([str(start + n) for n in range(len(first))] for start in (0, 1))
    return counts_up or (bool(parts) and parts[-1] in words.IDENTIFIER)


def _may_be_count(table: Table, name: str) -> bool:
    if table.kind(name) != "number" or not all(value.isdigit() for value in _values(table, name)):
        return False
    parts = set(words.words_of(name))
    unnamed = table.format.header == 0 and name.startswith("Column ")
    plural = parts & {"failures", "suspensions", "events", "deaths"}
    return bool(parts & words.MAYBE_COUNT or plural or unnamed) and not (
        _is_identifier(table, name) or parts & words.IDENTIFIER
    )
