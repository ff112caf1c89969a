"""What a long-lived server asks of its allocators. Only Linux with glibc has the C calls, and only it needs them."""

import ctypes
import os
from contextlib import suppress

_M_ARENA_MAX = -8
_PR_SET_THP_DISABLE = 41


def prepare_to_give_back() -> None:
    """Set the allocators up so that `give_back_free_memory` can reach all that is freed. The earlier, the better."""
    # Each visitor's thread would get a heap of its own, and the free end of such a heap is never given back.
    _ask("mallopt", _M_ARENA_MAX, 1)
    # The kernel would fill the gaps that were given back again, to make huge pages of them.
    _ask("prctl", _PR_SET_THP_DISABLE, 1, 0, 0, 0)
    # Arrow's own allocator keeps what a thread that has ended once used. Arrow reads this when it is imported.
    os.environ.setdefault("ARROW_DEFAULT_MEMORY_POOL", "system")


def give_back_free_memory() -> None:
    _ask("malloc_trim", 0)


def _ask(function: str, *arguments: int) -> None:
    with suppress(OSError, AttributeError, TypeError):
        getattr(ctypes.CDLL(None), function)(*map(ctypes.c_long, arguments))
