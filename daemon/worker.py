"""Prepares tasks and grammars on a thread of its own, so that the daemon goes on listening."""

import gc
import threading
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, TypeVar

from oido.daemon import memory
from oido.daemon.child import loop_is_idle, outcome_of
from oido.errors import OidoError, ResourceError

_MOST_WAITING = 16

_Made = TypeVar("_Made")


class Worker:
    """Jobs run one at a time, in order. `deliver` calls each `done`, on the daemon's thread."""

    def __init__(self, wake: Callable[[], None]) -> None:
        self._wake = wake
        self._jobs: deque[tuple[Callable[[], object], Callable[[Any], None]]] = deque()
        self._outcome: object = None

    @contextmanager
    def its_turn(self) -> Iterator[None]:
        """The loop waits for its sockets inside this."""
        loop_is_idle.set()
        try:
            yield
        finally:
            if self._jobs:
                loop_is_idle.clear()

    def submit(self, job: Callable[[], _Made], done: Callable[[_Made | OidoError], None]) -> None:
        """A job that is already waiting, as a reload may be, runs once, in the later place."""
        if (job, done) in list(self._jobs)[1:]:
            del self._jobs[self._jobs.index((job, done), 1)]
        if len(self._jobs) >= _MOST_WAITING:
            done(OidoError(f"past the limit of {_MOST_WAITING} grammars waiting to be compiled"))
            return
        self._jobs.append((job, done))
        if len(self._jobs) == 1:
            self._start()

    def deliver(self) -> None:
        if self._outcome is not None:
            outcome, self._outcome = self._outcome, None
            self._jobs[0][1](outcome)
            self._jobs.popleft()
            memory.release()  # the task that it replaced
            if self._jobs:
                self._start()

    def _start(self) -> None:
        try:
            threading.Thread(target=self._work, args=[self._jobs[0][0]], daemon=True).start()
        except (RuntimeError, MemoryError):
            self._outcome = ResourceError("cannot start a thread to compile in")
            self._wake()

    def _work(self, job: Callable[[], object]) -> None:
        gc.disable()  # a collection stops every thread, so it waits until little is left to walk
        self._outcome = outcome_of(job)
        gc.enable()
        self._wake()
        memory.trim()
