"""What the server needs of each protocol."""

import time
from typing import Literal

from oido.daemon.sockets.publisher import Publisher
from oido.daemon.task import Task
from oido.errors import OidoError

IDLE_S = 30.0
TICK_S = 0.02

Cause = Literal["closed", "lost", "fault", "shutdown"]  # the first two are the peer's doing


class ProtocolError(OidoError):
    """The peer sent something that its protocol does not allow."""


class Connection:
    """One TCP connection's protocol, without its socket."""

    is_call = True  # so a drain waits for it

    def __init__(self, task: Task, publisher: Publisher) -> None:
        self.task = task
        self.publisher = publisher
        self.outgoing = bytearray()
        self.warning = ""  # for the log, about a peer that is served all the same
        self.has_backlog = False  # if so, nothing is read, and it has turns to `receive` no data
        self.can_wait_s = 0.0  # among many connections, a read may be deferred for so long
        self.is_paced = False
        self.over = False  # close once `outgoing` is sent
        self.deadline = time.monotonic() + IDLE_S

    def receive(self, data: bytes) -> None:
        raise NotImplementedError

    def tick(self, now: float) -> None:
        """Called every `TICK_S` if it is paced, and otherwise several times a second."""

    def end(self, cause: Cause) -> None:
        """The connection is closing. What this puts into `outgoing` is sent if it can be."""
