"""Serves many TCP connections from the daemon's one loop. No connection can hold up another."""

import errno
import ipaddress
import logging
import math
import os
import resource
import selectors
import socket
import time
from collections.abc import Callable
from contextlib import suppress
from functools import lru_cache
from typing import TypeVar

from oido.daemon.calls.connection import TICK_S, Cause, Connection
from oido.daemon.sockets.publisher import Publisher
from oido.daemon.task import Task
from oido.errors import EndpointError, OidoError

_DEFER_PER_CALL_S = 0.0015  # the more calls, the longer each may be left unread
_LEAST_DEFERRAL_S = 0.03  # a shorter one gathers no second frame
_GRID_S = 0.005  # deferrals end together, or each would wake the loop
_TURN_S = 0.008
_TIMERS_S = 0.1
_MOST_ACCEPTED = 16  # in one round
_MOST_TICKS_OWED = 5  # Asterisk drops frames that come in a longer burst
_READ_BYTES = 16_384  # a second of a call, so that one that floods only takes its turn
_WARNING_INTERVAL_S = 10.0
# Calls leave these to the rest: libzmq aborts the process if it cannot accept a client.
_RESERVED_DESCRIPTORS, _MOST_RESERVED_SHARE = 32, 0.25
_DESCRIPTORS_PER_HELD_CALL = 3  # its own, its program's open request, and the one that is closing

_log = logging.getLogger("oido")


Factory = Callable[[Task, Publisher], Connection]
_Given = TypeVar("_Given")


@lru_cache(maxsize=4)
def allowed_networks(allow: tuple[str, ...]) -> list[ipaddress.IPv4Network | ipaddress.IPv6Network]:
    try:
        return [ipaddress.ip_network(entry.strip(), strict=False) for entry in allow]
    except ValueError as cause:
        raise OidoError(f"allow: {cause}") from None


