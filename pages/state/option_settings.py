"""The setting that holds an analysis's option."""

import math
from typing import Any

from engine.analyses.core import options
from engine.analyses.core.model_options import FamilyKey
from engine.families import find_family
from engine.support.errors import DataError
from pages.state import settings
from pages.state.settings import DECLARED, Setting


def is_family(value: Any) -> bool:
    try:
        return isinstance(value, str) and find_family(value).key == value
    except DataError:
        return False


def setting_of(option: options.Option, name: str = "", **looks: Any) -> Setting[Any]:
    """It is called `name` unless the option says otherwise. Options that are saved under one name share a setting."""
    name = option.saved_as or name
    if name in DECLARED:
        return DECLARED[name]
    looks |= {"help": option.help, "scope": "data" if option.per_data else None}
    if isinstance(option, options.Several):
        return settings.Choices(name, option.label, list(option.default or ()), **_choosing(option.each), **looks)
    if isinstance(option, options.Flag):
        return settings.Flag(name, option.label, option.default, **looks)
    if isinstance(option, options.Text):
        return settings.Text(name, option.label, option.default or "", **looks)
    if isinstance(option, options.Number) and not option.offered:
        limits = *_allowed_ends(option), option.step
        return settings.Number(name, option.label, option.default, *limits, whole=option.whole, **looks)
    return settings.Choice(name, option.label, option.default, **_choosing(option), **looks)


def _allowed_ends(option: options.Number) -> tuple[float | None, float | None]:
    """A control must offer no value that the option refuses: the error could take the control off the page."""
    low, high = option.low, option.high
    if not option.exclusive or low is None:
        return low, high
    if high is None:
        return (math.nextafter(low, math.inf) if low else 1e-300), None
    margin = (high - low) / 1e8
    return low + margin, high - margin


def _choosing(option: options.Option) -> dict[str, Any]:
    """What may be chosen."""
    if isinstance(option, options.Choice):
        return {"options": option.choices}
    if isinstance(option, options.Number) and option.offered:
        return {"options": option.offered}
    if isinstance(option, FamilyKey):
        return {"valid": lambda key: is_family(key) or (isinstance(key, str) and key in option.also)}
    if isinstance(option, options.Name):
        return {}
    raise TypeError(f"No one control holds {option.label!r}. Give its form a function that reads it from the settings.")
