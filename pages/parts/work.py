"""Slow steps, with a progress bar and a way to stop them."""

import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager

import streamlit as st

from engine.results.steps import SlowStep
from engine.support.arrays import Progress
from pages.parts.keys import numbered
from pages.parts.text import plain

_PATIENCE_SECONDS = 0.4
_STANDSTILL_SECONDS = 0.7
"""A bar that has not moved, as in a queue, is drawn this much later. It still has to be drawn, or Stop would wait."""


class NotStartedError(Exception):
    """A slow step is waiting to be asked for, or was stopped."""

    def __init__(self, step: SlowStep) -> None:
        super().__init__(step.label)
        self.step = step


def monitor(step: SlowStep) -> AbstractContextManager[Progress]:
    """Lets a step run under a progress bar, unless it waits to be asked for or the visitor has stopped it."""
    wished_for, is_wanted = st.session_state.get(f"wish {step.label}", (None, False))
    if not (is_wanted if wished_for == hash(step.key) else not step.waits):
        raise NotStartedError(step)
    return progress_bar(step.label, lambda: _wish(step.label, hash(step.key), False))


def start_nothing(step: SlowStep) -> AbstractContextManager[Progress]:
    """A monitor for a block that may only use the slow steps that are already done."""
    raise NotStartedError(step)


def offer_to_start(step: SlowStep) -> None:
    arguments = step.label, hash(step.key), True
    st.button(
        plain(step.label),
        key=numbered(f"run {step.label}"),
        on_click=_wish,
        args=arguments,
        icon=":material/play_arrow:",
    )


def _wish(label: str, step_hash: int, is_wanted: bool) -> None:
    st.session_state[f"wish {label}"] = step_hash, is_wanted


@contextmanager
def progress_bar(label: str, on_stop: Callable[[], None] | None = None) -> Iterator[Progress]:
    """A callback for the engine. The bar only appears if the work is slow, and each call lets Streamlit stop it."""
    place = st.empty()
    next_drawing = time.monotonic() + _PATIENCE_SECONDS
    bar = None
    shown = None

    def report(share: float) -> None:
        nonlocal next_drawing, bar, shown
        if time.monotonic() < next_drawing + (_STANDSTILL_SECONDS if share == shown else 0.0):
            return
        if bar is None:
            left, right = place.columns([5, 1], vertical_alignment="bottom")
            bar = left.empty()
            if on_stop:
                right.button("Stop", key=numbered(f"stop {label}"), on_click=on_stop, icon=":material/stop:")
        bar.progress(min(share, 1.0), text=plain(label))
        next_drawing, shown = time.monotonic() + 0.1, share

    yield report
    place.empty()
