"""Which censored units are still in service. A scrapped unit is censored like a running one, but cannot fail."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass
from itertools import chain
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from engine.data.sample import Sample
from engine.reading.questions import Choice, Question
from engine.reading.roles import names
from engine.reading.roles.status import are_flags, canonical
from engine.reading.values import vocabulary as words
from engine.support.arrays import Floats, Ints, Mask
from engine.support.errors import DataError
from engine.text.phrases import label_of_value, quote, quote_all

BLANK = "(blank)"
FILLED = "(filled in)"
_OFFERED_VALUES = 6
_MOST_VALUES = 100
_MANY_EXPECTED = 5.0
"""The failures that the units with one value must be expected to have, before their absence marks an outcome."""
_IN_SERVICE = {
    "running", "still running", "in service", "still in service", "in use", "in operation", "in field", "installed",
    "active", "operating", "operational", "working", "still working", "ok", "alive", "living", "çalişiyor",
    "in betrieb", "en service", "en servicio", "v provozu", "běží", "działa", "работает",
}  # fmt: skip
_LEFT_SERVICE = {
    "scrapped", "scrap", "retired", "decommissioned", "removed", "withdrawn", "disposed", "discarded", "destroyed",
    "dismantled", "replaced", "written off", "out of service", "verschrottet", "ausgemustert", "hurda", "списан",
}  # fmt: skip
_PERHAPS_LEFT = {"sold", "lost", "stolen", "returned", "inactive", "stored", "preventive", "cancelled", "transferred"}
_NO_REMARK = {"", "none"}
_MERELY_CENSORED = (words.RUNNING_VALUES | words.FALSE_VALUES | _NO_REMARK) - _IN_SERVICE - _LEFT_SERVICE


@dataclass(frozen=True, eq=False)
class CensoringReasons:
    """The values that one column has among the censored rows."""

    column: str
    values: list[str]
    codes: Ints
    """Each of the sample's rows' place among the `values`, or −1 if it is not censored."""
    in_service: dict[str, bool | None]
    """What each value says, or None if it could mean either."""

    def rows_with(self, values: Collection[str]) -> Mask:
        """The censored rows that have one of these values."""
        return np.isin(self.codes, [place for place, value in enumerate(self.values) if value in values])

    def meaning(self, in_service: bool | None) -> list[str]:
        """The values that say this."""
        return [value for value in self.values if self.in_service[value] is in_service]


def censoring_reasons(sample: Sample) -> CensoringReasons | None:
    """From the first column which suggests that some censored units have left service, if any does."""
    censored = _censored(sample)
    if not censored.any():
        return None
    for name, cells in (sample.follow_up.status or {}).items():
        reasons = _reasons_in(name, cells, censored)
        if reasons and _tells_units_apart(reasons):
            return reasons
    for name, cells in sample.covariates.items():
        reasons = _reasons_in(name, cells, censored)
        if reasons and _describes_outcome(reasons, cells[~censored]):
            return reasons
    return None


def possible_reasons(sample: Sample) -> CensoringReasons | None:
    """From the first column that could mark removal from service, for a sample that has no `censoring_reasons`.

    Its units still count as in service, so a forecast warns of it.
    """
    censored = _censored(sample)
    if not censored.any():
        return None
    status: Mapping[str, NDArray[Any]] = sample.follow_up.status or {}
    for name, cells in status.items():
        reasons = _reasons_in(name, cells, censored)
        if reasons and _is_unclear_status(reasons):
            return reasons
    for name, cells in sample.covariates.items():
        reasons = None if name in status else _reasons_in(name, cells, censored)
        if reasons and _could_mark_removal(sample, reasons, cells):
            return reasons
    return None


def rows_in_service(sample: Sample, in_service: Iterable[object] | None = None) -> Mask:
    """The censored rows whose units can still fail.

    `in_service` lists the status values that mean so. Without it they are recognised by their words, and a `Question`
    is raised if one of them could mean either.
    """
    given = [label_of_value(value) for value in in_service or ()]
    if given:
        return _rows_with(sample, given)
    reasons = censoring_reasons(sample)
    if reasons is None:
        return _censored(sample)
    if reasons.meaning(None):
        raise _question(sample, reasons)
    return reasons.rows_with(reasons.meaning(True))


def rows_perhaps_in_service(sample: Sample) -> Mask:
    """The censored rows, without those that are known to have left service."""
    reasons = censoring_reasons(sample)
    return _censored(sample) if reasons is None else _censored(sample) & ~reasons.rows_with(reasons.meaning(False))


def _rows_with(sample: Sample, values: list[str]) -> Mask:
    """The censored rows with one of these values, in the first column that has them all."""
    usual = censoring_reasons(sample) or possible_reasons(sample)
    columns = chain((sample.follow_up.status or {}).items(), sample.covariates.items())
    others = (_reasons_in(name, cells, _censored(sample)) for name, cells in columns)
    wanted = set(map(_spelling, values))
    for reasons in chain([usual], others):
        if reasons and wanted <= set(map(_spelling, reasons.values)):
            return reasons.rows_with([value for value in reasons.values if _spelling(value) in wanted])
    remedy = f"Choose from {quote_all(usual.values)}." if usual else "Leave it out to count every censored unit."
    raise DataError(f"No column has {quote_all(values)} among the censored units, to mean in service. {remedy}")


def _censored(sample: Sample) -> Mask:
    """Without the units that failed by another mode, or that reached the warranty's end and may have failed since."""
    censored, follow_up = sample.is_right, sample.follow_up
    if follow_up.failed_otherwise is not None:
        censored = censored & ~follow_up.failed_otherwise
    return censored & (sample.lower < follow_up.warranty) if follow_up.warranty else censored


