"""A part of a page that can be redrawn without the rest, which takes about half as long.

Streamlit calls it a fragment. A control inside it runs only the fragment, and cannot interrupt a run of the page. So a
fragment never starts a slow step, and it runs the whole page if anything outside it would change. That run forgets a
click, so a button in a fragment needs a callback.
"""

from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager, nullcontext, suppress
from contextvars import ContextVar
from dataclasses import fields
from typing import Any, NoReturn

import pandas as pd
import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from engine.results.parts import Figure, Part, Table
from engine.results.steps import SlowStep, key_of, monitoring
from engine.support.errors import DataError
from pages.parts import keys

FRAME: ContextVar[Callable[[], AbstractContextManager[None]]] = ContextVar("frame", default=nullcontext)
"""What the router puts around a fragment's own run, in place of all that it does around a page."""


class Fragment:
    """What `draw` puts on the page. If there is a `refresh`, its controls call only that, and then `draw` again.

    `refresh` says whether the rest of the page is still right.
    """

    def __init__(self, draw: Callable[[], None], refresh: Callable[[], bool] | None = None) -> None:
        self._draw = draw
        self._refresh = refresh
        self._frame = FRAME.get()
        self._keys_before = keys.used()
        self._keys_after: dict[str, int] | None = None
        """None until it has been drawn to its end."""
        self._has_begun = False

    def place(self) -> None:
        """Draw it, in a run of the whole page."""
        # There is a fragment even without `refresh`, because the browser may still hold a control of the last run's.
        container = st.fragment(self._run)()
        if not self._refresh:
            with container:
                self._draw()
        self._keys_after = keys.used()

    def _run(self) -> DeltaGenerator:
        is_alone, self._has_begun = self._has_begun, True
        container = st.container()
        with container:
            if is_alone:
                self._redraw()
            elif self._refresh:
                self._draw()
        return container

    def _redraw(self) -> None:
        if self._refresh and self._keys_after is not None:
            keys.start_run(self._keys_before)
            with self._frame(), monitoring(_run_whole_page), suppress(DataError):
                if self._refresh():
                    self._draw()
                    # With more keys or fewer, it could repeat those of the parts that follow it.
                    if keys.used() == self._keys_after:
                        return
        st.rerun()


def _run_whole_page(_: SlowStep) -> NoReturn:
    st.rerun()


def are_same(parts: Sequence[Part], others: Sequence[Part]) -> bool:
    """Whether they are certain to be drawn and downloaded alike."""
    return len(parts) == len(others) and all(map(_is_same, parts, others))


def _is_same(one: Any, other: Any) -> bool:
    if type(one) is not type(other):
        return False
    if isinstance(one, Figure):
        labels = ("name", "title", "meaning", "wide")
        return all(getattr(one, name) == getattr(other, name) for name in labels) and one.draw() is other.draw()
    if isinstance(one, Table):
        return all(_is_same(getattr(one, field.name), getattr(other, field.name)) for field in fields(one))
    if isinstance(one, pd.DataFrame):
        return one.equals(other)
    return key_of(one) == key_of(other)
