"""What a long-lived server asks of glibc's allocator. Other C libraries neither have these calls nor need them."""

import ctypes
from contextlib import suppress

_M_ARENA_MAX = -8


def share_one_heap() -> None:
    """Each visitor's thread would get a heap of its own, and the free end of such a heap is never given back."""
    _ask("mallopt", _M_ARENA_MAX, 1)


def give_back_free_memory() -> None:
    _ask("malloc_trim", 0)


def _ask(function: str, *arguments: int) -> None:
    with suppress(OSError, AttributeError, TypeError):
        getattr(ctypes.CDLL(None), function)(*arguments)