def _reasons_in(name: str, cells: NDArray[Any], censored: Mask) -> CensoringReasons | None:
    places, found = pd.factorize(cells[censored], use_na_sentinel=False)
    if len(found) > _MOST_VALUES or cells.dtype.kind == "M":
        blank = _is_blank(cells[censored])
        if blank.all() or not blank.any():
            return None
        places, found = np.where(blank, 0, 1), np.array(["", FILLED], dtype=object)
    values = [_label(value) for value in found]
    codes = np.full(len(cells), -1)
    codes[censored] = places
    return CensoringReasons(name, values, codes, {value: _says_in_service(name, value) for value in values})


def _is_blank(cells: NDArray[Any]) -> Mask:
    return pd.isna(cells) | (cells == "") if cells.dtype.kind in "OU" else pd.isna(cells)


def _label(cell: object) -> str:
    return BLANK if pd.isna(cell) or cell == "" else label_of_value(cell)


def _spelling(value: str) -> str:
    return "" if value == BLANK else canonical(value)


def _says_in_service(column: str, value: str) -> bool | None:
    text = _spelling(value)
    if are_flags([text]):
        heading = " ".join(words.words_of(column)).removeprefix("is ")
        if heading in _IN_SERVICE | _LEFT_SERVICE:
            return (text in words.TRUE_VALUES) == (heading in _IN_SERVICE)
    if text in _IN_SERVICE | _NO_REMARK:
        return True
    if text.startswith("not ") and text.removeprefix("not ") in _IN_SERVICE:
        return False
    is_negated = names.has(text, words.NEGATIONS | {"to", "be"})
    if text in _LEFT_SERVICE or (names.has(text, _LEFT_SERVICE) and not is_negated):
        return False
    return None


def _tells_units_apart(status: CensoringReasons) -> bool:
    """A status that only says "censored", in whatever spellings, does not."""
    spellings = set(map(_spelling, status.values))
    if len(spellings) == 1:
        return bool(status.meaning(False)) and not are_flags(spellings)
    return not (spellings <= _MERELY_CENSORED or spellings <= _IN_SERVICE | _NO_REMARK)


