"""What a column's name suggests about its role."""

from __future__ import annotations

import re
from collections.abc import Iterable, Set
from typing import Literal

from engine.reading.values import vocabulary as words

Meaning = Literal["status", "failure", "survival", "unclear"]

TIME_WORDS = words.TIME | set(words.UNITS)
_NUMBER_WORDS = frozenset({"of", "number", "no", "n", "num", "units", "at", "in", "state"}) | words.COUNTED
_FILLERS = frozenset({"bound", "limit", "interval", "inspection", "of", "number", "no", "n", "units", "at", "age"})
_OF_LIFETIME = _FILLERS.union(
    words.MULTIPLIERS,
    words.FLAGS_FAILURE - {"d", "e", "delta", "relapse"},
    {"to", "in", "on", "until", "survival", "surv", "follow", "up", "followup"},
    {"operating", "run", "running", "service", "test"},
) - {"age"}


def parts_of(name: str) -> set[str]:
    """The name's words, in lower case and without accents."""
    return set(words.words_of(name))


def has(name: str, vocabulary: Set[str]) -> bool:
    """Whether the name has one of these words."""
    return bool(parts_of(name) & vocabulary)


def having(names: Iterable[str], vocabulary: Set[str]) -> list[str]:
    """The names that have one of these words."""
    return [name for name in names if has(name, vocabulary)]


def called(names: Iterable[str], vocabulary: Set[str]) -> list[str]:
    """Names that are one of these words, give or take a unit or a filler: "Lower bound (h)"."""
    allowed = _FILLERS | TIME_WORDS | vocabulary
    return [name for name in having(names, vocabulary) if parts_of(name) <= allowed]


def names_count(name: str, vocabulary: Set[str]) -> bool:
    """Whether the name is that of a count of these things, as "Number of failures" is. "Cycle count" is not."""
    if not has(name, vocabulary):
        return False
    return parts_of(name) <= _NUMBER_WORDS | words.MAYBE_COUNT | vocabulary | {"interval"}


def counting(names: Iterable[str], vocabulary: Set[str]) -> list[str]:
    """The names for which `names_count` holds."""
    return [name for name in names if names_count(name, vocabulary)]


def names_failures(name: str) -> bool:
    """Such as "deaths", or a life table's "d"."""
    return has(name, words.FAILURE_COUNTS) or name.lower() in words.FAILURE_SYMBOLS


def is_surpyval(columns: Iterable[str], *further: str) -> bool:
    """Whether the columns have SurPyval's names: x or xl, and these."""
    own = {name.lower() for name in columns}
    return bool(own & {"x", "xl"}) and own.issuperset(further)


def names_time(name: str) -> bool:
    """Whether the name speaks of time, or has a unit of it. The T of "T stage" or "CD4T" does not."""
    parts = parts_of(name)
    if "t" in parts and all(part == "t" or part.isdigit() for part in parts):
        return True
    return bool(parts & TIME_WORDS - {"t"})


def names_life(name: str) -> bool:
    """Whether the name speaks of time or usage, as "stime" does, other than a downtime or the like."""
    compound = any(part.endswith("time") for part in parts_of(name))
    return (compound or names_time(name) or has(name, words.USAGE)) and not has(name, words.NOT_LIFE)


def is_plain_time(name: str) -> bool:
    """Whether the name says "lifetime" and nothing else: "Hours to failure", but not "years smoking", "T" or "week"."""
    without_unit = re.sub(r"[(\[]\w{1,3}[)\]]$", "", name)
    parts = {part for part in parts_of(without_unit) if not part.startswith("10")}
    measures = TIME_WORDS | words.USAGE
    return bool(parts & measures) and parts <= measures | _OF_LIFETIME and not is_short_time(name)


def is_short_time(name: str) -> bool:
    """Whether its only word for time has other uses: "year of death" is a date, and "HR" a heart rate."""
    found = parts_of(name) & (TIME_WORDS | words.USAGE)
    return bool(found) and found <= words.CALENDAR | {"t", "h", "hr", "cycle"}


