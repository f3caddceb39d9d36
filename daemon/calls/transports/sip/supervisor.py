"""Keeps the SIP port as the settings have it: a change starts the stack anew, between calls."""

import logging
import math
import time
from collections.abc import Container
from typing import TYPE_CHECKING, Any

import zmq

from oido.config import Settings
from oido.daemon.calls.transports.sip.options import SipOptions
from oido.daemon.main_stream import MainStream
from oido.daemon.sockets.publisher import Publisher
from oido.errors import OidoError

if TYPE_CHECKING:
    from oido.daemon.calls.transports.sip.port import SipPort

_RETRY_S = 5.0

_log = logging.getLogger("oido")


class SipSupervisor:
    """`serve` is due after each poll, which may last for `wait_s`."""

    def __init__(self, main: MainStream, publisher: Publisher, poller: zmq.Poller) -> None:
        self._main, self._publisher, self._poller = main, publisher, poller
        self._port: SipPort | None = None
        self._settings: Settings | None = None
        self._running: SipOptions | None = None
        self._wanted: SipOptions | None = None
        self._fault, self._retry_at = "", 0.0

    def start(self) -> str:
        """Return the address. Unlike a later start, this one raises its errors."""
        self._settings = self._main.task.settings
        self._wanted = SipOptions.of(self._settings)
        self._open()
        assert self._port
        return self._port.address

    @property
    def address(self) -> str:
        return self._port.address if self._port else ""

    @property
    def wait_s(self) -> float:
        return self._port.wait_s if self._port else math.inf

    def count_calls(self) -> int:
        return self._port.count_calls() if self._port else 0

    def status(self) -> dict[str, Any]:
        """Return its fields of a `Status`."""
        if self._port:
            return self._port.status()
        is_failing = self._wanted and self._wanted.account and self._fault
        return {"registered": False, "registration": self._fault} if is_failing else {}

    def place_call(self, number: str) -> OidoError | None:
        """Start to ring it from the microphone, or return why not."""
        if not self._port:
            return OidoError(self._fault or "placing a call needs --sip-account")
        return self._port.handset.place_call(number)

    def end_call(self) -> None:
        if self._port:
            self._port.handset.end_call()

    def serve(self, readable: Container[object]) -> None:
        if self._port:
            self._port.serve(self._port.descriptor in readable)
        try:
            self._follow_settings()
        except OidoError as cause:
            fault = f"not registered: {cause}"
            if fault != self._fault:
                _log.warning("SIP: %s", cause)
            self._fault, self._retry_at = fault, time.monotonic() + _RETRY_S

    def close(self) -> None:
        port, self._port, self._running = self._port, None, None
        if port:
            self._poller.unregister(port.descriptor)
            port.close()

    def _follow_settings(self) -> None:
        if (settings := self._main.task.settings) is not self._settings:
            self._settings, self._retry_at = settings, 0.0
            self._wanted = SipOptions.of(settings)
        if self._wanted == self._running or time.monotonic() < self._retry_at:
            return
        if not (self._port and self._port.is_busy):
            self.close()
            self._open()
            _log.info("SIP: %s", f"now at {self._port.address}" if self._port else "stopped")

    def _open(self) -> None:
        if self._wanted:
            from oido.daemon.calls.transports.sip.port import SipPort

            self._port = SipPort(self._wanted, self._main, self._publisher)
            self._poller.register(self._port.descriptor, zmq.POLLIN)
        self._running, self._fault = self._wanted, ""
