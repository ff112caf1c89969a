"""Lets a server's threads compute one at a time.

NumPy releases the interpreter at almost every call, so threads that make many small calls spend more time handing it
over than computing. Taking turns is about twice as quick.
"""

from __future__ import annotations

import threading
import time
from collections import Counter, deque
from collections.abc import Hashable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass

LONGEST_TURN_SECONDS = 0.5
"""After this the next thread starts anyway, so that no long computation can hold up the others."""


@dataclass(frozen=True, eq=False)
class _Waiter:
    visitor: Hashable
    may_be_next: threading.Condition
    """Each has its own, because waking every waiting thread at each turn would take much of the turn."""


class Turns:
    """First come, first served. The threads of one visitor share a turn."""

    def __init__(self, longest: float = LONGEST_TURN_SECONDS) -> None:
        self._longest = longest
        self._lock = threading.Lock()
        self._queue: deque[_Waiter] = deque()
        self._holder: tuple[int, Hashable] | None = None
        """A thread and its visitor."""
        self._held_since = 0.0
        self._runs: Counter[Hashable] = Counter()

    @property
    def visitors(self) -> int:
        """Those who have work in progress, whether it is their turn or not."""
        return len(self._runs)

    @contextmanager
    def taken(self, visitor: Hashable) -> Iterator[None]:
        with self._lock:
            self._runs[visitor] += 1
        try:
            self._take(visitor)
            yield
        finally:
            self._give_up()
            with self._lock:
                self._runs -= Counter([visitor])

    @contextmanager
    def given_up(self, visitor: Hashable) -> Iterator[None]:
        """Inside `taken`, while the thread waits for something else."""
        self._give_up()
        try:
            yield
        finally:
            self._take(visitor)

    def _take(self, visitor: Hashable) -> None:
        waiter = _Waiter(visitor, threading.Condition(self._lock))
        with self._lock:
            self._queue.append(waiter)
            try:
                while seconds := self._seconds_to_wait(waiter):
                    waiter.may_be_next.wait(seconds)
            finally:
                self._queue.remove(waiter)
            self._holder = threading.get_ident(), visitor
            self._held_since = time.monotonic()
            self._wake_next(visitor)

    def _seconds_to_wait(self, waiter: _Waiter) -> float:
        if self._holder and self._holder[1] == waiter.visitor:
            return 0.0
        if self._queue[0] is not waiter:
            return self._longest
        if self._holder is None:
            return 0.0
        return max(self._held_since + self._longest - time.monotonic(), 0.0)

    def _give_up(self) -> None:
        with self._lock:
            if self._holder and self._holder[0] == threading.get_ident():
                self._holder = None
                self._wake_next()

    def _wake_next(self, visitor: Hashable = None) -> None:
        """The first in the queue, and any other thread of the `visitor` who now has the turn."""
        for place, waiter in enumerate(self._queue):
            if place == 0 or waiter.visitor == visitor:
                waiter.may_be_next.notify()
