"""Answers a balancer's HTTP check, from the loop that serves the calls: a hung daemon fails it."""

from collections.abc import Callable

from oido.daemon.calls.connection import Connection, ProtocolError
from oido.daemon.sockets.publisher import Publisher
from oido.daemon.task import Task

_MAX_REQUEST_BYTES = 8192
# With 404 HAProxy sends no new call, but keeps the open ones and still routes their AGI requests.
_READY, _DRAINING = ("200 OK", "ready\n"), ("404 Not Found", "draining\n")


class HealthCheck(Connection):
    is_call = False

    def __init__(self, is_draining: Callable[[], bool], task: Task, publisher: Publisher) -> None:
        super().__init__(task, publisher)
        self._is_draining = is_draining
        self._request = b""

    def receive(self, data: bytes) -> None:
        self._request += data.replace(b"\r", b"")
        if len(self._request) > _MAX_REQUEST_BYTES:
            raise ProtocolError(f"a health check past the limit of {_MAX_REQUEST_BYTES:,} bytes")
        if b"\n\n" in self._request:
            status, text = _DRAINING if self._is_draining() else _READY
            head = f"HTTP/1.0 {status}\r\nContent-Type: text/plain\r\nContent-Length: {len(text)}"
            body = "" if self._request.startswith(b"HEAD ") else text
            self.outgoing += f"{head}\r\n\r\n{body}".encode()
            self.over = True
