"""Gives back the memory of visitors who have left.

Streamlit only drops a lost session when another is lost, and the allocators keep what is freed. The visitor's file and
choices stay on the shelf, from which their work comes back.
"""

import gc
import threading
import time

import pyarrow as pa
from streamlit import runtime

from engine.support import allocator
from pages.state.shelf import SHELF

_AWAY_SECONDS = 45
"""It must be under Streamlit's own two minutes, after which a session can no longer be closed."""
_EVERY_SECONDS = 15
_LAST_SEEN: dict[str, float] = {}
_STARTED = threading.Lock()


def watch(session: str) -> None:
    _LAST_SEEN[session] = time.monotonic()
    if runtime.exists() and _STARTED.acquire(blocking=False):
        # The launcher asks sooner, but `streamlit run` does not pass through it.
        allocator.share_one_heap()
        threading.Thread(target=_sweep_for_ever, name="sweeper", daemon=True).start()


def _sweep_for_ever() -> None:
    freed = False
    while True:
        time.sleep(_EVERY_SECONDS)
        # Sessions close on the server's own thread, so their memory is only free by the next round.
        if freed:
            _give_back()
        freed = bool(runtime.exists() and sweep(runtime.get_instance(), time.monotonic())) | SHELF.expire()


def sweep(server: runtime.Runtime, now: float) -> list[str]:
    """Close the sessions that have been away for long enough, and name them."""
    _LAST_SEEN.update({session: now for session in list(_LAST_SEEN) if server.is_active_session(session)})
    gone = [session for session, seen in list(_LAST_SEEN.items()) if now - seen > _AWAY_SECONDS]
    for session in gone:
        del _LAST_SEEN[session]
        # This is the one way to close a stored session from another thread.
        server.clear_user_info_for_session(session)
    return gone


def _give_back() -> None:
    gc.collect()
    pa.default_memory_pool().release_unused()
    allocator.give_back_free_memory()