def _describes_outcome(reasons: CensoringReasons, of_failures: NDArray[Any]) -> bool:
    """An outcome has values that no failure has. A patient's employment can be "retired" too, but has none."""
    suggests_leaving = reasons.meaning(False) or _PERHAPS_LEFT & set(map(_spelling, reasons.values))
    if not suggests_leaving or len(reasons.values) < 2 or _is_background(reasons.column):
        return False
    return bool(set(reasons.values) - set(map(_label, pd.unique(of_failures))))


def _is_background(column: str) -> bool:
    return names.has(column, words.BACKGROUND | {"occupation"})


def _is_unclear_status(status: CensoringReasons) -> bool:
    """Several words for the censored units may tell them apart, and one unknown word may mean that all have left."""
    spellings = set(map(_spelling, status.values)) - _IN_SERVICE - _NO_REMARK
    said = {text for text in spellings if len(text) > 2 and not are_flags([text])}
    return len(said) > 1 or bool(said - _MERELY_CENSORED)


def _could_mark_removal(sample: Sample, reasons: CensoringReasons, cells: NDArray[Any]) -> bool:
    """Whether a column divides the censored units, and its name, its words or its pattern is that of an outcome."""
    if len(reasons.values) < 2 or _is_background(reasons.column):
        return False
    has_blanks = BLANK in reasons.values
    is_flag = are_flags(set(map(_spelling, reasons.values)) - {""})
    if reasons.meaning(False) or ((has_blanks or is_flag) and names.has(reasons.column, _LEFT_SERVICE)):
        return True

    failed = _failed(sample)
    if FILLED in reasons.values:
        blank = _is_blank(cells[failed])
        of_failures = {BLANK if is_blank else FILLED for is_blank in np.unique(blank)}
    else:
        of_failures = set(map(_label, pd.unique(cells[failed])))
    unshared = set(reasons.values) - of_failures
    if _IN_SERVICE & set(map(_spelling, unshared)):
        return True
    is_remark = has_blanks and cells.dtype.kind in "OUM" and unshared >= set(reasons.values) - {BLANK}
    if is_remark and failed.any():
        return True
    if not unshared or len(reasons.values) > _OFFERED_VALUES:
        return False
    expected = _expected_failures(sample, failed)
    return any(expected[reasons.rows_with([value])].sum() >= _MANY_EXPECTED for value in unshared)


def _failed(sample: Sample) -> Mask:
    otherwise = sample.follow_up.failed_otherwise
    return ~sample.is_right if otherwise is None else ~sample.is_right | otherwise


def _expected_failures(sample: Sample, failed: Mask) -> Floats:
    """For each row, by the Nelson-Aalen estimate for all the units. Late entry is ignored, which lowers it."""
    _, places = np.unique(sample.last_seen, return_inverse=True)
    at_risk = np.cumsum(np.bincount(places, sample.count)[::-1])[::-1]
    return sample.count * np.cumsum(np.bincount(places, sample.count * failed) / at_risk)[places]


def _question(sample: Sample, reasons: CensoringReasons) -> Question:
    certain, doubtful = reasons.meaning(True), reasons.meaning(None)
    answers = [certain, *([*certain, value] for value in doubtful[:_OFFERED_VALUES]), [*certain, *doubtful]]
    choices = []
    for values in dict.fromkeys(tuple(answer) for answer in answers if answer):
        count = int(sample.count[reasons.rows_with(values)].sum())
        choices.append(Choice(f"Those with {quote_all(values)}", {"in_service": list(values)}, f"{count:,} in service"))
    text = (
        f"Which units are still in service? In {quote(reasons.column)}, {quote_all(doubtful)} may mean that a unit is "
        "still running, or that it has left service and can no longer fail."
    )
    return Question(text, "in_service", choices)
