"""What kind of row each value of a status column stands for."""

from __future__ import annotations

import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass

import numpy as np

from engine.reading.questions import Choice
from engine.reading.roles import names
from engine.reading.sentences import join_parts
from engine.reading.table.typed_table import Table
from engine.reading.values import vocabulary as words
from engine.reading.values.cells import MISSING_MARKS
from engine.support.arrays import Ints, Mask
from engine.support.errors import DataError
from engine.text.phrases import listing, quote
from engine.text.vocabulary import Sentence

Coding = dict[str, str]
"""From a status value, in its canonical spelling, to a kind of row."""

KINDS: dict[str, str] = {
    "failed": Sentence("{failed}"),
    "exact": Sentence("{failed} at that time"),
    "left": Sentence("left-censored ({failed} before that time)"),
    "interval": Sentence("interval-censored ({failed} in between)"),
    "right": Sentence("{running}"),
}
"""With two times, "failed" leaves it to them whether the failure is exact."""
CODES: dict[str, tuple[str, Coding]] = {
    "surpyval": ("SurPyval's codes", {"-1": "left", "0": "exact", "1": "right", "2": "interval"}),
    "r": ("R's codes", {"0": "right", "1": "exact", "2": "left", "3": "interval"}),
    "smrd": ("SMRD's codes", {"1": "exact", "2": "right", "3": "left", "4": "interval"}),
    "letters": (
        "Initials",
        {"f": "failed", "e": "exact", "l": "left", "i": "interval"} | dict.fromkeys("rsc", "right"),
    ),
}
MOST_VALUES = 20
_MOST_MODES = 500
_OFFERED_VALUES = 6
_DOUBTFUL_MODES = words.RUNNING_VALUES.union(
    words.NEGATIONS, words.REMOVED, words.UNFAILED_REMOVALS, {"none", "still", "end", "lost", "nil"}
) - {"a", "c", "s", "left", "right", "interval", "free", "operating", "active", "suspension"}
_SAYS_UNFAILED = re.compile(
    r"\b(no failure|not fail(ed)?|without fail\w+|unfailed|still running|censored|suspended( at| after|$))\b"
)


def canonical(value: object) -> str:
    """One spelling for 1, 1.0 and 1e0, for TRUE and true, and for the marks of a missing value."""
    text = words.fold(str(value)).replace("−", "-")
    if text in MISSING_MARKS and text != "none":
        return ""
    try:
        return f"{float(text.replace(',', '.').replace(chr(0x66B), '.')) + 0:.15g}"
    except ValueError:
        return re.sub(r"(?<=\w)[-_\s]+", " ", text)


def are_flags(values: Collection[str]) -> bool:
    return set(values) <= words.TRUE_VALUES | words.FALSE_VALUES


def are_status_words(values: Collection[str]) -> bool:
    return all(map(_kind_of_word, values))


def are_signs(values: Collection[str]) -> bool:
    """Signs that qualify a value, as in "<", "=" and ">". Those with no ">" are a non-detect flag."""
    return set(values) <= words.SIGNS.keys() and any(words.SIGNS[value] == "right" for value in values)


def tells_of_survivors(value: str) -> bool:
    """A remark such as "stopped with no failure"."""
    return bool(_SAYS_UNFAILED.search(value))


def _kind_of_word(value: str) -> str | None:
    kinds = {
        "exact": {"exact", "exact failure"},
        "failed": words.FAILED_VALUES,
        "right": words.RUNNING_VALUES,
        "left": words.LEFT_VALUES,
        "interval": words.INTERVAL_VALUES,
    }
    return next((kind for kind, known in kinds.items() if value in known), None)


