"""The steps of an analysis: reused when their arguments are the same, watched when slow, and put off until needed.

A step is an ordinary function whose result depends on its arguments alone. Its cache key is made from the function
and all of those arguments, so that a result can never outlive one of its inputs.
"""

from __future__ import annotations

import dataclasses
from collections import OrderedDict
from collections.abc import Callable, Hashable, Iterator, Mapping
from contextlib import AbstractContextManager, contextmanager, nullcontext
from contextvars import ContextVar
from functools import partial
from typing import Any, Generic, TypeVar

import numpy as np

from engine.support.arrays import Progress

Value = TypeVar("Value")
Computed = TypeVar("Computed", covariant=True)
Function = TypeVar("Function", bound=Callable[..., Any])

_USUALLY_KEPT = 6


class Cache:
    """The latest few results of each step. The dashboard has one for each visitor."""

    def __init__(self) -> None:
        self._by_step: dict[str, OrderedDict[Hashable, Any]] = {}

    def get(self, function: Callable[..., Any], key: Hashable, compute: Callable[[], Value]) -> Value:
        results = self._results_of(function)
        if key in results:
            results.move_to_end(key)
            return results[key]
        value = results[key] = compute()
        while len(results) > getattr(function, "kept", _USUALLY_KEPT):
            results.popitem(last=False)
        return value

    def holds(self, function: Callable[..., Any], key: Hashable) -> bool:
        return key in self._results_of(function)

    def clear(self) -> None:
        self._by_step.clear()

    def _results_of(self, function: Callable[..., Any]) -> OrderedDict[Hashable, Any]:
        return self._by_step.setdefault(f"{function.__module__}.{function.__qualname__}", OrderedDict())


@dataclasses.dataclass(frozen=True)
class SlowStep:
    """One that is about to start. If it `waits`, a page offers a button in place of starting it unasked."""

    label: str
    key: Hashable
    waits: bool


Monitor = Callable[[SlowStep], AbstractContextManager[Progress | None]]
"""Shows a slow step's progress. It may raise to keep the step from starting."""

_CACHE: ContextVar[Cache | None] = ContextVar("cache", default=None)
_MONITOR: ContextVar[Monitor] = ContextVar("monitor", default=lambda _: nullcontext())


@contextmanager
def caching(cache: Cache | None = None) -> Iterator[None]:
    """Steps inside the block share this cache. With none they share the one that is in use, or else a new one."""
    token = _CACHE.set(cache or _CACHE.get() or Cache())
    try:
        yield
    finally:
        _CACHE.reset(token)


@contextmanager
def monitoring(monitor: Monitor) -> Iterator[None]:
    token = _MONITOR.set(monitor)
    try:
        yield
    finally:
        _MONITOR.reset(token)


def keep(count: int) -> Callable[[Function], Function]:
    """Decorates a step of which more or fewer results than usual are worth keeping."""

    def mark(function: Function) -> Function:
        vars(function)["kept"] = count
        return function

    return mark


def reused(function: Callable[..., Value], /, *arguments: Any, **keywords: Any) -> Value:
    """Call the function, unless the cache has its result for these arguments."""
    call = partial(function, *arguments, **keywords)
    cache = _CACHE.get()
    return call() if cache is None else cache.get(function, key_of((function, arguments, keywords)), call)


def slow(label: str, function: Callable[..., Value], /, *arguments: Any, waits: bool = False, **keywords: Any) -> Value:
    """`reused`, for a function that takes a `progress` callback. The `label` is an order, such as "Test the fit"."""
    key = key_of((function, arguments, keywords))

    def call() -> Value:
        with _MONITOR.get()(SlowStep(label, key, waits)) as progress:
            return function(*arguments, **keywords, progress=progress)

    cache = _CACHE.get()
    return call() if cache is None else cache.get(function, key, call)


def is_done(function: Callable[..., Any], /, *arguments: Any, **keywords: Any) -> bool:
    """Whether the cache has this step's result. It is for a page's order of work: no result may depend on it."""
    cache = _CACHE.get()
    return cache is not None and cache.holds(function, key_of((function, arguments, keywords)))


def key_of(value: Any) -> Hashable:
    """Equal for arguments that are certain to give equal results.

    Containers, arrays and records are compared by their contents. Samples, fits and frames are compared by identity,
    which is enough because they come from reused steps themselves.
    """
    if isinstance(value, dict):
        return dict, *((name, key_of(item)) for name, item in value.items())
    if isinstance(value, list | tuple):
        return tuple, *map(key_of, value)
    if isinstance(value, np.ndarray) and value.dtype != object:
        return value.dtype.str, value.shape, value.tobytes()
    if _is_compared_by_fields(value):
        fields = (field.name for field in dataclasses.fields(value) if field.compare)
        return type(value), *(key_of(getattr(value, name)) for name in fields)
    return value if isinstance(value, Hashable) and not isinstance(value, Mapping) else _Identity(value)


def _is_compared_by_fields(value: Any) -> bool:
    settings = getattr(type(value), "__dataclass_params__", None)
    return settings is not None and settings.eq


class _Identity:
    """It holds the object, so that no other can take its id while the key is in use."""

    def __init__(self, value: object) -> None:
        self.value = value

    def __hash__(self) -> int:
        return id(self.value)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, _Identity) and other.value is self.value


class Deferred(Generic[Computed]):
    """A value that is computed when it is first called for, with the cache that was in use when it was made."""

    def __init__(self, compute: Callable[[], Computed]) -> None:
        self._compute = compute
        self._cache = _CACHE.get()
        self._values: list[Computed] = []

    def __call__(self) -> Computed:
        if not self._values:
            with caching(self._cache):
                self._values.append(self._compute())
        return self._values[0]

    def __getstate__(self) -> dict[str, Any]:
        """A pickle holds the value, and not the closure that would compute it."""
        return {"_values": [self()]}
