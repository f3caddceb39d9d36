"""Joins the dialogue to a daemon, a voice and a dial command."""

import math
import sys
import time
from collections import deque
from collections.abc import Sequence
from dataclasses import replace

from oido import config
from oido.clients.control import Control
from oido.clients.monitor import Health
from oido.clients.subscriber import Subscriber
from oido.clients.switchboard import player, voice
from oido.clients.switchboard.desk import Desk
from oido.clients.switchboard.dialler import Dialler
from oido.clients.switchboard.wording import words_for
from oido.dialogue.flow import InLanguage
from oido.dialogue.language_switch import language_of
from oido.dialogue.microphone import MicrophoneDialogue
from oido.dialogue.moves import Move
from oido.dialogue.parties import Party
from oido.dialogue.prompts import Prompts, text_of
from oido.events import MAIN_STREAM, Button, Event, Result, Speech, Status
from oido.files.prompts import Wordings, read_prompts
from oido.languages import DEFAULT_LANGUAGE, language

_STALE_S = 10.0
_OVERLAP_S = 0.75  # speech this soon after a prompt may have begun during it
_LONGEST_ANSWER_S = 10.0
_HOLD_S = 20.0
_LONGEST_START_S = 10.0
_VOICE_RATE_HZ = 16_000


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
        self._settings = settings
        self._has_espeak = settings.speak and voice.can_speak()
        self._can_play = settings.speak and player.can_play(_VOICE_RATE_HZ)
        self._desk = Desk(control, self._can_play)
        self._ask = self._desk.ask
        self._playback: voice.Playback | player.Player | None = None
        self._barged_in = self._doubts_echo = False
        self._dialogue = MicrophoneDialogue(settings.sure)
        self._first_language = self._language = DEFAULT_LANGUAGE
        self._timeout_s = settings.timeout
        self._deadline = 0.0  # for the answer to a question
        self._expecting = ""  # the operation by which the daemon is listening for an answer
        self._heard_out = 0.0  # by when an answer that has begun must end
        self._resumed: tuple[str | None, float] = None, -math.inf  # the run, and its audio's time
        self._deaf_until_seq: tuple[str | None, int] = None, 0
        self._handled: deque[tuple[str | None, int]] = deque(maxlen=1000)

    def attach(self) -> None:
        """Wait until the daemon, if it is running, can hear a whole conversation."""
        if event := self._events.receive(0.01):
            self._desk.renew(_LONGEST_START_S)
            self._take(event)

    def run(self) -> None:
        health, dialogue = Health(), self._dialogue
        while True:
            is_busy = dialogue.is_open or self._dialler.is_busy
            event = self._events.receive(0.02 if self._playback else 0.25 if is_busy else 2)
            health.take(event)
            if event:
                self._take(event)
            if self._playback:
                self._deadline = time.monotonic() + self._timeout_s
                if self._playback.is_over:
                    self._stop_playback()
            # An answer that is being spoken is heard out, but a cough buys no time.
            if dialogue.is_open and time.monotonic() > max(self._deadline, self._heard_out):
                if move := dialogue.time_out():
                    self._make(move)
                else:
                    self._listen(None)
            if self._dialler.has_failed():
                self._say_prompt("failed")

    def _take(self, event: Event) -> None:
        if event.stream != MAIN_STREAM:  # Asterisk dials for its own callers
            return
        dialogue, desk = self._dialogue, self._desk
        match event:
            case Status():
                desk.renew()
                dialogue.has_wake_word = bool(event.wake_word)
                dialogue.has_operator = bool(desk.operator)
                if (code := next(iter(desk.languages), event.language)) in self._wordings:
                    self._first_language = str(code)
            case Button() if self._is_new(event):
                self._language = self._first_language
                self._make(dialogue.greet())
            case Speech():
                if time.monotonic() <= self._deadline:
                    self._heard_out = time.monotonic() + _LONGEST_ANSWER_S
                self._barged_in = bool(self._playback)
                self._stop_playback()
            case Result():
                self._heard_out = 0.0
                if self._is_new(event):
                    self._hear(event)

    def _hear(self, result: Result) -> None:
        if self._desk.is_preparing:
            self._desk.renew()
        run, resumed_s = self._resumed
        start_s = result.words[0].start if result.words else math.inf
        early = result.run == run and start_s < resumed_s + _OVERLAP_S
        # If our own voice cut us off, it would do so again at every "please repeat".
        self._doubts_echo |= self._barged_in and not result.accepted
        # An older daemon names its language only in its status.
        result = replace(result, language=result.language or self._first_language)
        if move := self._dialogue.hear(result, spoke_over_prompt=early):
            code = language_of(result)
            self._language = code if code in self._wordings else self._first_language
        # A question that a mere noise has cut off is asked again.
        self._make(move or (self._dialogue.question if self._barged_in else None))

    def _is_new(self, event: Event) -> bool:
        """Not replayed, not said before the last question, and not from long ago."""
        name, (run, seq) = (event.run, event.seq), self._deaf_until_seq
        if name in self._handled or (event.run == run and event.seq <= seq):
            return False
        self._handled.append(name)
        if event.wall is None or time.time() - event.wall < _STALE_S:
            return True
        # The daemon may be on a machine with another clock.
        return bool(self._ask("status").get("wall", time.time()) - event.wall < _STALE_S)

    def _make(self, move: Move | None) -> None:
        if move is None:
            return
        if move.kind == "operator":
            self._dial(Party(self._desk.operator))
        elif move.kind == "dialling":
            move = self._dial_for(move)
        if not self._listen(move):
            self._dialogue.time_out()
            move = Move("repeat")
        text, parts = words_for(move, self._language, self._wordings, self._desk)
        self._say(text, parts, is_dialling=move.kind == "dialling")
        self._timeout_s = max(self._settings.timeout, _HOLD_S * (move.kind == "hold"))
        self._deadline = time.monotonic() + self._timeout_s

    def _listen(self, move: Move | None) -> bool:
        """Have the daemon hear what may follow. Return False if no yes or no can be heard."""
        dialogue = self._dialogue
        confirms = bool(dialogue.question and dialogue.question.kind == "confirm")
        is_elsewhere = dialogue.is_open and self._language != self._first_language
        if move and (dialogue.has_invited or (is_elsewhere and not dialogue.has_wake_word)):
            point = "answer" if dialogue.question or move.kind == "answer" else "request"
            what = {"language": self._language, "point": point, "now": confirms}
            if self._desk.languages and self._expect("expect_reply", confirms, **what):
                return True
            if confirms:
                grammars = language(self._language).answers.grammars
                return any(self._expect("expect", True, grammar=each) for each in grammars)
            if dialogue.has_wake_word:
                self._expect("expect", True, awake=True)
                return True
        if self._expecting:
            self._ask(self._expecting)
            self._expecting = ""
        return True

    def _expect(self, op: str, drops_earlier: bool, **what: object) -> bool:
        # The daemon goes back to its own grammar by itself, should this process die.
        waits_s = voice.LONGEST_PROMPT_S + self._settings.timeout + _HOLD_S + _LONGEST_ANSWER_S
        if reply := self._ask(op, seconds=waits_s, **what):
            self._expecting = op
            if drops_earlier:
                self._deaf_until_seq = reply["run"], reply["seq"]
        return bool(reply)

    def _dial_for(self, move: Move) -> Move:
        """Return the move as it was made: without a number for its target, the desk is rung."""
        party = move.parties[0]
        number = self._desk.number_for(move.target, party) if move.target else ""
        self._dial(party, number, f", {move.target}" * bool(number))
        return move if number else replace(move, target="")

    def _dial(self, party: Party, number: str = "", note: str = "") -> None:
        if not self._settings.quiet:
            name = f" ({party.name}{note})" if party.name else ""
            print(f"Dialling {number or party.extension}{name}", flush=True)
        if not self._dialler.dial(number or party.extension):
            self._say_prompt("failed")

    def _say_prompt(self, kind: str) -> None:
        parts = Prompts(self._wordings[self._language]).parts(kind)
        self._say(text_of(parts), [InLanguage(self._language, part) for part in parts])

    def _say(self, text: str, parts: Sequence[InLanguage], is_dialling: bool = False) -> None:
        if not (is_dialling or self._settings.quiet):
            print(text, file=sys.stderr, flush=True)
        self._stop_playback()
        # "Dialling Ana" must never be taken for a request, whatever happens to the volume.
        deaf = self._doubts_echo or not self._dialogue.is_open
        self._doubts_echo = False
        if self._can_play and (sound := self._desk.synthesise(parts)):
            self._ask("playing", audio=sound.audio, rate=sound.rate_hz, deaf=deaf)
            self._playback = player.Player(sound)
        elif self._has_espeak and (sound := voice.synthesise(text, self._language)):
            self._ask("playing", audio=sound.audio, rate=sound.rate_hz, deaf=deaf)
            self._playback = voice.Playback(text, self._language)

    def _stop_playback(self) -> None:
        if self._playback:
            self._playback.stop()
            self._playback, reply = None, self._ask("played")
            self._resumed = reply.get("run"), reply.get("time", -math.inf)
