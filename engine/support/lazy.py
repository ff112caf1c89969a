"""Attributes that are computed on first use."""

from collections.abc import Callable
from typing import Any


class lazy:  # noqa: N801
    """functools.cached_property without its lock, which before Python 3.12 makes all visitors queue."""

    def __init__(self, compute: Callable[[Any], Any]) -> None:
        self.compute = compute

    def __get__(self, instance: object, owner: type | None = None) -> Any:
        value = instance.__dict__[self.compute.__name__] = self.compute(instance)
        return value
