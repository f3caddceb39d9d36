"""FastAGI: hands a call's outcome to the dialplan, in variables.

The first argument is the call's UUID. A second holds keys that the dialplan has read itself.
"""

import time

from oido.daemon.calls.connection import Connection, ProtocolError
from oido.daemon.calls.dtmf import DigitCollector
from oido.daemon.calls.expectation import TaskExpectation
from oido.daemon.sockets.publisher import Publisher
from oido.daemon.task import Task
from oido.dialogue.flow import HUNG_UP, Ending, HangUp
from oido.dialogue.hand_back import ending_of

_MAX_REQUEST_BYTES = 16_384
_KEPT_S = 120.0
_MOST_KEPT = 5000
_AWAITED_S = 10.0  # a dialplan asks at once, and one whose caller has hung up never does


class Outcomes:
    """How each recent call ended, by its UUID. Each is given out once."""

    def __init__(self) -> None:
        self._by_call: dict[str, tuple[float, Ending]] = {}

    def put(self, call: str, ending: Ending) -> None:
        self._by_call.pop(call, None)
        self._by_call[call] = time.monotonic(), ending
        if len(self._by_call) > _MOST_KEPT:
            del self._by_call[next(iter(self._by_call))]

    def take(self, call: str) -> Ending:
        stored, ending = self._by_call.pop(call, (0.0, HangUp()))
        return ending if time.monotonic() - stored < _KEPT_S else HangUp()

    def is_any_awaited(self) -> bool:
        latest, _ = next(reversed(self._by_call.values()), (None, None))
        return latest is not None and time.monotonic() - latest < _AWAITED_S


class AgiRequest(Connection):
    def __init__(self, outcomes: Outcomes, task: Task, publisher: Publisher) -> None:
        super().__init__(task, publisher)
        self._outcomes = outcomes
        self._buffer = b""
        self._received = 0
        self._fields: dict[str, str] = {}
        self._commands: list[str] | None = None  # None until the request is complete

    def receive(self, data: bytes) -> None:
        self._received += len(data)
        if self._received > _MAX_REQUEST_BYTES:
            raise ProtocolError(f"an AGI request past the limit of {_MAX_REQUEST_BYTES:,} bytes")
        *lines, self._buffer = (self._buffer + data).split(b"\n")
        for line in lines:
            self._on_line(line.decode(errors="replace").strip())

    def _on_line(self, line: str) -> None:
        if self._commands is None:
            if line:
                key, _, value = line.partition(":")
                self._fields[key] = value.strip()
                return
            ending = self._ending()
            status, extension = ending.status, ending.extension
            if self.task.speaker and status not in ("sure", "operator", HUNG_UP):  # even if lost
                status = "operator"
                extension = self.task.office.operator_at(time.time(), self.task.settings.operator)
            variables = {
                "EXT": extension if status in ("sure", "operator") else "",
                "OIDO_STATUS": status,
                "OIDO_GUESS": extension,
            }
            if ending.target:
                variables |= {"OIDO_TARGET": ending.target, "OIDO_NUMBER": ending.number}
            self._commands = [
                f'SET VARIABLE {name} "{value}"\n' for name, value in variables.items()
            ]
        elif line in ("HANGUP", ""):
            return
        elif not line.startswith("200"):
            self._commands.clear()
        if self._commands:
            self.outgoing += self._commands.pop(0).encode()
        else:
            self.over = True

    def _ending(self) -> Ending:
        call = self._fields.get("agi_arg_1", "").lower()
        spoken = self._outcomes.take(call)
        if not (keys := self._fields.get("agi_arg_2")):
            return spoken
        collector, expected = DigitCollector(), TaskExpectation(self.task)
        for key in keys:
            collector.press(key, expected, 0.0, 0.0)
        if not collector.digits:
            return HangUp("repeat")
        speech, result = collector.take(expected, call, 1, 0.0)
        self.publisher.publish([speech, result])
        return ending_of(result, self.task.settings.switchboard.sure)
