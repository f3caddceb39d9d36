"""Offers each call to programs, and carries out the control operations by which one holds it."""

import re
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import TypeVar

from oido.config import Settings
from oido.daemon.calls.flows import attendant_for
from oido.daemon.calls.leg import Leg
from oido.daemon.calls.programs.flow import GONE, ProgramFlow, Reply
from oido.daemon.calls.programs.questions import KEY_WAIT_S, ProgramGrammar, Question
from oido.daemon.calls.programs.requests import Request, checked
from oido.daemon.calls.programs.resources import ProgramResources, open_speaker
from oido.daemon.calls.session import Session
from oido.daemon.sockets.publisher import Publisher
from oido.daemon.task import Programs, Task, check_operator
from oido.daemon.worker import Worker
from oido.dialogue.flow import HUNG_UP, HangUp, Listen, Recording, Say, Transfer
from oido.dialogue.prompts import Words
from oido.errors import OidoError
from oido.events import Ring

_TIMEOUT_S = 5.0
# Sentences are made one by one, so that the first starts soon and a fixed one is made only once.
# A short word before a full stop may be a title.
_SENTENCE_END = re.compile(r"(?:(?<=\w{4}\.)|(?<=\d\.)|(?<=[?!])) ")

_Made = TypeVar("_Made")


class Desk:
    def __init__(self) -> None:
        self.calls: dict[str, ProgramFlow] = {}  # ringing or held, by stream; they outlast a reload

    def load(self, settings: Settings, default_grammar: str) -> Task:
        """With a staff list or an office file there is an attendant too, to pass callers to."""
        check_operator(settings)
        if settings.directory or settings.office:
            task = Task.load_attendant(settings, default_grammar)
        else:
            task = Task.load(settings, default_grammar, apart=True)
        resources = ProgramResources(task)
        speaker = None if task.attendant else open_speaker(task, resources.prompts)
        return replace(task, programs=Programs(partial(self._answer, resources), speaker))

    def perform(self, request: Request, worker: Worker, reply: Reply) -> None:
        try:
            request = checked(request)
            if request["op"] == "keep":
                reply(self._keep(request.get("streams", ())))
            elif not (call := self.calls.get(request["stream"])):
                reply({**GONE})
            elif request["op"] == "take" and call.is_taken:
                reply(GONE | {"error": "a program has already taken the call"})
            else:
                _perform(request, call, worker, reply)
        except OidoError as refusal:
            reply({"error": str(refusal)})

    def _answer(
        self, resources: ProgramResources, task: Task, stream: str, publisher: Publisher, leg: Leg
    ) -> Session:
        if namesake := self.calls.get(stream):
            namesake.release("fault")
        on_leave = partial(self.calls.pop, stream)
        call = self.calls[stream] = ProgramFlow(task, resources, stream, publisher, leg, on_leave)
        publisher.publish([Ring(stream=stream, time=0.0, caller=leg.caller or None)])
        return call.session

    def _keep(self, streams: list[str]) -> Request:
        held = [name for name in streams if name in self.calls and self.calls[name].is_taken]
        for name in held:
            self.calls[name].keep()
        return {"held": held, "ringing": [n for n, call in self.calls.items() if not call.is_taken]}


def _perform(request: Request, call: ProgramFlow, worker: Worker, reply: Reply) -> None:
    op = request["op"]
    if op == "take":
        call.take(request.get("heartbeat", False))
        language = call.task.grammar.model.language_code
        reply({"caller": call.session.leg.caller or None, "language": language})
    elif not call.is_taken:
        raise OidoError("take the call first")
    elif op == "release":
        call.release("released")
        reply({})
    elif call.reply:
        raise OidoError("the call's last request has not been answered yet")
    elif op == "attend":
        if not call.task.attendant:
            raise OidoError("there is no attendant: the daemon has no --directory or --office")
        call.leave()
        call.session.hand_over(*attendant_for(call.task, call.session.leg))
        reply({})
    else:
        call.begin(reply)
        if op == "hang_up":
            call.end(HangUp(HUNG_UP))
        elif op == "transfer":
            extension = request.get("extension", operator := call.operator)
            status = "operator" if extension == operator else "sure"
            call.end(Transfer(extension, status=status, any_number=True))
        else:
            _Speaking(request, call, worker).start()


class _Speaking:
    """A say, play or ask, which may have to wait for its recording and then for its grammar."""

    def __init__(self, request: Request, call: ProgramFlow, worker: Worker) -> None:
        self._request, self._call, self._worker = request, call, worker
        self._reply, text = call.reply, request.get("text", "")
        first, *others = _SENTENCE_END.split(" ".join(text.split()))
        parts = [Words(first), *(Words(f". {each}") for each in others)]  # the stop makes a pause
        self._prompt = Say(parts, text, request["op"])

    def start(self) -> None:
        if "audio" in self._request:
            done = self._then(self._speak)
            self._call.resources.decode(self._request["audio"], self._worker, done)
        else:
            self._speak(None)

    def _speak(self, recording: Recording | None) -> None:
        call = self._call
        if recording:
            self._prompt = self._prompt._replace(parts=[recording])
        if self._request["op"] == "ask":
            grammar = self._request["grammar"]
            call.resources.compile(grammar, call.task, self._worker, self._then(self._ask))
        else:
            call.say(self._prompt)

    def _ask(self, grammar: ProgramGrammar) -> None:
        get, task = self._request.get, self._call.task
        question = Question(grammar, get("check"), get("keys", {}), get("key_wait", KEY_WAIT_S))
        waits = {key: value for key, value in self._request.items() if key.startswith("wait_")}
        task = replace(task, settings=replace(task.settings, check=question.check, **waits))
        listen = Listen(timeout_s=get("timeout", _TIMEOUT_S))
        if not get("barge_in", True):
            listen = listen._replace(takes="after_prompt")
        self._call.ask(self._prompt, question, task, listen)

    def _then(self, step: Callable[[_Made], None]) -> Callable[[_Made | OidoError], None]:
        def done(made: _Made | OidoError) -> None:
            if self._call.reply is not self._reply:
                return  # the call has ended meanwhile
            try:
                if isinstance(made, OidoError):
                    raise made
                step(made)
            except OidoError as refusal:
                self._call.finish({"error": str(refusal)})

        return done
