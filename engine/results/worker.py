"""A process that runs one step at a time for a server, and the messages between the two.

Both ends are this program, joined by a private pipe. Nothing that a user wrote is ever read as a pickle.
"""

from __future__ import annotations

import gc
import io
import math
import os
import pickle
import signal
import time
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from importlib import import_module
from typing import Any

from loky.backend import get_context

from engine.results.steps import caching, is_compared_by_identity
from engine.support.arrays import Progress
from engine.support.errors import DataError
from engine.support.threads import ONE_THREAD

_REPORT_SECONDS = 0.1
_STOP = b""
_SECONDS_TO_STOP = 2.0


class NotPortableError(Exception):
    """The step or its result cannot pass between processes, or it failed in the worker for a reason of its own."""


class WorkerLostError(Exception):
    """The process ended, as when the system kills it for lack of memory.

    It is no `DataError`, because a result keeps those as its answer, and may be shared by every visitor.
    """


class _StoppedError(Exception):
    """The server no longer wants the result."""


class Job:
    """A step, packed for a worker.

    Samples and fits are cache keys by their identity. So where the result holds one of the arguments, it comes back as
    a reference to the original, and not as a copy.
    """

    def __init__(self, function: Callable[..., Any], arguments: Sequence[Any], keywords: Mapping[str, Any]) -> None:
        stream = io.BytesIO()
        pickler = _JobPickler(stream)
        try:
            pickler.dump((function, arguments, keywords))
            self._originals = list(pickler.originals.values())
            pickler.dump(self._originals)
        # A RuntimeError comes if another thread adds a cached property to a shared sample while it is being packed.
        except (pickle.PicklingError, TypeError, AttributeError, RuntimeError) as fault:
            raise NotPortableError from fault
        self.content = stream.getvalue()

    def unpacked(self, result: bytes) -> Any:
        try:
            return _ResultUnpickler(result, self._originals).load()
        except Exception as fault:
            raise NotPortableError from fault


class Worker:
    def __init__(self, modules: Sequence[str]) -> None:
        """It imports the `modules` before it is ready."""
        # Unlike multiprocessing, loky does not run the calling script again in the new process.
        context = get_context("loky")
        self._pipe, theirs = context.Pipe()
        self._process = context.Process(target=_serve, args=(theirs, modules), env=ONE_THREAD, daemon=True)
        self._process.start()
        theirs.close()
        self.ready_since = math.inf
        """When it was first heard from, by the monotonic clock."""

    @property
    def pid(self) -> int:
        return int(self._process.pid)

    def is_ready(self) -> bool:
        if math.isinf(self.ready_since):
            self._next_message(0)
        return math.isfinite(self.ready_since)

    def is_alive(self) -> bool:
        return bool(self._process.is_alive())

    def run(self, job: Job, progress: Progress | None) -> Any:
        """If `progress` raises, the job is still running, and the caller must `stop` it."""
        try:
            self._pipe.send_bytes(job.content)
        except OSError as fault:
            raise WorkerLostError from fault
        share = 0.0
        while True:
            message: tuple[str, Any] = self._next_message(_REPORT_SECONDS) or ("progress", share)
            kind, content = message
            if kind == "result":
                return job.unpacked(content)
            if kind == "refused":
                raise DataError(content)
            if kind == "failed":
                raise NotPortableError
            if kind == "progress":
                share = content
            if progress:
                progress(share)

    def stop(self) -> bool:
        """Ask for the job to be dropped, which is quicker than starting a new process. Returns whether it was."""
        deadline = time.monotonic() + _SECONDS_TO_STOP
        with suppress(OSError, WorkerLostError):
            self._pipe.send_bytes(_STOP)
            while message := self._next_message(max(deadline - time.monotonic(), 0)):
                if message[0] not in ("ready", "progress"):
                    return True
        return False

    def end(self) -> None:
        self._pipe.close()
        self._process.terminate()
        self._process.join(1)

    def _next_message(self, seconds: float) -> tuple[str, Any] | None:
        try:
            message = self._pipe.recv() if self._pipe.poll(seconds) else None
        except (EOFError, OSError) as fault:
            raise WorkerLostError from fault
        if message is not None:
            self.ready_since = min(self.ready_since, time.monotonic())
        return message


class _JobPickler(pickle.Pickler):
    def __init__(self, stream: io.BytesIO) -> None:
        super().__init__(stream, pickle.HIGHEST_PROTOCOL)
        self.originals: dict[int, Any] = {}

    def persistent_id(self, value: Any) -> None:
        if is_compared_by_identity(value):
            self.originals[id(value)] = value


class _ResultPickler(pickle.Pickler):
    def __init__(self, stream: io.BytesIO, originals: Sequence[Any]) -> None:
        super().__init__(stream, pickle.HIGHEST_PROTOCOL)
        self._places = {id(value): place for place, value in enumerate(originals)}

    def persistent_id(self, value: Any) -> int | None:
        return self._places.get(id(value))


class _ResultUnpickler(pickle.Unpickler):
    def __init__(self, content: bytes, originals: Sequence[Any]) -> None:
        super().__init__(io.BytesIO(content))
        self._originals = originals

    def persistent_load(self, place: int) -> Any:
        return self._originals[place]


def _serve(pipe: Any, modules: Sequence[str]) -> None:
    """Until the server closes the pipe, or ends."""
    # Ctrl+C is for the server, and the server's pages come before the checks that are run here.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    if hasattr(os, "nice"):
        os.nice(5)
    for name in modules:
        import_module(name)
    # This spares each collection of garbage the walk through everything that was imported.
    gc.freeze()
    with suppress(EOFError, OSError):
        pipe.send(("ready", None))
        while True:
            content = pipe.recv_bytes()
            # A request to stop can arrive just after its job has ended.
            if content != _STOP:
                pipe.send(_outcome(content, _reporter(pipe)))


def _outcome(content: bytes, progress: Progress) -> tuple[str, Any]:
    try:
        unpickler = pickle.Unpickler(io.BytesIO(content))
        function, arguments, keywords = unpickler.load()
        originals = unpickler.load()
        with caching():
            result = function(*arguments, **keywords, progress=progress)
        stream = io.BytesIO()
        _ResultPickler(stream, originals).dump(result)
    except _StoppedError:
        return "stopped", None
    except Exception as fault:  # noqa: BLE001
        if type(fault) is DataError:
            return "refused", str(fault)
        # The server runs the step again itself, so that any fault is logged with its traceback.
        return "failed", None
    return "result", stream.getvalue()


def _reporter(pipe: Any) -> Progress:
    next_report = time.monotonic() + _REPORT_SECONDS

    def report(share: float) -> None:
        nonlocal next_report
        if time.monotonic() >= next_report:
            if pipe.poll():
                raise _StoppedError
            pipe.send(("progress", share))
            next_report = time.monotonic() + _REPORT_SECONDS

    return report
