"""Visitors' work, kept in the server's memory so that it outlives a reload or a dropped connection.

Each entry lies under a secret that only one browser tab holds. It never enters an address or a disk on the server.
"""

from __future__ import annotations

import threading
import time
from collections import OrderedDict
from dataclasses import dataclass, field

from engine.saving.workspace import Workspace
from pages.state.visit import Lesson, Visit
from pages.state.workspace import visit_of, workspace_of

KEPT_SECONDS = 24 * 3600
MOST_VISITS = 500
MOST_BYTES = 500_000_000


@dataclass(frozen=True)
class Shelved:
    workspace: Workspace
    lesson: Lesson | None
    session: str
    since: float = field(default_factory=time.time)

    @classmethod
    def of(cls, visit: Visit, session: str) -> Shelved:
        return cls(workspace_of(visit), visit.lesson, session)

    def visit(self) -> Visit:
        visit = visit_of(self.workspace)
        visit.lesson = self.lesson
        return visit

    @property
    def size(self) -> int:
        own = self.workspace.set_aside
        files = self.workspace.data, own and own.data
        return sum(len(data.content) + len(data.added_content) + 100 * len(data.hidden) for data in files if data)


class Shelf:
    """The longest unused entries go first."""

    def __init__(self) -> None:
        self._entries: OrderedDict[str, Shelved] = OrderedDict()
        self._lock = threading.Lock()

    def put(self, secret: str, entry: Shelved) -> None:
        with self._lock:
            self._entries[secret] = entry
            self._entries.move_to_end(secret)
            size = sum(kept.size for kept in self._entries.values())
            while len(self._entries) > 1:
                oldest = next(iter(self._entries.values()))
                if size <= MOST_BYTES and len(self._entries) <= MOST_VISITS and _is_fresh(oldest):
                    break
                size -= self._entries.popitem(last=False)[1].size

    def find(self, secret: str) -> Shelved | None:
        with self._lock:
            entry = self._entries.get(secret)
        return entry if entry and _is_fresh(entry) else None

    def expire(self) -> bool:
        """Whether any entry was too old to keep."""
        with self._lock:
            stale = [secret for secret, kept in self._entries.items() if not _is_fresh(kept)]
            for secret in stale:
                del self._entries[secret]
        return bool(stale)

    def drop(self, secret: str) -> None:
        with self._lock:
            self._entries.pop(secret, None)


def _is_fresh(entry: Shelved) -> bool:
    return time.time() - entry.since < KEPT_SECONDS


SHELF = Shelf()
