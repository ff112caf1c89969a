"""Numbers as people read them."""

import math
import re

_UNIT = re.compile(
    r"(?:[^\W\d_]+ ){0,2}(?:[^\W\d_]*[^\W\d_siu]s|[kMGmµ]?(?:h|s|m|g|V|N|Pa|Wh|Ah)|min|hr|d|mi|psi|ksi)|%"
)
_NO_UNIT = re.compile(r"(?i)times|lives|values|lengths|strengths|durations|ages\b|^(?:os|pfs|dfs|obs)$")


def number(value: float, digits: int = 5, *, grouped: bool = True) -> str:
    """To so many significant digits. Only a very large or small one has an exponent.

    Unless it is `grouped` by thousands it keeps all its whole digits, as suits a list that has commas of its own.
    """
    if math.isnan(value):
        return "–"
    if math.isinf(value):
        return "∞" if value > 0 else "-∞"
    if value == 0:
        return "0"
    scientific = f"{value:.{digits - 1}e}"
    exponent = int(scientific.partition("e")[2])
    if not -4 <= exponent < 10:
        return scientific
    places = max(digits - 1 - exponent, 0)
    return f"{float(scientific):,.{places}f}" if grouped else f"{value:.{places}f}"


def as_given(value: float) -> str:
    """A number that the user chose, such as an age or a percentage, in full and with no zeros added."""
    return f"{value:,.12g}" if math.isfinite(value) else number(value)


def whole_number(value: float) -> str:
    return f"{value:,.0f}"


def amount(value: float) -> str:
    """An expected count or cost, which needs decimals only while it is small."""
    return whole_number(value) if value >= 100 else number(value, 3)


def decimals(value: float, places: int) -> str:
    return f"{value:.{places}f}" if abs(value) < 1e12 else number(value)


def percent(share: float) -> str:
    return f"{share:.1%}" if abs(share) < 1e4 else number(100 * share, 3)


def confidence(level: float) -> str:
    """For example "95%" or "97.5%"."""
    return f"{100 * level:.10g}%"


def timed(value: str, unit: str) -> str:
    """With its unit. An axis's label may be only a column's name, such as "Life", which is no unit."""
    return f"{value} {unit}" if _UNIT.fullmatch(unit) and not _NO_UNIT.search(unit) else value


def age(value: float, unit: str, digits: int = 4) -> str:
    return timed(number(value, digits), unit) if math.isfinite(value) else number(value)


def between(low: float, high: float, unit: str = "") -> str:
    return f"between {number(low, 4)} and {age(high, unit)}"


def within(low: float, high: float, side: str, unit: str = "") -> str:
    """For an interval, or for the one bound that `side` names."""
    if side == "lower":
        return f"above {age(low, unit)}"
    if side == "upper":
        return f"below {age(high, unit)}"
    return between(low, high, unit)


def duration(seconds: float) -> str:
    for size, unit in ((3600, "hours"), (60, "minutes"), (1, "seconds")):
        if seconds >= 1.5 * size:
            return f"about {tidy(round(seconds / size)):,.0f} {unit}"
    return "under 2 seconds"


def p_value(value: float) -> str:
    return "< 0.001" if value < 0.001 else decimals(value, 3)


def p_equals(value: float) -> str:
    """For example "p = 0.032" or "p < 0.001"."""
    return f"p {p_value(value)}" if value < 0.001 else f"p = {p_value(value)}"


def tidy(value: float, digits: int = 2) -> float:
    """A round figure near this one, to start a control at."""
    return float(f"{value:.{digits - 1}e}")


def probability(value: float, digits: int = 4) -> str:
    """With enough digits that a value short of 1 never reads as 1."""
    if 0.99 < value < 1:
        return f"{value:.{min(15, digits - 2 + math.ceil(-math.log10(1 - value)))}f}"
    return "1" if value == 1 else number(value, digits)
