"""Results that one visitor has already waited for."""

import time
from collections import OrderedDict
from collections.abc import Callable, Hashable, Iterator
from contextlib import contextmanager
from typing import Any, TypeVar

import streamlit as st

from engine.arrays import Progress

Result = TypeVar("Result")

_PATIENCE_SECONDS = 0.4


def _shelf(kind: str) -> OrderedDict[Hashable, Any]:
    return st.session_state.setdefault(f"results {kind}", OrderedDict())


def remembered(kind: str, key: Hashable, compute: Callable[[], Result], kept: int = 6) -> Result:
    """Compute once for each key. Only the latest few of a kind are kept, and no other visitor sees them."""
    shelf = _shelf(kind)
    if key not in shelf:
        shelf[key] = compute()
        while len(shelf) > kept:
            shelf.popitem(last=False)
    shelf.move_to_end(key)
    return shelf[key]


@contextmanager
def progress_bar(label: str) -> Iterator[Progress]:
    """A callback for the engine. The bar only appears if the work is slow, and each call lets Streamlit stop it."""
    place, next_drawing = st.empty(), time.monotonic() + _PATIENCE_SECONDS

    def report(share: float) -> None:
        nonlocal next_drawing
        if time.monotonic() >= next_drawing:
            place.progress(min(share, 1.0), text=label)
            next_drawing = time.monotonic() + 0.1

    yield report
    place.empty()
