"""Holds a daemon's telephone calls, each with a function of the user's on a thread of its own."""

import logging
import os
import threading
import time
from collections.abc import Callable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

import zmq

from oido.clients.control import Control
from oido.clients.subscriber import Subscriber
from oido.errors import AudioError, EndpointError, GrammarError, HungUp, OidoError
from oido.events import Result, Ring, event_from_map
from oido.files.text import read_bytes, read_text
from oido.keys import Keys
from oido.wire import connect, default_endpoint, pack, unpack

_HEARTBEAT_S = 0.5
_REPLY_S = 1.0
_TAKING_S = 5.0
_DAEMON_LOST_S = 10.0
_POLL_MS = 200
_MOST_BYTES = 15_000_000  # the daemon drops a client whose message is much longer

_log = logging.getLogger("oido")


class HeldCall:
    """One caller. Each method waits until it is done, and raises `HungUp` if the call is over.

    A request that the daemon refuses, such as a wrong grammar, raises `OidoError`.
    """

    def __init__(self, stream: str, control: str, keys: Keys | None) -> None:
        self.stream = stream  # its name in the events
        self.caller: str | None = None  # the number that is calling, if it is known
        self.language = ""  # the code of the daemon's
        self._control, self._keys = control, keys
        self._is_over = False
        self._held_from = time.monotonic() + _TAKING_S  # or from when it is taken

    def say(self, text: str) -> None:
        """Speak. The caller cannot interrupt."""
        self._request("say", text=text)

    def play(self, path: str | os.PathLike[str], text: str | None = None) -> None:
        """Play an audio file of up to 30 s. `text` is for its `prompt` event."""
        self._request("play", audio=read_bytes(Path(path), _MOST_BYTES, AudioError), text=text)

    def ask(
        self,
        text: str,
        grammar: str | os.PathLike[str],
        *,
        audio: str | os.PathLike[str] | None = None,
        timeout: float | None = None,
        barge_in: bool = True,
        check: str | None = None,
        keys: Mapping[str, str] | None = None,
        **waits: float,
    ) -> Result | None:
        """Speak, or play `audio`, and return what was said or keyed; None if nothing was.

        `grammar` is its text, or a `Path`. `timeout` is the seconds from the end of the prompt for
        an answer to begin (5). `keys` maps digits to sentences of the grammar. `waits` are
        `key_wait`, `wait_finished`, `wait_may_continue` and so on, in seconds.
        """
        if isinstance(grammar, os.PathLike):
            grammar = read_text(Path(grammar), _MOST_BYTES, GrammarError)
        options: dict[str, Any] = {
            "timeout": timeout,
            "barge_in": barge_in,
            "check": check,
            **waits,
        }
        options["audio"] = audio and read_bytes(Path(audio), _MOST_BYTES, AudioError)
        options["keys"] = keys and {str(digits): sentence for digits, sentence in keys.items()}
        content = self._request("ask", text=text, grammar=grammar, **options)["result"]
        result = event_from_map(Result.topic, content) if content else None
        return result if isinstance(result, Result) else None

    def transfer(self, extension: str) -> bool:
        """Hand the caller on to any number. Return False if that failed and the call goes on."""
        return bool(self._request("transfer", extension=str(extension))["transferred"])

    def to_operator(self) -> bool:
        """Transfer to the daemon's operator."""
        return bool(self._request("transfer")["transferred"])

    def to_attendant(self) -> None:
        """Pass the caller to the attendant, who asks whom they would like."""
        self._request("attend")

    def hang_up(self) -> None:
        self._request("hang_up")

    def _request(self, op: str, **arguments: Any) -> dict[str, Any]:
        with connect(zmq.REQ, self._control, self._keys) as socket:
            was_over = self._is_over
            if not was_over:
                socket.send(pack({"op": op, "stream": self.stream, **arguments}))
            # The reply that ended the call may be just behind the news of its end.
            while not was_over and not socket.poll(_POLL_MS):
                was_over = self._is_over and not socket.poll(_POLL_MS)
            reply = {"gone": True} if was_over else unpack(socket.recv())
        if reply.get("gone"):
            self._is_over = True
            raise HungUp("the call is over")
        if not reply["ok"]:
            raise OidoError(reply["error"])
        self._is_over |= op in ("attend", "hang_up", "release") or reply.get("transferred", False)
        return reply

    def _hold(self, line: "Line") -> None:
        try:
            reply = self._request("take", heartbeat=True)
            self.caller, self.language, self._held_from = reply["caller"], reply["language"], 0
            line(self)
        except HungUp:
            pass
        except Exception:
            _log.exception("call %s failed", self.stream)
        finally:
            with suppress(OidoError, zmq.ZMQError):
                self._request("release")
            self._is_over = True


Line = Callable[[HeldCall], object]


def answer_calls(
    line: Line, events: str | None = None, control: str | None = None, *, keys: Keys | None = None
) -> None:
    """Call `line` for each call to a daemon that has --app, until the process is interrupted.

    Each has a thread of its own. If `line` raises, or returns with the caller still there, the
    caller goes to the operator. The daemon may start later, or start again.
    """
    control = control or default_endpoint("control")
    with Subscriber(events, control, keys=keys) as subscriber:
        answerer = _Answerer(line, control, keys)
        try:
            while True:
                answerer.beat()
                due = time.monotonic() + _HEARTBEAT_S
                while (left_s := due - time.monotonic()) > 0:
                    if isinstance(event := subscriber.receive(left_s), Ring):
                        answerer.answer(event.stream)
        finally:
            answerer.release_all()


class _Answerer:
    def __init__(self, line: Line, control: str, keys: Keys | None) -> None:
        self._line, self._endpoint, self._keys = line, control, keys
        self._control = Control(control, keys=keys, timeout_s=_REPLY_S)
        self._calls: dict[str, HeldCall] = {}
        self._heard_at, self._complaint = time.monotonic(), ""

    def answer(self, stream: str) -> None:
        if stream in self._calls and not self._calls[stream]._is_over:
            return
        call = HeldCall(stream, self._endpoint, self._keys)
        try:
            threading.Thread(target=call._hold, args=[self._line], daemon=True).start()
            self._calls[stream] = call
        except RuntimeError as cause:
            _log.error("call %s is not taken: %s", stream, cause)

    def beat(self) -> None:
        """Keep the calls, learn which are over, and take any whose ring was missed."""
        held = self._held()
        try:
            reply = self._control.request("keep", streams=held)
        except OidoError as cause:
            is_lost = time.monotonic() - self._heard_at > _DAEMON_LOST_S
            if is_lost or not isinstance(cause, EndpointError):
                self._give_up(str(cause))
            return
        self._heard_at, self._complaint = time.monotonic(), ""
        for name in set(held) - set(reply["held"]):
            self._calls[name]._is_over = True
        for name in reply["ringing"]:
            self.answer(name)

    def release_all(self) -> None:
        held = self._held()
        for call in self._calls.values():
            call._is_over = True
        with suppress(OidoError):  # the rest then go to the operator for want of a heartbeat
            for name in held:
                self._control.request("release", stream=name)

    def _held(self) -> list[str]:
        self._calls = {name: call for name, call in self._calls.items() if not call._is_over}
        return [name for name, call in self._calls.items() if call._held_from <= time.monotonic()]

    def _give_up(self, cause: str) -> None:
        if cause != self._complaint:
            _log.warning("%s", cause)
        self._complaint = cause
        for call in self._calls.values():
            call._is_over = True
