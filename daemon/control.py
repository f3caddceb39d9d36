"""Answers control requests."""

import math
from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING, Any

from oido.config import DRAIN_S, RANGES
from oido.daemon.main_stream import MainStream
from oido.daemon.page_operations import CONSOLE_KEYS, CONSOLE_USAGE
from oido.daemon.sockets.publisher import Publisher
from oido.daemon.task import Task
from oido.daemon.worker import Worker
from oido.errors import OidoError
from oido.events import MAIN_STREAM, Button
from oido.wire import Socket, pack, unpack

if TYPE_CHECKING:
    from oido.daemon.administration.operations import Administration
    from oido.daemon.calls.programs.desk import Desk
    from oido.daemon.calls.transports.sip.supervisor import SipSupervisor
    from oido.daemon.microphone_desk import MicrophoneDesk

_LONGEST_PROMPT_S = 30
_LONGEST_DRAIN_S = RANGES["drain_seconds"][1]
_MOST_ANSWERED = 16  # requests in one round
_PROGRAM_KEYS = {
    "take": "stream heartbeat",
    "keep": "streams",
    "say": "stream text",
    "play": "stream audio text",
    "ask": "stream grammar text audio timeout barge_in check keys key_wait"
    " wait_finished wait_may_continue wait_unfinished wait_between_digits",
    "transfer": "stream extension",
    "attend": "stream",
    "hang_up": "stream",
    "release": "stream",
}
_SWITCHBOARD_KEYS = {
    "attach": "speaks",
    "expect_reply": "language point seconds now",
    "synthesise": "parts",
    "number_for": "target extension name",
}
_USAGE = {
    "status": "",
    "get_settings": "",
    "set_grammar": "set_grammar needs 'grammar': the grammar's text",
    "expect": "expect needs 'grammar', the grammar's text, and 'seconds' above 0; or neither",
    "pause": "pause takes 'seconds' above 0, or nothing",
    "resume": "",
    "drain": f"drain takes 'seconds' above 0 and up to {_LONGEST_DRAIN_S}, or nothing",
    "playing": "playing needs 'audio', up to 30 s of 16-bit mono, and its 'rate' in Hz",
    "played": "",
    "greet": "",
    "place_call": "place_call needs 'number', as text, and a daemon with --sip-account",
    "end_call": "end_call needs a daemon with --sip-account",
    "replay": "replay needs 'since': the last seq received, as an integer",
} | CONSOLE_USAGE
_USAGE |= dict.fromkeys(_SWITCHBOARD_KEYS, "")
_USAGE |= dict.fromkeys(_PROGRAM_KEYS, "a program can hold calls only if the daemon has --app")

# What each operation takes beside "op". To pass over another key would be to do the wrong thing.
_KEYS = {
    "set_grammar": "grammar",
    "expect": "grammar seconds awake",
    "pause": "seconds",
    "drain": "seconds",
    "playing": "audio rate deaf",
    "place_call": "number",
    "replay": "since",
}
_KEYS |= CONSOLE_KEYS | _PROGRAM_KEYS | _SWITCHBOARD_KEYS

_Reply = Callable[[dict[str, Any] | OidoError], None]


