"""Lifebench's engine for censored lifetime data. `__all__` is the public API."""

from engine.data.sample import Sample
from engine.errors import DataError

__version__ = "0.1.0"

__all__ = ["DataError", "Sample"]
