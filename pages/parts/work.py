"""Slow work, with a progress bar and a way to stop it."""

import time
from collections.abc import Callable, Hashable, Iterator
from contextlib import contextmanager

import streamlit as st

from engine.support.arrays import Progress
from pages.state.memory import Result, recalled, remembered

_PATIENCE_SECONDS = 0.4


def long_work(
    kind: str, key: Hashable, label: str, work: Callable[[Progress], Result], at_once: bool, kept: int = 6
) -> Result | None:
    """Work that can be stopped. It waits to be asked for once it has been stopped, or if it is not `at_once`."""
    wish = f"wish {kind}"

    def set_wish(wanted: bool) -> None:
        st.session_state[wish] = (key, wanted)

    wished_for, wanted = st.session_state.get(wish, (None, False))
    if recalled(kind, key) is None and not (wanted if wished_for == key else at_once):
        st.button(label, key=f"run {kind}", on_click=set_wish, args=(True,), icon=":material/play_arrow:")
        return None

    def compute() -> Result:
        with progress_bar(label, lambda: set_wish(False)) as progress:
            return work(progress)

    return remembered(kind, key, compute, kept)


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
