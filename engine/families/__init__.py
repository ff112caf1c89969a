"""The catalogue of lifetime distributions."""

from collections.abc import Mapping
from difflib import get_close_matches
from types import MappingProxyType

from engine.errors import DataError
from engine.families import extreme_value, gamma, logistic, normal
from engine.families.family import Family
from engine.families.member import Distribution

FAMILIES: Mapping[str, Family] = MappingProxyType(
    {
        family.key: family
        for family in (
            extreme_value.WEIBULL,
            normal.LOGNORMAL,
            extreme_value.EXPONENTIAL,
            gamma.GAMMA,
            logistic.LOGLOGISTIC,
            extreme_value.INVERSE_WEIBULL,
            logistic.BURR3,
            gamma.GEN_GAMMA,
        )
    }
)


def find_family(family: str | Family) -> Family:
    if isinstance(family, Family):
        return family
    if isinstance(family, str) and family in FAMILIES:
        return FAMILIES[family]
    close = get_close_matches(str(family).lower(), FAMILIES, n=1)
    advice = f"Did you mean '{close[0]}'?" if close else f"Choose from {', '.join(FAMILIES)}."
    raise DataError(f"There is no family called {family!r}. {advice}")


def distribution(family: str | Family, /, **params: float) -> Distribution:
    """One member of a family, such as distribution("weibull", shape=2, scale=100)."""
    return Distribution.from_params(find_family(family), params)
