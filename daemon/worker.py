"""Compiles grammars on a thread of its own, so that the daemon goes on listening meanwhile."""

import logging
import threading
from collections import deque
from collections.abc import Callable

from oido.daemon import memory
from oido.daemon.task import Task
from oido.errors import OidoError

_MOST_WAITING = 16

Done = Callable[[Task | OidoError], None]

_log = logging.getLogger("oido")


class Worker:
    """Jobs run one at a time, in order. `deliver` calls each `done`, on the daemon's thread."""

    def __init__(self, wake: Callable[[], None]) -> None:
        self._wake = wake
        self._jobs: deque[tuple[Callable[[], Task], Done]] = deque()
        self._outcome: Task | OidoError | None = None

    def submit(self, job: Callable[[], Task], done: Done) -> None:
        if len(self._jobs) >= _MOST_WAITING:
            done(OidoError(f"past the limit of {_MOST_WAITING} grammars waiting to be compiled"))
            return
        self._jobs.append((job, done))
        if len(self._jobs) == 1:
            self._start()

    def deliver(self) -> None:
        if self._outcome is not None:
            outcome, self._outcome = self._outcome, None
            self._jobs.popleft()[1](outcome)
            if self._jobs:
                self._start()

    def _start(self) -> None:
        threading.Thread(target=self._work, args=[self._jobs[0][0]], daemon=True).start()

    def _work(self, job: Callable[[], Task]) -> None:
        try:
            self._outcome = job()
        except OidoError as error:
            self._outcome = OidoError(str(error))  # without the frames, which hold much memory
        except MemoryError:
            self._outcome = OidoError("there is not enough memory for this grammar")
        except Exception as error:  # whoever asked must get an answer
            _log.exception("compiling failed")
            self._outcome = OidoError(f"compiling failed: {error!r}")
        self._wake()
        memory.trim()
