"""The daemon's one loop: audio in, events out, control requests in between."""

import math
import time
from collections.abc import Callable
from typing import Any

import numpy as np
import zmq

from oido.clients.wire import Socket, pack, unpack
from oido.daemon.publisher import Publisher
from oido.daemon.sockets import bind
from oido.daemon.sources import Source
from oido.decoder import Grammar, Recognizer
from oido.decoder.grammar import MAX_GRAMMAR_BYTES
from oido.decoder.recognizer import DEFAULT_STREAM
from oido.dsp.resample import to_mono
from oido.errors import OidoError
from oido.events import Status

_STATUS_INTERVAL_S = 1.0
# Subscribers that were waiting retry every 0.1 to 0.2 s; a recording must not outrun them.
_JOINING_S = 0.3
_LINGER_MS = 1000
_SILENT_DB = -100.0

_Reply = dict[str, Any]


class Service:
    def __init__(
        self, source: Source, recognizer: Recognizer, compile_grammar: Callable[[str], Grammar]
    ) -> None:
        self._source = source
        self._recognizer = recognizer
        self._compile_grammar = compile_grammar
        self._context: zmq.Context[Socket] = zmq.Context()
        self._context.linger = _LINGER_MS
        # Well above the grammar limit, so that a large grammar is told why it is refused.
        self._context.maxmsgsize = 16 * MAX_GRAMMAR_BYTES
        self._events = self._context.socket(zmq.XPUB)
        self._events.xpub_verbose = True
        self._events.sndhwm = 10_000
        self._control = self._context.socket(zmq.REP)
        self._publisher = Publisher(self._events)
        self._poller = zmq.Poller()
        self._poller.register(self._events, zmq.POLLIN)
        self._poller.register(self._control, zmq.POLLIN)
        self._paused = self._stopping = False
        self._dropped = 0
        self._peak_power = self._last_peak_power = 0.0
        self._status_due = time.monotonic()

    def bind(self, events: str, control: str, insecure: bool) -> None:
        bind(self._events, events, insecure)
        bind(self._control, control, insecure)

    def run(self) -> None:
        """Return when the audio ends or `stop` is called. An open utterance gets its result."""
        try:
            joined = time.monotonic() + (0 if self._source.is_live else _JOINING_S)
            while (left_s := joined - time.monotonic()) > 0:
                self._serve_sockets(left_s)
            if self._source.descriptor is not None:
                self._poller.register(self._source.descriptor, zmq.POLLIN)
            while not self._stopping and (block := self._source.read()) is not None:
                if len(block):
                    self._hear(block)
                self._serve_sockets(self._source.wait_s)
            if not self._stopping:
                self._publisher.publish(self._recognizer.finish())
        finally:
            self._publisher.publish(self._recognizer.interrupt())

    def stop(self) -> None:
        """Safe to call from a signal handler."""
        self._stopping = True

    def close(self) -> None:
        self._context.destroy()

    def _hear(self, block: np.ndarray) -> None:
        if self._source.dropped != self._dropped:
            # A hole in the audio could turn one number into another.
            self._dropped = self._source.dropped
            self._publisher.publish(self._recognizer.interrupt())
        samples = to_mono(block)
        self._peak_power = max(self._peak_power, float(samples @ samples) / len(samples))
        # Silence in place of the sound keeps the stream's clock running through a pause.
        heard = np.zeros_like(samples) if self._paused else samples
        self._publisher.publish(self._recognizer.feed(heard))

    def _serve_sockets(self, wait_s: float) -> None:
        wait_s = min(wait_s, max(0, self._status_due - time.monotonic()))
        ready = dict(self._poller.poll(math.ceil(wait_s * 1000)))
        if self._control in ready:
            self._control.send(pack(self._answer(self._control.recv_multipart())))
        # The greeting tells a new subscriber that its subscription has arrived.
        greet = self._events in ready and self._events.recv().startswith(b"\x01")
        now = time.monotonic()
        if greet or now >= self._status_due:
            self._publisher.publish([self._status()])
        if now >= self._status_due:
            self._status_due += _STATUS_INTERVAL_S * (
                1 + (now - self._status_due) // _STATUS_INTERVAL_S
            )
            self._last_peak_power, self._peak_power = self._peak_power, 0.0

    def _status(self) -> Status:
        power = self._peak_power or self._last_peak_power
        return Status(
            stream=DEFAULT_STREAM,
            time=self._recognizer.time,
            state="paused" if self._paused else "listening",
            level=round(max(_SILENT_DB, 10 * math.log10(power + 1e-20)), 1),
            dropped=self._source.dropped,
        )

    def _answer(self, frames: list[bytes]) -> _Reply:
        try:
            return {"ok": True, **self._perform(unpack(b"".join(frames)))}
        except (OidoError, ValueError) as error:
            return {"ok": False, "error": str(error)}

    def _perform(self, request: dict[str, Any]) -> _Reply:
        publisher = self._publisher
        match request:
            case {"op": "status"}:
                return self._status().to_map() | {"seq": publisher.seq, "run": publisher.run}
            case {"op": "set_grammar", "grammar": str(text)}:
                grammar = self._compile_grammar(text)
                publisher.publish(self._recognizer.set_grammar(grammar))
                return {"guesses": grammar.guesses}
            case {"op": "pause" | "resume" as op}:
                if self._paused != (op == "pause"):
                    self._paused = not self._paused
                    publisher.publish(self._recognizer.interrupt())
                return {}
            case {"op": "replay", "since": int(since)}:
                return {"events": publisher.since(since), "wall": time.time()}
            case {"op": "set_grammar"}:
                raise OidoError("set_grammar needs 'grammar': the grammar's text")
            case {"op": "replay"}:
                raise OidoError("replay needs 'since': the last seq received, as an integer")
        raise OidoError("'op' must be one of status, set_grammar, pause, resume and replay")