def cdisc_columns(columns: Iterable[str]) -> tuple[str, str] | None:
    """The time and the status of a CDISC time-to-event data set (ADTTE), if it is one."""
    own = {name.upper(): name for name in columns}
    return (own["AVAL"], own["CNSR"]) if {"AVAL", "CNSR"} <= own.keys() else None


def names_identifier(name: str) -> bool:
    """Such as "patient id" or "Engine Number"."""
    parts = words.words_of(name)
    numbered = len(parts) > 1 and parts[-1] == "number" and not names_count(name, words.MAYBE_COUNT | words.TESTED)
    return numbered or (bool(parts) and parts[-1] in words.IDENTIFIER)


def names_mode(name: str) -> bool:
    """Such as "cause", "failure type" or "removal reason", but not "operating mode"."""
    parts = parts_of(name)
    says_failure = parts & (words.FLAGS_FAILURE - {"d", "e", "event"})
    if says_failure and parts & {"type", "reason", "code", "kind", "location"}:
        return True
    if "reason" in parts and parts & (words.REMOVED | {"replacement"}):
        return True
    return bool(parts & words.MODE) and not parts & (words.CENSORING | {"all", "operating", "test"})


def names_nondetect(name: str) -> bool:
    """Such as "ND", "below LOD" or "left censored"."""
    parts = parts_of(name)
    says_below = parts & {"below", "under", "non", "not", "less"}
    below_limit = says_below and parts & (words.LIMIT | words.DETECTED | {"than"})
    less_than_limit = "<" in name and parts & words.LIMIT
    left_censored = "left" in parts and parts & words.CENSORING
    return bool(parts & words.NONDETECT or below_limit or less_than_limit or left_censored)


def names_last_good(name: str) -> bool:
    """Such as "last inspected" or "previous visit"."""
    return has(name, words.LAST) and has(name, words.SEEN)


def may_name_entry(name: str) -> bool:
    """A "start age" or "t0" may be the age at delayed entry. A "start voltage" is not."""
    if words.words_of(name) in (["t", "0"], ["time", "0"], ["age", "in"], ["ageentry"]):
        return True
    parts = parts_of(name)
    start_words = words.ENTRY | {"start", "tstart", "begin"}
    if "first" in parts and parts & {"observation", "observed", "seen"}:
        return True
    rest = parts - start_words - _FILLERS - words.LOWER - {"study", "observation", "obs", "delayed", "late"}
    return bool(parts & start_words) and (not rest or has(name, TIME_WORDS | words.USAGE | {"age"}))


def names_detection(name: str) -> bool:
    """ProUCL heads the flag for "Arsenic" as "D_Arsenic"."""
    return has(name, words.DETECTED) or name.lower().startswith("d_")


def names_concentration(name: str) -> bool:
    """Such as "conc", "arsenic" or "mg/L"."""
    return has(name, words.CONCENTRATION) or {"mg", "l"} <= parts_of(name) or {"mg", "kg"} <= parts_of(name)


def meaning_of_name(name: str) -> Meaning | None:
    """What a column's name says about its flags, or None if it is not the name of a status."""
    parts = words.words_of(name)
    # A single letter only counts if it is the whole name.
    found = {part for part in parts if len(part) > 1 or len(parts) == 1}
    failure = bool(found & words.FLAGS_FAILURE)
    survival = bool(found & words.FLAGS_SURVIVAL)
    if found & (words.TRUNCATION | words.BACKGROUND):
        return None
    if not (failure or survival or found & (words.STATUS | words.FLAGS_EITHER)):
        return None
    has_legend = "=" in name or any(part in ("0", "1", "2") for part in parts)
    doubtful = found & ((words.FLAGS_EITHER - {"flag", "indicator"}) | words.NEGATIONS)
    if has_legend or doubtful or (failure and survival):
        return "unclear"
    if failure or survival:
        return "failure" if failure else "survival"
    return "status" if found & words.STATUS else "unclear"
