"""Choosing a family."""

from typing import Any

from engine.families import find_family
from engine.families.family import Family
from pages.parts.controls import control
from pages.state import common
from pages.state.settings import Setting


def choose_family(setting: Setting[Any] = common.FAMILY, **looks: object) -> Family:
    if setting.is_set:
        common.offer(setting.get())
    return find_family(control(setting, common.family_names(), **looks))
