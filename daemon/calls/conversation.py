"""What the exchange needs of each protocol."""

import time

from oido.daemon.sockets.publisher import Publisher
from oido.daemon.task import Task
from oido.errors import OidoError

IDLE_S = 30.0


class ProtocolError(OidoError):
    """The peer sent something that its protocol does not allow."""


class Conversation:
    """One connection's protocol, without its socket."""

    def __init__(self, task: Task, publisher: Publisher) -> None:
        self.task = task
        self.publisher = publisher
        self.outgoing = bytearray()
        self.complaint = ""  # for the log, about a peer that is served all the same
        self.has_backlog = False  # if so, it is given turns to `catch_up` and nothing is read
        self.can_wait_s = 0.0  # among many, it may be left unread for so long
        self.is_paced = False  # if so, it is given a `beat` every 20 ms
        self.over = False  # close once `outgoing` is sent
        self.deadline = time.monotonic() + IDLE_S

    def receive(self, data: bytes) -> None:
        raise NotImplementedError

    def catch_up(self) -> None:
        """Do a few milliseconds of the backlog."""

    def beat(self) -> None:
        """Put one frame into `outgoing`."""

    def tick(self, now: float) -> None:
        """Called several times a second, whether or not anything has come."""

    def shut_down(self) -> None:
        """The daemon is stopping: put any last words into `outgoing`."""

    def end(self, orderly: bool) -> None:
        """The connection has closed: `orderly` if the peer meant it."""