class CallServer:
    def __init__(self, current_task: Callable[[], Task], publisher: Publisher) -> None:
        """A connection keeps the task with which it began."""
        self.is_draining = False
        self.owes_an_outcome: Callable[[], bool] = bool  # to a dialplan that has yet to ask
        self._current_task = current_task
        self._publisher = publisher
        self._selector = selectors.DefaultSelector()
        self.descriptor = self._selector.fileno()
        self._open: dict[socket.socket, tuple[Connection, Factory]] = {}
        self._paced: dict[socket.socket, Connection] = {}
        self._deferred: dict[socket.socket, float] = {}  # until when
        self._spare = os.dup(self.descriptor)  # given up to refuse a call when no other is left
        self._paused: list[selectors.SelectorKey] = []  # listeners that could not even do that
        self._entrances: list[tuple[socket.socket, Factory]] = []  # listeners that a drain closes
        self._warned = self._timers_due = self._tick_due = 0.0

    def listen(self, address: str, factory: Factory, stays_open: bool = False) -> str:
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
        if not stays_open:
            self._entrances.append((listener, factory))
        return f"{host}:{listener.getsockname()[1]}"

    @property
    def wait_s(self) -> float:
        """How long `serve` may be put off, unless the descriptor is ready."""
        if not (self._open or self._paused):
            return math.inf
        due = min(self._timers_due, self._tick_due) if self._paced else self._timers_due
        return min(due, min(self._deferred.values(), default=due)) - time.monotonic()

    def serve(self) -> None:
        # Timers go by the time before reading, so that a delay of ours is not taken for silence.
        now = time.monotonic()
        for key, _ in self._selector.select(0):
            peer, handler = key.data
            self._tick()
            if not isinstance(handler, Connection):
                # All that wait, or on a busy core a caller would hear nothing for several rounds.
                for _ in range(_MOST_ACCEPTED):
                    if not self._accept(peer, handler):
                        break
            else:
                self._run(peer, self._read, peer)
        self._read_deferred(now)
        self._tick()
        if now >= self._timers_due:
            self._timers_due = now + _TIMERS_S
            while self._paused:
                key = self._paused.pop()
                self._selector.register(key.fileobj, key.events, key.data)
            for peer, (connection, _) in list(self._open.items()):
                if now > connection.deadline:
                    self._drop(peer, "lost")
                elif not (connection.is_paced or peer in self._deferred):  # unread is not silent
                    self._run(peer, connection.tick, now)

    def count_calls(self) -> int:
        return sum(connection.is_call for connection, _ in self._open.values())

    def close_to_new_calls(self) -> None:
        """Those who have connected already are still served."""
        while self._entrances and not self._paused:
            listener, factory = self._entrances[-1]
            while self._accept(listener, factory):
                self._tick()
            if not self._paused:
                self._selector.unregister(self._entrances.pop()[0])
                listener.close()

    def close(self) -> None:
        for peer in list(self._open):
            self._drop(peer, "shutdown")
        for key in [*self._selector.get_map().values(), *self._paused]:
            key.data[0].close()
        if self._spare >= 0:
            os.close(self._spare)
        self._selector.close()

    def _tick(self) -> None:
        """All paced calls share one tick, which goes before any reading."""
        now = time.monotonic()
        while self._paced and now >= self._tick_due:
            self._tick_due = max(self._tick_due, now - _MOST_TICKS_OWED * TICK_S) + TICK_S
            for peer, connection in list(self._paced.items()):
                self._run(peer, connection.tick, now)

    def _read_deferred(self, now: float) -> None:
        """Only for a turn: a call whose result is near must not wait behind them all."""
        due = [peer for peer, until in self._deferred.items() if until <= now]
        turn_end = time.monotonic() + _TURN_S
        for peer in sorted(due, key=self._deferred.__getitem__):
            self._tick()
            self._run(peer, self._read, peer)
            if time.monotonic() >= turn_end:
                return

    def _accept(self, listener: socket.socket, factory: Factory) -> bool:
        """Return whether a connection was waiting."""
        try:
            peer, (host, *_) = listener.accept()
        except BlockingIOError:
            return False
        except OSError as cause:
            self._warn(f"cannot accept a connection: {cause.strerror}")
            if cause.errno != errno.ECONNABORTED and not self._refuse_with_spare(listener):
                self._paused.append(self._selector.unregister(listener))  # or the loop would spin
            return False
        task = self._current_task()
        address, limit = ipaddress.ip_address(host), task.settings.max_calls
        if not any(address in network for network in allowed_networks(task.settings.allow)):
            self._warn(f"refused {host}: it is not among the allowed addresses")
        elif sum(kind is factory for _, kind in self._open.values()) >= limit:
            self._warn(f"refused {host}: past the limit of {limit} calls")
        elif _is_reserved(peer.fileno(), len(self._open) if task.programs else 0):
            self._warn(f"refused {host}: too few descriptors are left")
        else:
            peer.setblocking(False)
            peer.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            connection = factory(task, self._publisher)
            self._open[peer] = connection, factory
            self._selector.register(peer, selectors.EVENT_READ, (peer, connection))
            return True
        peer.close()
        return True

    def _refuse_with_spare(self, listener: socket.socket) -> bool:
        """Return whether a waiting connection was closed, so that its dialplan goes on."""
        was_refused = False
        if self._spare >= 0:
            os.close(self._spare)
            self._spare = -1
            with suppress(OSError):
                listener.accept()[0].close()
                was_refused = True
        with suppress(OSError):
            self._spare = os.dup(self.descriptor)
        return was_refused

    def _read(self, peer: socket.socket) -> None:
        """Defers the next read where it can: gathered audio costs far less than single frames."""
        connection, defer_s = self._open[peer][0], 0.0
        if connection.has_backlog:
            connection.receive(b"")
        else:
            with suppress(BlockingIOError):
                connection.over = not (data := peer.recv(_READ_BYTES))
                connection.receive(data)
                if len(data) < _READ_BYTES:
                    defer_s = min(connection.can_wait_s, _DEFER_PER_CALL_S * len(self._open))
        was_deferred = self._deferred.pop(peer, None) is not None
        if connection.has_backlog or defer_s >= _LEAST_DEFERRAL_S:
            self._deferred[peer] = (time.monotonic() + defer_s) // _GRID_S * _GRID_S
            if not was_deferred:
                self._selector.unregister(peer)
        elif was_deferred:
            self._selector.register(peer, selectors.EVENT_READ, (peer, connection))

    def _run(self, peer: socket.socket, work: Callable[[_Given], None], given: _Given) -> None:
        """Do some of a connection's work, and then what it asks for."""
        if peer not in self._open:
            return  # a tick has found it closed
        connection, _ = self._open[peer]
        try:
            work(given)
            if connection.outgoing:
                # Replies are small. A peer that lets them fill its buffer is not reading.
                peer.sendall(connection.outgoing)
                connection.outgoing.clear()
        except OidoError as cause:
            self._warn(f"dropped a connection: {cause}")
            self._drop(peer, "fault")
        except OSError:
            self._drop(peer, "lost")
        except Exception:  # a fault of ours in one call must not end the others
            _log.exception("dropped a connection")
            self._drop(peer, "fault")
        else:
            if connection.warning:
                self._warn(connection.warning)
                connection.warning = ""
            if not connection.is_paced:
                self._paced.pop(peer, None)
            elif peer not in self._paced:
                self._tick_due = self._tick_due if self._paced else time.monotonic()
                self._paced[peer] = connection
            if connection.over:
                self._drop(peer, "closed")

    def _drop(self, peer: socket.socket, cause: Cause) -> None:
        connection, _ = self._open.pop(peer)
        self._paced.pop(peer, None)
        if self._deferred.pop(peer, None) is None:
            self._selector.unregister(peer)
        try:
            connection.end(cause)
        except Exception:  # as above
            _log.exception("a connection did not end cleanly")
        with suppress(OSError), peer:
            peer.send(connection.outgoing)

    def _warn(self, message: str) -> None:
        """Seldom, so that a stranger cannot fill the log."""
        if (now := time.monotonic()) >= self._warned:
            self._warned = now + _WARNING_INTERVAL_S
            _log.warning("%s", message)


def _is_reserved(descriptor: int, held_calls: int) -> bool:
    """A new descriptor is the lowest that is free, so a high one shows that few are left."""
    limit, _ = resource.getrlimit(resource.RLIMIT_NOFILE)
    reserved = min(_RESERVED_DESCRIPTORS, _MOST_RESERVED_SHARE * limit)
    needed = max(descriptor, reserved + _DESCRIPTORS_PER_HELD_CALL * held_calls)
    return 0 < limit <= needed + reserved
