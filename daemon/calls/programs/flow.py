"""The flow that does what a program asks, and rings the operator when no program is there."""

import logging
import math
import time
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from oido import rules
from oido.daemon.calls.leg import Leg
from oido.daemon.calls.programs.questions import Question
from oido.daemon.calls.programs.resources import ProgramResources
from oido.daemon.calls.session import Session
from oido.daemon.sockets.publisher import Publisher
from oido.daemon.task import Task
from oido.dialogue.answers import VOICEMAIL
from oido.dialogue.flow import (
    HUNG_UP,
    Actions,
    Ending,
    Flow,
    HangUp,
    Listen,
    Say,
    Transfer,
    TransferFailure,
    Turn,
)
from oido.dialogue.machine import NOISES
from oido.events import Result

ANSWER_S = 3.0  # for a program to take a call, and then to show that it is alive
LONGEST_IDLE_S = 15.0  # of a caller in silence, while a program that is alive asks for nothing
_LONGEST_CALL_S = 3600.0
_LONGEST_TURN_S = 25.0
_AFTER_NOISE_S = 2.0
_IDLE = Listen(timeout_s=LONGEST_IDLE_S, takes="nothing")

Reply = Callable[[dict[str, Any]], None]
GONE = {"error": "the call is over, or is no longer the program's", "gone": True}

_log = logging.getLogger("oido")


class ProgramFlow(Flow):
    """One request at a time is open. Its reply is sent when the call has carried it out.

    The program has the call on a lease, which `longest_call_s` ends.
    """

    def __init__(
        self,
        task: Task,
        resources: ProgramResources,
        stream: str,
        publisher: Publisher,
        leg: Leg,
        on_leave: Callable[[], object],
    ) -> None:
        self.task, self.resources = task, resources
        self.is_taken = self._has_heartbeat = self.has_left = self._is_saying = False
        self.reply: Reply | None = None  # to the open request
        self.question: Question | None = None
        self.longest_call_s = ANSWER_S
        self._stream, self._publisher, self._on_leave = stream, publisher, on_leave
        self._noise: dict[str, Any] | None = None  # the reply to give, if nothing better comes
        self._ending: Ending | None = None  # that the program has asked for
        self.session = Session(self, task, stream, publisher, leg=leg)

    @property
    def operator(self) -> str:
        return self.task.office.operator_at(time.time(), self.task.settings.operator)

    def take(self, has_heartbeat: bool) -> None:
        self.is_taken, self._has_heartbeat = True, has_heartbeat
        self.keep()

    def keep(self) -> None:
        """The program is alive. One without a heartbeat cannot show that while it waits."""
        lease_s = ANSWER_S if self._has_heartbeat or not self.reply else math.inf
        self.longest_call_s = min(self.session.now_s + lease_s, _LONGEST_CALL_S)

    def begin(self, reply: Reply) -> None:
        self.reply = reply
        self.keep()

    def finish(self, content: dict[str, Any]) -> Actions:
        """Reply to the open request, and return the actions that wait for the next."""
        reply, self.reply, self.question, self._ending = self.reply, None, None, None
        self._is_saying = False
        if reply:
            reply(content)
            if not self._has_heartbeat:
                self.keep()
        return [_IDLE]

    def say(self, prompt: Say) -> None:
        self._is_saying = True
        self.session.perform([prompt, _IDLE._replace(timeout_s=0)])

    def ask(self, prompt: Say, question: Question, task: Task, listen: Listen) -> None:
        """`task` has the question's settings."""
        self.question, self._noise = question, None
        self.session.expect(task, {"": question})
        self.session.perform([prompt, listen._replace(longest_turn_s=_LONGEST_TURN_S)])

    def end(self, ending: Ending) -> None:
        self._ending = ending
        self.session.perform([ending])

    def release(self, reason: str) -> None:
        """A transfer or a hang-up that is under way goes on."""
        if self._ending:
            self.leave()
        else:
            self.reason = reason
            self.session.perform(self.give_up())

    def leave(self) -> None:
        """From now on no program has the call."""
        if not self.has_left:
            self.has_left = True
            self._on_leave()
        self.finish({**GONE})
        self.longest_call_s = math.inf

    def start(self) -> Actions:
        return [_IDLE]

    def on_turn(self, turn: Turn) -> Actions:
        if not self.question:
            return []
        result = turn.result
        if turn.is_dtmf and (text := self.question.keys.get(result.text.replace(" ", ""))):
            result = replace(result, text=text) if result.accepted else result
        if turn.continues:
            result = rules.doubted(result, rules.CONTINUED)
        if turn.is_dtmf or result.reason not in NOISES:
            self.turns += 1
            return self.finish(self._content_of(result))
        if turn.barged_in or self._noise:
            return []
        # It may have been a cough, or words outside the grammar, which deserve a reply.
        self._noise = self._content_of(result)
        return [Listen(timeout_s=_AFTER_NOISE_S, longest_turn_s=_LONGEST_TURN_S)]

    def on_timeout(self) -> Actions:
        if self.question:
            return self.finish(self._noise or {"result": None})
        if self._is_saying:
            return self.finish({})
        self.reason = "program_idle"
        return self.give_up()

    def on_voice_fault(self) -> Actions:
        self.reason = "voice_fault"
        return self.give_up()

    def on_transfer_failed(self, transfer: Transfer, cause: TransferFailure) -> Actions:
        if self._ending:
            return self.finish({"transferred": False, "cause": cause})
        if transfer.status != "operator":
            self.reason = "released"
            return self.give_up()
        number = self.task.office.voicemail_of(transfer.extension)
        if number and not transfer.target:
            return [transfer._replace(target=VOICEMAIL, number=number)]
        return [self._own_prompt("nobody")._replace(kind="goodbye"), HangUp(HUNG_UP)]

    def on_end(self, as_asked: bool) -> None:
        if self._ending and as_asked:
            self.finish({"transferred": True} if isinstance(self._ending, Transfer) else {})
        self.leave()

    def give_up(self) -> Actions:
        if not self.reason and self.session.now_s >= self.longest_call_s:
            self.reason = "program_lost" if self.is_taken else "no_program"
            self.reason = "too_long" if self.longest_call_s == _LONGEST_CALL_S else self.reason
        if self.reason:
            _log.warning("call %s goes to the operator: %s", self._stream, self.reason)
        self.leave()
        return [self._own_prompt("operator"), Transfer(self.operator, status="operator")]

    def _own_prompt(self, kind: str) -> Say:
        return Say(self.resources.prompts.parts(kind), self.resources.prompts.text(kind), kind)

    def _content_of(self, result: Result) -> dict[str, Any]:
        return {"result": result.to_map() | self._publisher.stamp()}
