"""Shares the machine among the visitors: their pages take turns, and their slow steps go to worker processes."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, contextmanager, suppress
from typing import Any

from engine.results.steps import Scheduler, scheduling
from engine.results.worker import NotPortableError
from engine.results.worker_pool import WorkerPool
from engine.support.arrays import Progress
from engine.support.threads import cores
from engine.support.turns import Turns

_MOST_CORES = 8
"""The server draws every page itself, and cannot keep more workers than this busy."""
_CROWD = 2
"""With more visitors waiting than this, the workers start before any step needs them."""

TURNS = Turns()
WORKERS = WorkerPool(min(cores(), _MOST_CORES), ["engine.analyses.common.model", "engine.diagnostics.averaging"])


class _VisitorScheduler(Scheduler):
    def __init__(self, visitor: str) -> None:
        self._visitor = visitor

    def waiting(self) -> AbstractContextManager[None]:
        return TURNS.given_up(self._visitor)

    def run(
        self,
        function: Callable[..., Any],
        arguments: Sequence[Any],
        keywords: Mapping[str, Any],
        progress: Progress | None,
    ) -> Any:
        """A visitor who is alone is served sooner by the server itself, and so is anyone while the workers start."""
        if TURNS.visitors > 1 and WORKERS.start():
            with suppress(NotPortableError), self.waiting():
                return WORKERS.run(function, arguments, keywords, progress)
        return super().run(function, arguments, keywords, progress)


@contextmanager
def scheduled(visitor: str) -> Iterator[None]:
    """Around a whole run."""
    with TURNS.taken(visitor), scheduling(_VisitorScheduler(visitor)):
        if TURNS.visitors > _CROWD:
            WORKERS.start()
        yield
