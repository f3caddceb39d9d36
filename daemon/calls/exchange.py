"""Serves many TCP connections from the daemon's one loop. No connection can hold up another."""

import ipaddress
import logging
import math
import selectors
import socket
import time
from collections.abc import Callable
from contextlib import suppress
from functools import lru_cache, partial

from oido.daemon.calls.conversation import Conversation
from oido.daemon.sockets.publisher import Publisher
from oido.daemon.task import Task
from oido.errors import EndpointError, OidoError

REST_PER_CALL_S = 0.0015  # the more calls, the longer each may be left unread
LEAST_REST_S = 0.03  # a shorter one gathers no second frame
_GRID_S = 0.005  # rests end together, or each would wake the loop
_TURN_S = 0.008
_TICK_S = 0.1
_MOST_ACCEPTED = 16  # in one round
_BEAT_S = 0.02
_MOST_BEATS_OWED = 5  # Asterisk drops frames that come in a longer burst
_READ_BYTES = 16_384  # a second of a call, so that one that floods only takes its turn
_COMPLAINT_INTERVAL_S = 10.0

_log = logging.getLogger("oido")


Factory = Callable[[Task, Publisher], Conversation]


@lru_cache(maxsize=4)
def allowed_networks(allow: tuple[str, ...]) -> list[ipaddress.IPv4Network | ipaddress.IPv6Network]:
    try:
        return [ipaddress.ip_network(entry.strip(), strict=False) for entry in allow]
    except ValueError as cause:
        raise OidoError(f"allow: {cause}") from None


