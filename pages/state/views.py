"""Loads the pages' views, whose settings and forms are declared when they are first imported."""

import importlib
import threading
from pathlib import Path
from types import ModuleType

_IMPORTING = threading.RLock()
"""Two visitors' threads that enter one package by different modules can be handed it half imported."""


def load_view(key: str) -> ModuleType:
    with _IMPORTING:
        return importlib.import_module(f"pages.views.{key}.page")


def declare_all() -> None:
    for page in sorted((Path(__file__).parents[1] / "views").glob("*/page.py")):
        load_view(page.parent.name)