@dataclass(frozen=True)
class StatusColumn:
    name: str
    levels: list[str]
    codes: Ints
    """Each row's place among the `levels`."""
    spelled: Mapping[str, str]
    values: frozenset[str]
    """Those that need a meaning. A blank is one only beside a single mark, or among signs or failure modes."""
    unnamed: bool
    holds_modes: bool

    @classmethod
    def of(cls, table: Table, name: str, holds_modes: bool = False) -> StatusColumn:
        written, codes = table.levels(name)
        most = _MOST_MODES if holds_modes else MOST_VALUES
        levels = [canonical(value) for value in written[: 10 * most]]
        if len(levels) < len(written) or len(set(levels)) > most:
            raise DataError(f"{quote(name)} has too many different values to be a status. Choose another column.")
        if any(level.startswith("#") for level in levels):
            table.refuse_sheet_errors(name)
        values = set(levels)
        if not (len(values) == 2 or holds_modes or are_signs(values)):
            values.discard("")
        if not values - {""}:
            raise DataError(f"The status column {quote(name)} is empty. Fill it in, or choose another column.")
        spelled = dict(zip(reversed(levels), reversed(written), strict=True))
        return cls(name, levels, codes, spelled, frozenset(values), table.given.header == 0, holds_modes)

    def rows_with(self, values: Collection[str]) -> Mask:
        return np.array([level in values for level in self.levels])[self.codes]

    def rows_of(self, coding: Coding, *kinds: str) -> Mask:
        return self.rows_with({value for value, kind in coding.items() if kind in kinds})

    def show(self, values: Collection[str]) -> str:
        return listing([quote(self.spelled[value]) if value else "a blank" for value in sorted(values)])

    def explain(self, coding: Coding) -> str:
        """For example: “1” means failed; “0” means still running."""
        parts = []
        for kind, meaning in KINDS.items():
            values = [value for value in coding if coding[value] == kind]
            if values:
                template = "{values} means {meaning}" if len(values) == 1 else "{values} mean {meaning}"
                parts.append(Sentence(template, values=self.show(values), meaning=meaning))
        return join_parts("; ", parts)

    def note(self, coding: Coding, shown_by: str | None = None) -> Sentence:
        """A note that states the coding. `shown_by` is the other column that decided it, if one did."""
        reason = f", as {quote(shown_by)} shows" if shown_by else ""
        return Sentence(
            "In {name}, {coding}{reason}.", name=quote(self.name), coding=self.explain(coding), reason=reason
        )

    def failing(self, failed: Collection[str]) -> Coding:
        """Words for the kinds of failure keep their sense."""
        coding = {value: "failed" if value in failed else "right" for value in self.values}
        for value in self.values:
            kind = _kind_of_word(value)
            if kind in ("left", "interval") or (kind == "exact" and value in failed):
                coding[value] = kind
        return coding

    def given(self, failed: object, codes: Mapping[object, str] | str | None) -> Coding | None:
        """The coding that the caller's keywords say, if they say one."""
        if codes is not None:
            return self._given_codes(codes)
        if failed is None:
            return None
        chosen = {canonical(value) for value in (failed if isinstance(failed, list | tuple | set) else [failed])}
        for synonyms in (words.TRUE_VALUES, words.FALSE_VALUES):
            # A lone F is more often "failed" than "false".
            if chosen & synonyms - {"f"} and are_flags(self.values - {""}) and self.values != {"f"}:
                chosen |= synonyms
        if chosen and not chosen & self.values and not (len(self.values) == 1 and are_flags(self.values | chosen)):
            found = listing([quote(value) for value in sorted(self.values)])
            raise DataError(f"No row has {quote(failed)} in {quote(self.name)}. Choose what means failed from {found}.")
        return self.failing(chosen)

    def stated(self) -> Coding | None:
        """The coding that the column's own name and values put beyond doubt."""
        values, censoring = self.values, names.has(self.name, words.CENSORING)
        if legend := self._legend():
            return legend
        if are_signs(values):
            return {value: words.SIGNS[value] for value in values}
        if self.holds_modes and not are_flags(values):
            return self._from_modes()
        # "Left" beside "active" may be someone who left.
        if are_status_words(values) and (censoring or "left" not in values or not values <= {"left", "active", "a"}):
            return self.failing(values & words.FAILED_VALUES)
        if censoring and "none" in values and are_status_words(values - {"none"}):
            return self.failing(values & words.FAILED_VALUES | {"none"})
        if censoring and (("-1" in values and "0" in values and self._fits("surpyval")) or self._fits("letters")):
            return self._given_codes("surpyval" if "-1" in values else "letters")
        meaning = names.meaning_of_name(self.name)
        if are_flags(values) and meaning in ("failure", "survival"):
            return self.failing(words.FALSE_VALUES if meaning == "survival" else words.TRUE_VALUES)
        return None

    def conventional(self) -> Coding | None:
        """The usual reading of a bare status, which another column may overrule."""
        meaning = names.meaning_of_name(self.name)
        if are_flags(self.values) and (meaning == "status" or (self.unnamed and meaning is None)):
            return self.failing(words.TRUE_VALUES)
        if self.values == {"1", "2"} and (meaning == "status" or words.words_of(self.name) == ["event"]):
            return self.failing({"2"})
        return None

    def choices(self) -> list[Choice]:
        """Every reading that the values allow."""
        values = sorted(self.values, reverse=are_flags(self.values - {""}))
        running = [value for value in values if self._may_be_running(value)]

        def all_but(part: list[str]) -> Choice:
            return Choice(f"All but {self.show(part)} mean failed", {"failed": sorted(self.values.difference(part))})

        found = [all_but(running)] if 0 < len(running) < len(values) and (len(values) > 2 or self.holds_modes) else []
        if self.holds_modes:
            found.append(Choice("Every unit failed", {"failed": sorted(values)}))
        else:
            written = (self.spelled[value][:30] if value else "A blank" for value in values[:_OFFERED_VALUES])
            found += [
                Choice(f"{text} means failed", {"failed": value}) for text, value in zip(written, values, strict=False)
            ]
        if len(values) == 1:
            found.append(Choice("No unit failed", {"failed": []}))
        elif len(values) > 2 or self.holds_modes:
            found += [all_but([value]) for value in (values if len(values) <= 4 else running) if [value] != running]
        for key, (title, coding) in CODES.items():
            if self._fits(key) and {coding[value] for value in values} & {"left", "interval"}:
                found.append(Choice(f"{title}: {self.explain(self._given_codes(key))}", {"codes": key}))
        return found

    def _fits(self, key: str) -> bool:
        return self.values <= CODES[key][1].keys()

    def _given_codes(self, codes: Mapping[object, str] | str) -> Coding:
        if isinstance(codes, str) and codes.lower() in CODES:
            coding = CODES[codes.lower()][1]
        elif isinstance(codes, Mapping) and all(isinstance(kind, str) and kind in KINDS for kind in codes.values()):
            coding = {canonical(value): kind for value, kind in codes.items()}
        else:
            raise DataError(f"codes must be one of {', '.join(CODES)}, or map each value to one of {', '.join(KINDS)}.")
        if unknown := self.values - coding.keys() - {""}:
            raise DataError(f"The codes do not say what {self.show(unknown)} in {quote(self.name)} means. Add that.")
        return {value: coding[value] for value in self.values if value in coding}

    def _legend(self) -> Coding | None:
        """As in "Status (1=failed, 0=censored)"."""
        pairs = re.findall(r"(-?\w+) ?= ?(-?\w+(?: censored)?)", self.name)
        coding = {}
        for first, second in ((canonical(a), canonical(b)) for a, b in pairs):
            value, word = (first, second) if first in self.values else (second, first)
            if value in self.values and len(word) > 1 and (kind := _kind_of_word(word)):
                coding[value] = kind
        if len(self.values) == 2 and len(coding) == len(pairs) == 1:
            other = "failed" if "right" in coding.values() else "right"
            coding = dict.fromkeys(self.values, other) | coding
        return coding if coding.keys() == self.values else None

    def _from_modes(self) -> Coding | None:
        running = {value for value in self.values if len(value) > 1 and _kind_of_word(value) == "right"} | {"none"}
        # "Suspension" is also a part that can fail.
        if "suspension" in running and len(running & self.values) > 1:
            return None
        modes = self.values - running
        if any(map(self._may_be_running, modes)) or modes & words.LEFT_VALUES:
            return None
        return self.failing(modes)

    def _may_be_running(self, value: str) -> bool:
        if not self.holds_modes:
            return value in words.RUNNING_VALUES or value == "0" or tells_of_survivors(value)
        lettered = value == "c" and {"a", "b"} <= self.values
        lone_mark = value in ("", "0", "s", "c", "*", "+", "-1") and not lettered
        return lone_mark or (len(value) > 1 and _kind_of_word(value) == "right") or names.has(value, _DOUBTFUL_MODES)
