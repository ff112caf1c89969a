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


def recalled(kind: str, key: Hashable) -> Any:
    """The result if it is there, or else None."""
    return _shelf(kind).get(key)


def long_work(kind: str, key: Hashable, label: str, work: Callable[[Progress], Result], at_once: bool) -> Result | None:
    """Work that can be stopped. It waits to be asked for once it has been stopped, or if it is not `at_once`."""
    wish = f"wish {kind}"

    def set_wish(wanted: bool) -> None:
        st.session_state[wish] = (key, wanted)

    wished_for, wanted = st.session_state.get(wish, (None, False))
    if key not in _shelf(kind) and not (wanted if wished_for == key else at_once):
        st.button(label, key=f"run {kind}", on_click=set_wish, args=(True,), icon=":material/play_arrow:")
        return None

    def compute() -> Result:
        with progress_bar(label, lambda: set_wish(False)) as progress:
            return work(progress)

    return remembered(kind, key, compute)


@contextmanager
def progress_bar(label: str, on_stop: Callable[[], None] | None = None) -> Iterator[Progress]:
    """A callback for the engine. The bar only appears if the work is slow, and each call lets Streamlit stop it."""
    place, next_drawing, bar = st.empty(), time.monotonic() + _PATIENCE_SECONDS, None

    def report(share: float) -> None:
        nonlocal next_drawing, bar
        if time.monotonic() < next_drawing:
            return
        if bar is None:
            left, right = place.columns([5, 1], vertical_alignment="bottom")
            bar = left.empty()
            if on_stop:
                right.button("Stop", key=f"stop {label}", on_click=on_stop, icon=":material/stop:")
        bar.progress(min(share, 1.0), text=label)
        next_drawing = time.monotonic() + 0.1

    yield report
    place.empty()
