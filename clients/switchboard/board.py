"""Joins the dialogue to a daemon, a voice and a dial command."""

import math
import sys
import time
from collections import deque
from dataclasses import replace
from typing import Any

from oido import config
from oido.clients.control import Control
from oido.clients.monitor import Health
from oido.clients.subscriber import Subscriber
from oido.clients.switchboard import voice
from oido.clients.switchboard.dialler import Dialler
from oido.dialogue.microphone import MicrophoneDialogue
from oido.dialogue.moves import Move
from oido.dialogue.parties import Party
from oido.dialogue.prompts import Prompts
from oido.errors import OidoError
from oido.events import MAIN_STREAM, Event, Result, Speech, Status
from oido.files.prompts import Wordings, read_prompts
from oido.languages import DEFAULT_LANGUAGE, language

_STALE_S = 10.0
_OVERLAP_S = 0.75  # speech this soon after a prompt may have begun during it
_LONGEST_ANSWER_S = 10.0


class Switchboard:
    """Standard output gets one line for each number dialled; prompts go to standard error."""

    def __init__(
        self,
        events: Subscriber,
        control: Control,
        settings: config.Switchboard,
        wordings: Wordings | None = None,
    ) -> None:
        self._wordings = wordings or read_prompts()
        self._dialler = Dialler(settings.dial, control)
        self._events = events
        self._control = control
        self._settings = settings
        self._speaks = settings.speak and voice.can_speak()
        self._playback: voice.Playback | None = None
        self._barged_in = self._doubts_echo = False
        self._dialogue = MicrophoneDialogue(settings.sure)
        self._language = DEFAULT_LANGUAGE
        self._deadline = 0.0  # for the answer to a question
        self._expecting = False  # the daemon is listening for an answer
        self._heard_out = 0.0  # by when an answer that has begun must end
        self._resumed: tuple[str | None, float] = None, -math.inf  # the run, and its audio's time
        self._deaf_until_seq: tuple[str | None, int] = None, 0
        self._handled: deque[tuple[str | None, int]] = deque(maxlen=1000)

    def run(self) -> None:
        health = Health()
        while True:
            is_busy = self._dialogue.question or self._dialler.is_busy
            event = self._events.receive(0.02 if self._playback else 0.25 if is_busy else 2)
            health.take(event)
            if event and event.stream == MAIN_STREAM:  # Asterisk dials for its own callers
                self._take(event)
            if self._playback:
                self._deadline = time.monotonic() + self._settings.timeout
                if self._playback.is_over:
                    self._stop_playback()
            # An answer that is being spoken is heard out, but a cough buys no time.
            if self._dialogue.question and time.monotonic() > max(self._deadline, self._heard_out):
                self._make(self._dialogue.time_out())
            if self._dialler.has_failed():
                self._say("failed")

    def _take(self, event: Event) -> None:
        match event:
            case Status():
                self._dialogue.has_wake_word = bool(event.wake_word)
                if event.language in self._wordings:
                    self._language = event.language
            case Speech():
                if time.monotonic() <= self._deadline:
                    self._heard_out = time.monotonic() + _LONGEST_ANSWER_S
                self._barged_in = bool(self._playback)
                self._stop_playback()
            case Result():
                self._heard_out = 0.0
                if self._is_new(event):
                    run, resumed_s = self._resumed
                    start_s = event.words[0].start if event.words else math.inf
                    early = event.run == run and start_s < resumed_s + _OVERLAP_S
                    # If our own voice cut us off, it would do so again at every "please repeat".
                    self._doubts_echo |= self._barged_in and not event.accepted
                    # An older daemon names its language only in its status.
                    result = replace(event, language=event.language or self._language)
                    move = self._dialogue.hear(result, spoke_over_prompt=early)
                    # A question that a mere noise has cut off is asked again.
                    self._make(move or (self._dialogue.question if self._barged_in else None))

    def _is_new(self, result: Result) -> bool:
        """Not replayed, not said before the last question, and not from long ago."""
        name, (run, seq) = (result.run, result.seq), self._deaf_until_seq
        if name in self._handled or (result.run == run and result.seq <= seq):
            return False
        self._handled.append(name)
        if result.wall is None or time.time() - result.wall < _STALE_S:
            return True
        # The daemon may be on a machine with another clock.
        return bool(self._ask("status").get("wall", time.time()) - result.wall < _STALE_S)

    def _make(self, move: Move | None) -> None:
        if move is None:
            return
        if move.kind == "dialling":
            self._dial(move.parties[0])
        if move.kind == "confirm" and not self._expect_yes_or_no():
            self._dialogue.time_out()
            move = Move("repeat")
        if move.kind == "which" and self._dialogue.has_wake_word:
            self._expect(awake=True)
        elif self._expecting and move.kind != "confirm":
            self._expecting = False
            self._ask("expect")
        self._say(move.kind, move.parties)
        self._deadline = time.monotonic() + self._settings.timeout

    def _expect_yes_or_no(self) -> bool:
        grammars = language(self._language).answers.grammars
        return any(self._expect(grammar=grammar) for grammar in grammars)

    def _expect(self, **what: object) -> bool:
        # The daemon goes back to its own grammar by itself, should this process die.
        seconds = voice.LONGEST_PROMPT_S + self._settings.timeout + _LONGEST_ANSWER_S
        if reply := self._ask("expect", seconds=seconds, **what):
            self._expecting, self._deaf_until_seq = True, (reply["run"], reply["seq"])
        return bool(reply)

    def _dial(self, party: Party) -> None:
        if not self._settings.quiet:
            name = f" ({party.name})" if party.name else ""
            print(f"Dialling {party.extension}{name}", flush=True)
        if not self._dialler.dial(party.extension):
            self._say("failed")

    def _say(self, kind: str, parties: tuple[Party, ...] = ()) -> None:
        text = Prompts(self._wordings[self._language]).text(kind, parties)
        if kind != "dialling" and not self._settings.quiet:
            print(text, file=sys.stderr, flush=True)
        if self._speaks:
            self._stop_playback()
            # "Dialling Ana" must never be taken for a request, whatever happens to the volume.
            deaf, self._doubts_echo = self._doubts_echo or kind == "dialling", False
            if sound := voice.synthesise(text, self._language):
                self._ask("playing", audio=sound.audio, rate=sound.rate_hz, deaf=deaf)
                self._playback = voice.Playback(text, self._language)

    def _stop_playback(self) -> None:
        if self._playback:
            self._playback.stop()
            self._playback, reply = None, self._ask("played")
            self._resumed = reply.get("run"), reply.get("time", -math.inf)

    def _ask(self, op: str, **arguments: Any) -> dict[str, Any]:
        """The reply is empty if the daemon refuses or has gone."""
        try:
            return self._control.request(op, **arguments)
        except OidoError:
            return {}
