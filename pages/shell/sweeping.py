"""Gives back the memory of visitors who have left.

Streamlit only drops a lost session when another is lost, and the allocators keep what is freed. The visitor's file and
choices stay on the shelf, from which their work comes back.
"""

import gc
import logging
import threading
import time
from collections.abc import Callable

from engine.support import allocator
from pages.shell import sessions
from pages.shell.scheduling import WORKERS
from pages.state import shared_examples
from pages.state.shelf import SHELF

_AWAY_SECONDS = 45
"""It must be under Streamlit's own two minutes, after which a session can no longer be closed."""
_EVERY_SECONDS = 15
_IDLE_WORKER_SECONDS = 90
_LAST_SEEN: dict[str, float] = {}
_STARTED = threading.Lock()
_LOG = logging.getLogger(__name__)


def watch(session: str) -> None:
    if not session:
        return
    _LAST_SEEN[session] = time.monotonic()
    if sessions.is_served() and _STARTED.acquire(blocking=False):
        threading.Thread(target=_sweep_for_ever, name="sweeper", daemon=True).start()


def _sweep_for_ever() -> None:
    has_dropped = False
    while True:
        time.sleep(_EVERY_SECONDS)
        # Sessions close on the server's own thread, so their memory is only free by the next round.
        if has_dropped:
            _tried(_give_back)
        has_dropped = drop_unused()


def drop_unused() -> bool:
    """One round. Returns whether anything was dropped."""
    _tried(lambda: WORKERS.end_idle(_IDLE_WORKER_SECONDS))
    dropped = [_tried(task) for task in (lambda: sweep(time.monotonic()), SHELF.expire, shared_examples.forget_unused)]
    return any(dropped)


def _tried(task: Callable[[], object]) -> bool:
    """A task that fails is logged, and stops neither the other tasks nor the next round."""
    try:
        return bool(task())
    except Exception:  # noqa: BLE001
        _LOG.exception("Some memory could not be freed.")
        return False


def sweep(now: float) -> list[str]:
    """Close the sessions that have been away for long enough, and name them."""
    _LAST_SEEN.update({session: now for session in list(_LAST_SEEN) if sessions.may_be_connected(session)})
    gone = [session for session, seen in list(_LAST_SEEN.items()) if now - seen > _AWAY_SECONDS]
    for session in gone:
        del _LAST_SEEN[session]
        sessions.close(session)
    return gone


def _give_back() -> None:
    gc.collect()
    allocator.give_back_free_memory()