class Exchange:
    def __init__(self, current_task: Callable[[], Task], publisher: Publisher) -> None:
        """A connection keeps the task with which it began."""
        self._current_task = current_task
        self._publisher = publisher
        self._selector = selectors.DefaultSelector()
        self.descriptor = self._selector.fileno()
        self._open: dict[socket.socket, tuple[Conversation, Factory]] = {}
        self._behind: set[socket.socket] = set()
        self._paced: dict[socket.socket, Conversation] = {}
        self._resting: dict[socket.socket, float] = {}  # until when
        self._complained = self._tick_due = self._beat_due = 0.0

    def listen(self, address: str, factory: Factory) -> str:
        """Return the address, with the port that was chosen if it named 0."""
        host, _, port = address.rpartition(":")
        if not (host and port.isascii() and port.isdecimal() and int(port) < 65536):
            raise OidoError(f"{address!r} is not HOST:PORT")
        family = socket.AF_INET6 if host.startswith("[") else socket.AF_INET
        try:
            listener = socket.create_server(
                (host.strip("[]"), int(port)), family=family, backlog=1024
            )
        except OSError as cause:
            reason = str(cause.strerror).partition(" (while")[0]
            raise EndpointError(f"cannot listen on {address}: {reason}") from None
        listener.setblocking(False)
        self._selector.register(listener, selectors.EVENT_READ, (listener, factory))
        return f"{host}:{listener.getsockname()[1]}"

    @property
    def wait_s(self) -> float:
        """How long `serve` may be put off, unless the descriptor is ready."""
        if not self._open:
            return math.inf
        due = min(self._tick_due, self._beat_due) if self._paced else self._tick_due
        due = min(due, min(self._resting.values(), default=due))
        return 0.0 if self._behind else due - time.monotonic()

    def serve(self) -> None:
        # Timers go by the time before reading, so that a delay of ours is not taken for silence.
        now, behind = time.monotonic(), self._behind.copy()
        for key, _ in self._selector.select(0):
            connection, handler = key.data
            self._keep_the_beat()
            if not isinstance(handler, Conversation):
                # All that wait, or on a busy core a caller would hear nothing for several rounds.
                for _ in range(_MOST_ACCEPTED):
                    if not self._accept(connection, handler):
                        break
            elif connection not in behind:
                self._attend(connection, partial(self._read, connection, handler))
        for connection in behind & self._open.keys():
            self._attend(connection, self._open[connection][0].catch_up)
        self._read_rested(now)
        self._keep_the_beat()
        if now >= self._tick_due:
            self._tick_due = now + _TICK_S
            for connection, (conversation, _) in list(self._open.items()):
                if now > conversation.deadline:
                    self._drop(connection, orderly=False)
                elif connection not in self._resting:  # whose silence is of our own making
                    self._attend(connection, partial(conversation.tick, now))

    def close(self) -> None:
        for connection, (conversation, _) in list(self._open.items()):
            self._attend(connection, conversation.shut_down)
        for connection in list(self._open):
            self._drop(connection, orderly=False)
        for key in list(self._selector.get_map().values()):
            key.data[0].close()
        self._selector.close()

    def _keep_the_beat(self) -> None:
        """All paced calls share one beat, which goes before any reading."""
        now = time.monotonic()
        while self._paced and now >= self._beat_due:
            self._beat_due = max(self._beat_due, now - _MOST_BEATS_OWED * _BEAT_S) + _BEAT_S
            for connection, conversation in list(self._paced.items()):
                self._attend(connection, conversation.beat)

    def _read_rested(self, now: float) -> None:
        """Only for a turn: a call whose result is near must not wait behind them all."""
        rested = [connection for connection, until in self._resting.items() if until <= now]
        turn_end = time.monotonic() + _TURN_S
        for connection in sorted(rested, key=self._resting.__getitem__):
            self._keep_the_beat()
            self._attend(connection, partial(self._read, connection, self._open[connection][0]))
            if time.monotonic() >= turn_end:
                return

    def _accept(self, listener: socket.socket, factory: Factory) -> bool:
        """Return whether a connection was waiting."""
        try:
            connection, (host, *_) = listener.accept()
        except BlockingIOError:
            return False
        except OSError as cause:
            self._complain(f"cannot accept a connection: {cause.strerror}")
            return False
        task = self._current_task()
        peer, limit = ipaddress.ip_address(host), task.settings.max_calls
        if not any(peer in network for network in allowed_networks(task.settings.allow)):
            self._complain(f"refused {host}: it is not among the allowed addresses")
        elif sum(kind is factory for _, kind in self._open.values()) >= limit:
            self._complain(f"refused {host}: past the limit of {limit} calls")
        else:
            connection.setblocking(False)
            connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            conversation = factory(task, self._publisher)
            self._open[connection] = conversation, factory
            self._selector.register(connection, selectors.EVENT_READ, (connection, conversation))
            return True
        connection.close()
        return True

    def _read(self, connection: socket.socket, conversation: Conversation) -> None:
        try:
            data = connection.recv(_READ_BYTES)
        except BlockingIOError:
            self._let_rest(connection, conversation, 0)
            return
        if data:
            conversation.receive(data)
        else:
            conversation.over = True
        rest_s = min(conversation.can_wait_s, REST_PER_CALL_S * len(self._open))
        self._let_rest(connection, conversation, rest_s if len(data) < _READ_BYTES else 0)

    def _let_rest(
        self, connection: socket.socket, conversation: Conversation, rest_s: float
    ) -> None:
        """Audio that gathers in the socket is heard for far less than frame by frame."""
        rested = self._resting.pop(connection, None) is not None
        if rests := rest_s >= LEAST_REST_S:
            self._resting[connection] = (time.monotonic() + rest_s) // _GRID_S * _GRID_S
        if rests and not rested:
            self._selector.unregister(connection)
        elif rested and not rests:
            self._selector.register(connection, selectors.EVENT_READ, (connection, conversation))

    def _attend(self, connection: socket.socket, work: Callable[[], None]) -> None:
        """Do some of a conversation's work, and then what it asks for."""
        if connection not in self._open:
            return  # a beat has found it closed
        conversation, _ = self._open[connection]
        try:
            work()
            if conversation.outgoing:
                # Replies are small. A peer that lets them fill its buffer is not reading.
                connection.sendall(conversation.outgoing)
                conversation.outgoing.clear()
        except OidoError as cause:
            self._complain(f"dropped a connection: {cause}")
            self._drop(connection, orderly=False)
        except OSError:
            self._drop(connection, orderly=False)
        except Exception:  # a fault of ours in one call must not end the others
            _log.exception("dropped a connection")
            self._drop(connection, orderly=False)
        else:
            if conversation.complaint:
                self._complain(conversation.complaint)
                conversation.complaint = ""
            if not conversation.is_paced:
                self._paced.pop(connection, None)
            elif connection not in self._paced:
                self._beat_due = self._beat_due if self._paced else time.monotonic()
                self._paced[connection] = conversation
            if conversation.over:
                self._drop(connection, orderly=True)
            elif conversation.has_backlog:
                self._behind.add(connection)
            else:
                self._behind.discard(connection)

    def _drop(self, connection: socket.socket, orderly: bool) -> None:
        conversation, _ = self._open.pop(connection)
        self._behind.discard(connection)
        self._paced.pop(connection, None)
        if self._resting.pop(connection, None) is None:
            self._selector.unregister(connection)
        try:
            conversation.end(orderly)
        except Exception:  # as above
            _log.exception("a connection did not end cleanly")
        with suppress(OSError):
            connection.close()

    def _complain(self, message: str) -> None:
        """Seldom, so that a stranger cannot fill the log."""
        if (now := time.monotonic()) >= self._complained:
            self._complained = now + _COMPLAINT_INTERVAL_S
            _log.warning("%s", message)
