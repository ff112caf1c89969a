"""Output to a terminal, whatever its encoding."""

import codecs
import io
import sys
import unicodedata
from collections.abc import Callable, Iterator
from contextlib import contextmanager

_PLAIN = str.maketrans(
    {"–": "-", "−": "-", "“": '"', "”": '"', "‘": "'", "’": "'", "∞": "inf", "χ": "chi", "²": "^2", "Δ": "delta"}
    | {"×": "x", "÷": "/", "≤": "<=", "≥": ">=", "±": "+/-", "°": "deg ", "θ": "theta", "α": "alpha", "β": "beta"}
)


def tolerate_any_encoding() -> None:
    """A pipe on Windows is often cp1252 or cp932. What it lacks is spelt out, or escaped, and never an error."""
    codecs.register_error("lifebench", _spelt_out)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="lifebench")


def _spelt_out(fault: UnicodeError) -> tuple[str, int]:
    assert isinstance(fault, UnicodeEncodeError)
    text = unicodedata.normalize("NFKD", fault.object[fault.start : fault.end].translate(_PLAIN))
    bare = "".join(mark for mark in text if not "\u0300" <= mark <= "\u036f")
    return bare.encode("ascii", "backslashreplace").decode(), fault.end


@contextmanager
def progress_line(label: str) -> Iterator[Callable[[float], None]]:
    """On standard error, if someone is watching it."""

    def show(share: float) -> None:
        if sys.stderr.isatty():
            print(f"\r{label} {share:.0%} ", end="", file=sys.stderr, flush=True)

    try:
        yield show
    finally:
        if sys.stderr.isatty():
            print(f"\r{' ' * (len(label) + 6)}\r", end="", file=sys.stderr, flush=True)