class ControlServer:
    def __init__(
        self, socket: Socket, main: MainStream, publisher: Publisher, worker: Worker
    ) -> None:
        """`socket` is a ROUTER, so that a slow request holds up no other."""
        self.handset: SipSupervisor | None = None
        self.desk: Desk | None = None
        self.in_force: Callable[[], dict[str, Any]] = dict  # the settings, and the open addresses
        self.drain: Callable[[float], int] = int  # for so many seconds; it counts the open calls
        self._socket = socket
        self._main = main
        self._publisher = publisher
        self._worker = worker
        self._administration: Administration | None = None
        self._microphone_desk: MicrophoneDesk | None = None

    def answer(self) -> None:
        """Several at a time, or on a busy core requests would come faster than rounds."""
        for _ in range(_MOST_ANSWERED):
            self._answer_one()
            if not self._socket.poll(0):
                return

    def _answer_one(self) -> None:
        frames = self._socket.recv_multipart()
        split = frames.index(b"") + 1 if b"" in frames else 1
        reply = partial(self._reply, frames[:split])
        try:
            request = unpack(b"".join(frames[split:]))
        except ValueError as cause:
            reply(OidoError(str(cause)))
        else:
            self._perform(request, reply)

    def _perform(self, request: dict[str, Any], reply: _Reply) -> None:
        main = self._main
        match request:
            case {"op": str(op)} if op in _USAGE and (refusal := _unknown_key(op, request)):
                reply(refusal)
            case {"op": "status"}:
                reply(main.status().to_map() | {"level_now": main.level_now_db})
            case {"op": "get_settings"}:
                reply(self.in_force())
            case {"op": "replay", "since": int(since)}:
                reply({"events": self._publisher.since(since)})
            case {"op": "set_grammar", "grammar": str(text)}:
                self._compile(text, main.set_task, reply)
            case {"op": "expect", "grammar": str(text), "seconds": int(s) | float(s)} if s > 0:
                self._compile(text, lambda task: main.expect(task.without_check(), s), reply)
            case {"op": "expect", "awake": True, "seconds": int(s) | float(s)} if s > 0:
                main.expect(main.task.awake(), s)
                reply({})
            case {"op": "expect"} if "grammar" not in request:
                main.expect(None, 0)
                reply({})
            case {"op": "pause", "seconds": int(s) | float(s)} if s > 0:
                main.pause(s)
                reply({})
            case {"op": "pause" | "resume" as op} if op == "resume" or "seconds" not in request:
                main.pause(math.inf if op == "pause" else 0)
                reply({"time": main.status().time})
            case {"op": "playing", "audio": bytes(audio), "rate": int(rate_hz)} if (
                8000 <= rate_hz <= 48_000 and len(audio) <= 2 * _LONGEST_PROMPT_S * rate_hz
            ):
                main.loudspeaker.start(audio, rate_hz, deaf=request.get("deaf") is True)
                reply({})
            case {"op": "drain", "seconds": int(s) | float(s)} if 0 < s <= _LONGEST_DRAIN_S:
                reply({"calls": self.drain(s)})
            case {"op": "drain"} if "seconds" not in request:
                reply({"calls": self.drain(main.task.settings.drain_seconds or DRAIN_S)})
            case {"op": "played"}:
                reply({"time": main.end_prompt()})
            case {"op": "greet"}:
                self._publisher.publish([Button(stream=MAIN_STREAM, time=main.status().time)])
                reply({})
            case {"op": str(op)} if op in _SWITCHBOARD_KEYS:
                self._lend(request, reply)
            case {"op": "place_call", "number": str(number)} if self.handset:
                reply(self.handset.place_call(number) or {})
            case {"op": "end_call"} if self.handset:
                self.handset.end_call()
                reply({})
            case {"op": str(op)} if op in _PROGRAM_KEYS and self.desk:
                self.desk.perform(request, self._worker, reply)
            case {"op": str(op)} if op in CONSOLE_USAGE:
                self._administer(request, reply)
            case {"op": str(op)} if op in _USAGE:
                reply(OidoError(_USAGE[op]))
            case _:
                reply(OidoError(f"'op' must be one of {', '.join(_USAGE)}"))

    def _lend(self, request: dict[str, Any], reply: _Reply) -> None:
        if not self._microphone_desk:
            from oido.daemon.microphone_desk import MicrophoneDesk

            self._microphone_desk = MicrophoneDesk(self._main, self._worker)
        try:
            reply(self._microphone_desk.perform(request))
        except OidoError as refusal:
            reply(refusal)

    def _administer(self, request: dict[str, Any], reply: _Reply) -> None:
        if not self._administration:
            from oido.daemon.administration.operations import Administration

            self._administration = Administration(self._main, self._publisher, self._worker)
        try:
            if not self._administration.perform(request, reply):
                reply(OidoError(_USAGE[request["op"]]))
        except (OidoError, OSError) as refusal:
            reply(OidoError(str(refusal)))

    def _compile(self, text: str, use: Callable[[Task], None], reply: _Reply) -> None:
        def done(outcome: Task | OidoError) -> None:
            if isinstance(outcome, Task):
                use(outcome)
            reply({"guesses": outcome.grammar.guesses} if isinstance(outcome, Task) else outcome)

        self._worker.submit(lambda: self._main.task.with_text(text), done)

    def _reply(self, envelope: list[bytes], content: dict[str, Any] | OidoError) -> None:
        if isinstance(content, OidoError):
            content = {"error": str(content)}
        content |= self._publisher.stamp() | {"ok": "error" not in content}
        self._socket.send_multipart([*envelope, pack(content)])


def _unknown_key(op: str, request: dict[str, Any]) -> OidoError | None:
    known = _KEYS.get(op, "").split()
    for key in request.keys() - {"op", *known}:
        takes = f"only {', '.join(map(repr, known))}" if known else "no arguments"
        return OidoError(f"{op} does not take {key!r:.50}; it takes {takes}")
    return None
