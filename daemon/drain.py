"""Lets a daemon finish its calls before it stops, while new ones go to other daemons."""

import logging
import math
import time
from collections.abc import Callable
from typing import TYPE_CHECKING

from oido.daemon.sockets.notify import Notifier

if TYPE_CHECKING:
    from oido.daemon.calls.server import CallServer

# Closing a port resets whoever is connecting just then, so a balancer gets this long to notice.
NOTICE_S = 2.0
_STOPPING_S = 10  # for handing the last callers to the operator
_LOOK_S = 0.1

_log = logging.getLogger("oido")


class Drain:
    """`serve` is due after `wait_s`."""

    def __init__(
        self, calls: "CallServer | None", count_sip_calls: Callable[[], int], notifier: Notifier
    ) -> None:
        self._calls, self._count_sip_calls, self._notifier = calls, count_sip_calls, notifier
        self._closes_at = self._ends_at = math.inf

    @property
    def has_begun(self) -> bool:
        return math.isfinite(self._ends_at)

    @property
    def wait_s(self) -> float:
        return _LOOK_S if self.has_begun else math.inf

    def begin(self, longest_s: float) -> int:
        """Return how many calls are open. If it has begun, this only sets another limit."""
        now, count = time.monotonic(), self._count_calls()
        if not self.has_begun:
            self._closes_at = now + NOTICE_S if self._calls else now
        self._ends_at = now + longest_s
        if self._calls:
            self._calls.is_draining = True
        _log.info("draining, for up to %g s; open calls: %d", longest_s, count)
        limit_us = round((longest_s + _STOPPING_S) * 1e6)
        self._notifier.send("STATUS=draining", f"EXTEND_TIMEOUT_USEC={limit_us}")
        return count

    def serve(self) -> bool:
        """Return whether it is time to stop."""
        if (now := time.monotonic()) >= self._ends_at:
            _log.warning("the time for draining is up; open calls: %d", self._count_calls())
            return True
        if now < self._closes_at:
            return False
        if self._calls:
            self._calls.close_to_new_calls()
        if self._count_calls() or (self._calls and self._calls.owes_an_outcome()):
            return False
        _log.info("drained")
        return True

    def _count_calls(self) -> int:
        return (self._calls.count_calls() if self._calls else 0) + self._count_sip_calls()
