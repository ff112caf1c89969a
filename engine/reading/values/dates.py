"""Dates and times of day in their usual spellings."""

from __future__ import annotations

from contextlib import suppress
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from engine.reading.values.cells import Texts, mask, matches, texts
from engine.support.arrays import Ints, Mask

Dates = NDArray[np.datetime64]

_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_MONTH = f"(?P<month>{'|'.join(_MONTHS)})[a-z]*"
_YEAR = r"(?P<year>\d{4}|\d\d)"
_DAY = r"(?P<day>\d\d?)(?:st|nd|rd|th)?"
_WEEKDAY = r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,? )?"
_CLOCK = (
    r"(?:(?:t|,? +)(?P<hour>\d\d?):(?P<minute>[0-5]\d)(?::(?P<second>[0-5]\d(?:\.\d+)?))? ?(?P<half>[ap]m)?"
    r" ?(?:z|utc|gmt)?(?:(?P<zone_hours>[+-]\d\d):?(?P<zone_minutes>\d\d)?)?)?"
)
_DAY_OR_MONTH_FIRST = rf"(?P<day>\d\d?)[-/.] ?(?P<month>\d\d?)[-/.] ?{_YEAR}"
_SPELLINGS = (
    r"(?P<year>\d{4})[-/.年](?P<month>\d\d?)[-/.月](?P<day>\d\d?)日?",
    _DAY_OR_MONTH_FIRST,
    rf"{_WEEKDAY}{_DAY}[-/. ]*{_MONTH}[-/., ]*{_YEAR}",
    rf"{_WEEKDAY}{_MONTH}[-/. ]+{_DAY}[-/., ]+{_YEAR}",
    r"(?P<year>(?:19|20)\d\d)(?P<month>0[1-9]|1[0-2])(?P<day>[0-3]\d)",
)
_PLAIN_ISO = r"(?:19|20)\d\d-\d\d-\d\d(?:[t ]\d\d:\d\d(?::\d\d)?)?"
# Earlier years are far more likely to belong to another calendar, whose months differ in length.
_YEARS = (1600, 2400)
_LAST_SHORT_YEAR = 68


def looks_like_date(values: Texts) -> Mask:
    # One short pattern settles most columns, and compiling the long ones takes longer than matching them.
    if matches(values, r"-?\d{0,7}(?:\.\d*)?").all():
        return np.zeros(len(values), dtype=bool)
    return np.asarray(np.any([matches(values, spelling + _CLOCK) for spelling in _SPELLINGS], axis=0))


def has_short_year(values: Texts) -> bool:
    return bool((looks_like_date(values) & ~matches(values, r".*\d{4}.*")).any())


def order_evidence(values: Texts) -> tuple[bool | None, str | None]:
    """Whether the day comes first, if any value shows it; and a value that could be read both ways, if any."""
    found, parts = _extract(values, _DAY_OR_MONTH_FIRST)
    first, second = _whole(parts["day"]), _whole(parts["month"])
    days, months = int((first > 12).sum()), int((second > 12).sum())
    either = np.flatnonzero(found)[(first != second) & (first <= 12) & (second <= 12)]
    day_first = days >= months if days or months else None
    ambiguous = values[either[0]].as_py() if len(either) else None
    return day_first, ambiguous


def parse_dates(values: Texts, day_first: bool) -> Dates:
    """NaT where a cell is not a date. Times with a zone are moved to UTC."""
    dates = np.full(len(values), np.datetime64("NaT", "us"))
    plain = matches(values, _PLAIN_ISO)
    with suppress(pa.ArrowInvalid):  # An impossible date leaves them all to the slower way, which finds it.
        dates[plain] = np.asarray(pc.cast(values.filter(plain), pa.timestamp("us")))
    for spelling in _SPELLINGS:
        left = np.flatnonzero(np.isnat(dates))
        found, parts = _extract(values.take(left), spelling)
        if spelling == _DAY_OR_MONTH_FIRST and not day_first:
            parts["day"], parts["month"] = parts["month"], parts["day"]
        dates[left[found]] = _assemble(parts)
    return dates


def from_serials(values: Texts) -> Dates:
    """Excel's days since 1899, from 1927 to 2118. NaT for anything else."""
    days = np.full(len(values), np.nan)
    found = matches(values, r"[1-7]\d{4}(?:[.,]\d+)?")
    days[found] = np.asarray(pc.cast(pc.replace_substring(values.filter(found), ",", "."), pa.float64()))
    moments = np.datetime64("1899-12-30", "us") + np.rint(np.nan_to_num(days) * 86_400e6).astype("timedelta64[us]")
    return np.where(found, moments, np.datetime64("NaT", "us"))


def _extract(values: Texts, spelling: str) -> tuple[Mask, dict[str, Texts]]:
    found = matches(values, spelling + _CLOCK)
    parts = pc.extract_regex(pc.ascii_lower(values.filter(found)), f"(?i)^{spelling}{_CLOCK}$")
    return found, {field.name: parts.field(field.name) for field in parts.type}


def _number(part: Texts) -> NDArray[Any]:
    return np.asarray(pc.cast(pc.if_else(pc.equal(part, ""), "0", part), pa.float64()))


def _whole(part: Texts) -> Ints:
    return _number(part).astype(np.int64)


def _assemble(parts: dict[str, Texts]) -> Dates:
    year, day, hour = (_whole(parts[name]) for name in ("year", "day", "hour"))
    named = pc.index_in(pc.utf8_upper(parts["month"]), pc.utf8_upper(texts(_MONTHS)))
    month = _whole(parts["month"]) if named.null_count else np.asarray(named, dtype=np.int64) + 1
    year = np.where(year < 100, year + np.where(year <= _LAST_SHORT_YEAR, 2000, 1900), year)
    months = ((year - 1970) * 12 + month - 1).astype("datetime64[M]")
    days = months.astype("datetime64[D]") + (day - 1).astype("timedelta64[D]")
    twelve_hours = mask(pc.not_equal(parts["half"], ""))
    valid = (month >= 1) & (month <= 12) & (days.astype("datetime64[M]") == months)
    valid &= (year >= _YEARS[0]) & (year <= _YEARS[1]) & (hour <= np.where(twelve_hours, 12, 24))
    hour = np.where(twelve_hours, hour % 12, hour)
    hour = np.where(mask(pc.equal(parts["half"], "pm")), hour + 12, hour)
    zone_hours = _number(parts["zone_hours"])
    zone = 60 * zone_hours + np.copysign(_number(parts["zone_minutes"]), zone_hours)
    seconds = 60 * (60 * hour + _number(parts["minute"]) - zone) + _number(parts["second"])
    return np.where(valid, days + np.rint(seconds * 1e6).astype("timedelta64[us]"), np.datetime64("NaT", "us"))
