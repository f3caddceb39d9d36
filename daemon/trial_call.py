"""A daemon with one call and no telephone, on which a program can be tried.

The call's clock races through prompts and recordings, and stands still while an answer is typed.
"""

import re
import time
from collections.abc import Callable
from pathlib import Path

from oido.config import Settings
from oido.daemon.calls.connection import TICK_S
from oido.daemon.calls.flows import answer
from oido.daemon.calls.leg import Leg
from oido.daemon.calls.line import SILENCE
from oido.daemon.calls.programs.flow import ProgramFlow
from oido.daemon.calls.programs.questions import Question
from oido.daemon.calls.programs.resources import recording_in
from oido.daemon.service import Service
from oido.dialogue.flow import Turn
from oido.errors import OidoError
from oido.events import Event, Prompt, Result, Ring

_STREAM = "trial"
_STARTING_S = 30.0
_RING_EVERY_S = 0.25
_AFTER_END_S = 0.5  # for the program to hear of it, and finish its own work
_FILE_NAME = re.compile(r"\.(wav|flac|opus|ogg|mp3|aiff?|au|sph)$", re.IGNORECASE)


class TrialCall(Service):
    def __init__(self, settings: Settings, caller: str, show: Callable[[Event], None]) -> None:
        super().__init__(lambda: settings)
        self._show, self._publisher.watcher = show, self._on_event
        self._session = answer(self._main.task, _STREAM, self._publisher, Leg(caller=caller))
        assert self._desk
        self._flow: ProgramFlow = self._desk.calls[_STREAM]
        self._is_with_attendant = False

    def wait_for_program(self, is_alive: Callable[[], bool]) -> None:
        """Ring until the call is taken."""
        self._is_alive, give_up_at, ring_at = is_alive, time.monotonic() + _STARTING_S, 0.0
        while not self._flow.is_taken:
            if not is_alive():
                raise OidoError("the program ended before it took the call")
            if (now := time.monotonic()) > give_up_at:
                raise OidoError(f"the program did not take the call in {_STARTING_S:g} s")
            if now >= ring_at:
                ring_at, caller = now + _RING_EVERY_S, self._session.leg.caller or None
                self._publisher.publish([Ring(stream=_STREAM, time=0.0, caller=caller)])
            self._serve(_RING_EVERY_S)

    def next_question(self) -> bool:
        """Go on until a question has been put. Return False if the program's call ends first."""
        while not (self._session.ending or self._is_with_attendant):
            if self._flow.question and not self._session.is_playing:
                return True
            self._tick()
        self.wait(_AFTER_END_S)
        return False

    def wait(self, seconds: float) -> None:
        """Serve the program, while the call's clock stands still."""
        until = time.monotonic() + seconds
        while (left_s := until - time.monotonic()) > 0:
            self._serve(left_s)

    def reply(self, text: str) -> None:
        """Answer with keys, words, a recording's path, or "" for silence."""
        question, audio = self._flow.question, b""
        keys = text.replace(".", "*") if question and question.takes_point else text
        if re.fullmatch("[0-9*#]+", keys):
            for key in keys:
                self._session.press(key)
        elif _FILE_NAME.search(text):
            audio = recording_in(Path(text).expanduser()).audio
        elif text and question:
            self._type(text, question)
        while question and self._flow.question is question:
            self._tick(audio[: len(SILENCE)])
            audio = audio[len(SILENCE) :]

    def hang_up(self) -> None:
        self._session.hang_up()
        self.wait(_AFTER_END_S)

    def _type(self, text: str, question: Question) -> None:
        """As if the words had been said, and heard beyond doubt."""
        meaning = question.read(text)
        result = Result(
            stream=_STREAM,
            time=self._session.now_s,
            utterance=0,
            text=text,
            accepted=not meaning.refusal,
            confidence=float(not meaning.refusal),
            slots=meaning.slots,
            reason=meaning.refusal,
        )
        self._show(result)
        self._session.perform(self._flow.on_turn(Turn(result)))

    def _tick(self, audio: bytes = b"") -> None:
        flow, session = self._flow, self._session
        self._serve(0 if flow.question or session.is_playing else TICK_S)
        if self._is_alive() and not flow.has_left:
            flow.keep()  # its own heartbeats could not keep up with this clock
        session.tick(TICK_S)
        session.hear(audio.ljust(len(SILENCE), b"\0"))

    def _on_event(self, event: Event) -> None:
        self._show(event)
        if isinstance(event, Prompt) and (speaker := self._main.task.speaker):
            self._is_with_attendant |= event.kind == "greeting"
            speaker.wait_until_idle()  # this clock runs faster than a voice
