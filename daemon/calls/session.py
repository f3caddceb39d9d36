"""One call, whatever its transport and its flow: echo, barge-in, DTMF and timers."""

from collections.abc import Iterable, Mapping
from dataclasses import replace

from oido.daemon.calls.dtmf import DigitCollector, Expectation, TaskExpectation
from oido.daemon.calls.line import SILENCE, Line
from oido.daemon.sockets.publisher import Publisher
from oido.daemon.task import Task
from oido.dialogue.flow import Actions, Ending, Flow, HangUp, Listen, Say, Transfer, Turn
from oido.dsp.arrays import Floats
from oido.dsp.resample import RATE_HZ, Resampler
from oido.dsp.samples import Mono
from oido.errors import AudioError, OidoError
from oido.events import Call, Event, Prompt, Result, Speech

# Phones that suppress silence send no frames in it. A shorter gap may be only the network's.
_SUPPRESSED_S, _MOST_FILLED_S = 0.6, 10.0
_MOST_REPLAYS = 2  # of prompts that a noise has stopped
_AFTER_KEY_S = 0.2  # its tone may reach us too
_OUTCOMES = {"sure": "connected", "operator": "operator"}


class Session:
    """A transport calls `hear`, `press`, `tick` and `hang_up`, until there is an `ending`.

    It `speaks` if the task has a voice. Then it needs a tick every 20 ms, and those are its clock.
    Otherwise a few ticks a second will do, and its clock is the caller's audio.
    """

    def __init__(
        self,
        flow: Flow,
        task: Task,
        stream: str,
        publisher: Publisher,
        grammars: Mapping[str, Expectation] | None = None,
    ) -> None:
        """`grammars` are those that the flow may name; by default the task's, named ""."""
        self.ending: Ending | None = None
        self.speaks = task.reception is not None
        self._flow, self._task, self._stream, self._publisher = flow, task, stream, publisher
        self._grammars = grammars or {"": TaskExpectation(task)}
        self._line = Line() if self.speaks else None
        self._keys = DigitCollector()
        self._recognizer, self._grammar = task.recognizer(RATE_HZ, stream), task.grammar
        self._rate_hz, self._mono, self._resampler = RATE_HZ, Mono(), Resampler(RATE_HZ)
        self._listen = Listen(next(iter(self._grammars)))
        self._prompt: Say | None = None
        self._last_action: Ending | None = None  # it waits for the end of the prompt
        self._speech_began_s: float | None = None
        self._now_s = self._waiting_since_s = self._gap_s = 0.0
        self._has_heard = self._is_suppressed = self._barged_in = False
        self._replays = 0
        self.perform(flow.start())

    @property
    def can_wait_s(self) -> float:
        """For how many seconds audio can be held back without delaying a result."""
        return 0.0 if self.speaks else self._recognizer.notice_s

    def hear(self, audio: bytes, rate_hz: int = RATE_HZ) -> None:
        """Take all the 16-bit mono audio that has come. A call keeps to one rate."""
        if rate_hz != self._rate_hz:
            if self._has_heard:
                raise AudioError("a call changed its sample rate")
            self._rate_hz, self._resampler = rate_hz, Resampler(rate_hz)
            if not self.speaks:  # it has had only silence of our own making
                before, self._grammar = self._recognizer, self._task.grammar
                self._recognizer = self._task.recognizer(rate_hz, self._stream)
                for _ in range(before.skip_number() - 1):
                    self._recognizer.skip_number()
        self._gap_s, self._is_suppressed, self._has_heard = 0.0, False, True
        self._take(audio)

    def press(self, key: str) -> None:
        if self._last_action:
            return
        self._gap_s = 0.0  # or silence from before this key would count against the next
        self._stop_listening()
        if key.isdecimal() or self._keys.digits:
            self._play(None)
            self._keys.press(key, self._expected, self._now_s, self._recognizer.time)
            if not self._keys.digits:
                self._play(self._prompt)
            self._check_timers()

    def tick(self, elapsed_s: float) -> bytes:
        """Let time pass. Return the next 20 ms to send, as 16-bit audio at 8 kHz, if it speaks."""
        self._gap_s += elapsed_s
        if self._is_suppressed or self._gap_s >= _SUPPRESSED_S:
            samples = round(min(self._gap_s, _MOST_FILLED_S) * self._rate_hz)
            self._gap_s, self._is_suppressed = 0.0, True
            self._take(bytes(2 * samples))
        self._check_timers()
        if self.ending or not self._line:
            return b""
        self._now_s += elapsed_s
        try:
            return self._line.next_frame()
        except OidoError as cause:
            assert self._task.reception
            self._task.reception.speaker.voice.report(str(cause))
            self._play(None)
            self.perform(() if self._last_action else self._flow.on_voice_fault())
            return SILENCE

    def hang_up(self, orderly: bool = True) -> None:
        """The caller has gone. If that was `orderly`, the last words or keys are whole."""
        if orderly and not (self.speaks or self.ending):
            self._on_events(self._recognizer.finish())
            if self._keys.digits:
                self._on_digits()
        self.end(has_gone=True)

    def perform(self, actions: Actions) -> None:
        for action in actions:
            if isinstance(action, Say):
                self._play(action)
            elif isinstance(action, Listen):
                self._listen, self._waiting_since_s = action, self._now_s
            else:
                self._last_action = action

    @property
    def _expected(self) -> Expectation:
        return self._grammars[self._listen.grammar]

    @property
    def _is_playing(self) -> bool:
        return self._line is not None and self._line.is_playing

    def _take(self, audio: bytes) -> None:
        if self.ending:
            return
        if not self._line:
            self._now_s += len(audio) / (2 * self._rate_hz)
            self._recognise(audio, self._rate_hz)
            self._check_timers()
            return
        samples = self._resampler.push(self._mono.push(audio))
        if len(samples := self._line.hear(samples, self._recognizer.in_utterance)):
            self._recognise(samples, RATE_HZ)

    def _recognise(self, audio: Floats | bytes, rate_hz: int) -> None:
        recognizer, grammar = self._recognizer, self._expected.grammar
        # Changed only here, so that no events are left over from before the change.
        if grammar is not self._grammar and self._speech_began_s is None:
            self._grammar = grammar
            self._publisher.publish(recognizer.set_grammar(grammar))
        if self._keys.digits or self._last_action:
            self._speech_began_s = None
            self._publisher.publish(recognizer.pass_over(audio, tail_s=_AFTER_KEY_S))
            return
        if self._publisher.tapes:
            self._publisher.overhear(self._stream, Mono().push(audio), rate_hz, recognizer.time)
        self._on_events(recognizer.feed(audio))

    def _on_events(self, events: Iterable[Event]) -> None:
        for event in events:
            self._publisher.publish([event])
            if isinstance(event, Speech):
                self._speech_began_s = self._now_s
                if self._is_playing and not self._last_action:
                    self._play(None)
                    self._barged_in = True
            elif isinstance(event, Result):
                self._speech_began_s = None
                self._on_turn(Turn(event, barged_in=self._barged_in))

    def _on_digits(self) -> None:
        number, time = self._recognizer.skip_number(), self._recognizer.time
        speech, result = self._keys.take(self._expected, self._stream, number, time)
        self._publisher.publish([speech, result])
        self._on_turn(Turn(result, is_dtmf=True, barged_in=True))

    def _on_turn(self, turn: Turn) -> None:
        if self._last_action:
            return
        if actions := self._flow.on_turn(turn):
            self.perform(actions)
        elif turn.barged_in and self._replays < _MOST_REPLAYS:
            self._replays += 1
            self._play(self._prompt)
        elif turn.result.reason == "interrupted":
            self._waiting_since_s = self._now_s

    def _check_timers(self) -> None:
        now_s = self._now_s
        if self._is_playing or self._last_action:
            self._waiting_since_s = now_s
        elif now_s >= self._flow.longest_call_s:
            self.perform(self._flow.give_up())
        elif self._keys.digits:
            if now_s >= self._keys.due_s:
                self._on_digits()
        elif self._speech_began_s is not None:
            if now_s - self._speech_began_s >= self._listen.longest_turn_s:
                for result in self._stop_listening():
                    self._on_turn(Turn(replace(result, reason="too_long"), False, self._barged_in))
        elif now_s - self._waiting_since_s >= self._listen.timeout_s:
            self._waiting_since_s = now_s
            self.perform(self._flow.on_timeout())
        if self._last_action and not self._is_playing:
            self.end()

    def _play(self, prompt: Say | None) -> None:
        """None stops playback."""
        if not (self._line and self._task.reception):
            return
        self._line.play(map(self._task.reception.speaker.sound_of, prompt.parts) if prompt else ())
        if prompt:
            self._prompt, self._barged_in = prompt, False
            _, text, kind, named = prompt
            time = self._recognizer.time
            event = Prompt(stream=self._stream, time=time, text=text, kind=kind, extension=named)
            self._publisher.publish([event])

    def _stop_listening(self) -> list[Result]:
        self._speech_began_s = None
        self._publisher.publish(events := self._recognizer.interrupt(tail_s=_AFTER_KEY_S))
        return [event for event in events if isinstance(event, Result)]

    def end(self, has_gone: bool = False, reason: str | None = None) -> None:
        """End the call at once."""
        if self.ending:
            return
        self._stop_listening()
        ending = self._last_action or self._flow.give_up()[-1]
        assert isinstance(ending, Transfer | HangUp)
        self.ending = self._last_action = ending
        to = ending if isinstance(ending, Transfer) and not has_gone else None
        if self.speaks:
            call = Call(
                stream=self._stream,
                time=self._recognizer.time,
                outcome=_OUTCOMES[to.status] if to else "hung_up",
                extension=to.extension if to else "",
                turns=self._flow.turns,
                seconds=round(self._now_s, 2),
                name=(to and to.name) or None,
                reason=reason,
            )
            self._publisher.publish([call])
