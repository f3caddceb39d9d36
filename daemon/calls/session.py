"""One call, whatever its transport and its flow: echo, barge-in, DTMF and timers."""

import time
from collections import deque
from collections.abc import Iterable, Mapping
from dataclasses import replace

from oido import rules
from oido.daemon.calls.dtmf import DigitCollector, KeySources
from oido.daemon.calls.expectation import Expectation, TaskExpectation
from oido.daemon.calls.gaps import Gaps
from oido.daemon.calls.hearing import Hearing
from oido.daemon.calls.leg import NARROWBAND, Leg
from oido.daemon.calls.line import MOST_UNREAD_S, SILENCE, Line
from oido.daemon.sockets.publisher import Publisher
from oido.daemon.task import Task
from oido.dialogue.flow import (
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
from oido.dsp.arrays import Floats
from oido.dsp.resample import RATE_HZ, Resampler
from oido.dsp.samples import Mono
from oido.errors import AudioError, OidoError
from oido.events import Call, Prompt, Result, Speech

_MOST_REPLAYS = 2  # of prompts that a noise has stopped
_BREATH_S = 0.7  # speech this soon after a result is no answer to the prompt that it drew
_LATE_KEY_S = 3.0  # how much longer a further key is awaited while no frames come
_TONE_HELD_S = 0.4  # for so long a tone may still come out of the echo guard
_LOST_WORD_S = 0.12  # so many lost packets may have held a word, or a key
_MOST_EARLY_KEYS = 64
_PIECES_PER_S = 4  # audio that has piled up is cut, so that tones and timers keep their order
_OUTCOMES = {"sure": "connected", "operator": "operator"}


class Session:
    """A transport calls `hear`, `press`, `tick` and `hang_up`, until there is an `ending`.

    It `speaks` if the task has a voice. Then it needs a tick every 20 ms, and those are its clock.
    Otherwise a few ticks a second will do, and its clock is the caller's audio.
    If its leg reports transfers, the transport makes each `transfer` and calls `end_transfer`.
    """

    def __init__(
        self,
        flow: Flow,
        task: Task,
        stream: str,
        publisher: Publisher,
        grammars: Mapping[str, Expectation] | None = None,
        leg: Leg = NARROWBAND,
    ) -> None:
        """`grammars` are those that the flow may name; by default the task's, named ""."""
        self.ending: Ending | None = None
        self.leg = leg
        self.transfer: Transfer | None = None  # one that is under way
        self.speaks = task.speaker is not None
        self._flow, self._stream, self._publisher = flow, stream, publisher
        self._grammars = grammars or {"": TaskExpectation(task)}
        self._line = Line(task.speaker, leg.rate_hz) if task.speaker else None
        self._hearing = Hearing(task, stream, publisher, self._line.muted if self._line else None)
        self._gaps = Gaps()
        if leg.rate_hz != RATE_HZ:
            self._hearing.restart(leg.rate_hz)
        self._key_sources, self._keys = KeySources(), DigitCollector()
        self._early_keys: deque[str] = deque(maxlen=_MOST_EARLY_KEYS)  # pressed before a question
        self._rate_hz, self._mono = leg.rate_hz, Mono()
        self._resampler = Resampler(leg.rate_hz, leg.rate_hz)
        self._listen = Listen(next(iter(self._grammars)))
        self._prompt: Say | None = None
        self._last_action: Ending | None = None  # it waits for the end of the prompt
        self._now_s = self._waiting_since_s = self._speech_began_s = 0.0
        self._flow_began_s, self._earlier_turns = 0.0, 0  # for a flow that it was handed over to
        self._heard_s: float | None = None  # when audio last came
        self._barged_in = False
        self._replays, self._slowness = 0, task.settings.waits.slowness
        self.perform(flow.start())

    @property
    def now_s(self) -> float:
        """The seconds since the call began."""
        return self._now_s

    @property
    def can_wait_s(self) -> float:
        """For how many seconds audio can be held back without delaying a result."""
        notice_s = self._hearing.recognizer.notice_s
        return min(notice_s, MOST_UNREAD_S) if self.speaks else notice_s

    def hear(self, audio: bytes, rate_hz: int = RATE_HZ) -> None:
        """Take all the 16-bit mono audio that has come. A call keeps to one rate."""
        if rate_hz != self._rate_hz:
            if self._heard_s is not None:
                raise AudioError("a call changed its sample rate")
            self._rate_hz, self._resampler = rate_hz, Resampler(rate_hz, self.leg.rate_hz)
            if not self.speaks:
                self._hearing.restart(rate_hz)
        if self._gaps.is_filling and self._heard_s is not None:
            self._keys.prolong(self._heard_s, self._now_s + self._expected.wait_s)
        wall_s = self._now_s if self.speaks else time.monotonic()
        is_late = self._gaps.shows_late(len(audio) / (2 * rate_hz), wall_s)
        if is_late and self._hearing.note_late_audio() and not self._last_action:
            self.perform(self._flow.on_late_audio())
        size = len(audio) + 1 if self.speaks else rate_hz // _PIECES_PER_S * 2
        for start in range(0, len(audio), size):
            self._take(audio[start : start + size])
        self._heard_s = self._now_s

    def press(self, key: str) -> None:
        """Take a key that the transport's signalling has brought."""
        self._gaps.note_key()
        if self._key_sources.is_new(key, self._now_s):
            self._on_key(key)

    def note_loss(self, seconds: float) -> None:
        """So much of the next audio only stands in for packets that never came."""
        if seconds >= _LOST_WORD_S:
            self._hearing.note_loss(seconds)
            self._keys.note_loss(self._expected, self._now_s)

    def note_break(self) -> None:
        """The next audio does not continue the last, as after a hold."""
        self._hearing.interrupt()

    def tick(self, elapsed_s: float) -> bytes:
        """Let time pass. Return the next 20 ms to send, as 16-bit audio at 8 kHz, if it speaks."""
        was_filling = self._gaps.is_filling
        if silence_s := self._gaps.silence_s(elapsed_s):
            self._hearing.note_filling(not was_filling, silence_s)
            self._take(bytes(2 * round(silence_s * self._rate_hz)))
        self._check_keys()
        self._check_timers()
        if self.ending or not self._line:
            return b""
        self._now_s += elapsed_s
        try:
            return self._line.next_frame()
        except OidoError:
            self.perform(() if self._last_action else self._flow.on_voice_fault())
            return SILENCE

    def hang_up(self, orderly: bool = True) -> None:
        """The caller has gone. If that was `orderly`, the last words or keys are whole."""
        if orderly and not (self.speaks or self.ending):
            self._on_events(self._hearing.finish(self._expected))
            if self._keys.digits:
                self._on_digits()
        self.end(has_gone=True)

    def perform(self, actions: Actions) -> None:
        for action in actions:
            if isinstance(action, Say):
                self._say(action)
            elif isinstance(action, Listen):
                self._listen, self._waiting_since_s = action, self._now_s
            else:
                self._last_action = action

    def expect(self, task: Task, grammars: Mapping[str, Expectation]) -> None:
        """A new question has these grammars, and this task's check and waits. Then `Listen`."""
        self._grammars, self._replays = grammars, 0
        self._slowness = task.settings.waits.slowness
        self._hearing.set_task(task)
        self._keys.forget_taken()

    def hand_over(self, flow: Flow, task: Task, grammars: Mapping[str, Expectation]) -> None:
        """Go on with another flow."""
        self._earlier_turns += self._flow.turns
        self._flow, self._flow_began_s = flow, self._now_s
        self.expect(task, grammars)
        self.perform(flow.start())

    def end_transfer(self, failure: TransferFailure | None = None) -> None:
        """The `transfer` has been made, which ends the call, or the caller is back."""
        transfer, self.transfer = self.transfer, None
        if transfer and failure:
            self._last_action = None
            self.perform(self._flow.on_transfer_failed(transfer, failure))
        elif transfer:
            self._flow.on_transferred()
            self.end()

    def end(self, has_gone: bool = False, reason: str | None = None) -> None:
        """End the call at once. `reason` says why, if that is not the flow's or caller's doing."""
        if self.ending:
            return
        self._hearing.interrupt()
        ending = self._last_action or self._flow.give_up()[-1]
        assert isinstance(ending, Transfer | HangUp)
        self.ending = self._last_action = ending
        to = ending if isinstance(ending, Transfer) and not has_gone else None
        if self.speaks:
            call = Call(
                stream=self._stream,
                time=self._hearing.recognizer.time,
                outcome=_OUTCOMES[to.status] if to else "hung_up",
                extension=to.extension if to else "",
                turns=self._earlier_turns + self._flow.turns,
                seconds=round(self._now_s, 2),
                name=(to and to.name) or None,
                reason=reason or self._flow.reason,
                caller=self.leg.caller or None,
                target=(to and to.target) or None,
                language=self._flow.language,
            )
            self._publisher.publish([call])
        self._flow.on_end(as_asked=not (has_gone or reason))

    @property
    def _expected(self) -> Expectation:
        return self._grammars[self._listen.grammar]

    @property
    def is_playing(self) -> bool:
        return self._line is not None and self._line.is_playing

    @property
    def _is_deaf(self) -> bool:
        takes = self._listen.takes
        return takes == "nothing" or (takes == "after_prompt" and self.is_playing)

    def _take(self, audio: bytes) -> None:
        if self.ending:
            return
        for key in self._key_sources.tones_in(audio, self._rate_hz, self._now_s):
            self._on_key(key)
        if not self._line:
            self._recognise(audio)
            self._now_s += len(audio) / (2 * self._rate_hz)
            self._check_timers()
            return
        samples = self._resampler.push(self._mono.push(audio))
        if len(samples := self._line.hear(samples, self._hearing.recognizer.in_utterance)):
            self._recognise(samples)

    def _recognise(self, audio: Floats | bytes) -> None:
        has_tone = self._now_s < self._key_sources.tone_heard_s + _TONE_HELD_S
        if has_tone or self._keys.digits or self._last_action:
            self._hearing.pass_over(audio)
        elif self._is_deaf:
            self._hearing.pass_over(audio, may_be_speech=True)
        else:
            self._on_events(self._hearing.feed(audio, self._expected))

    def _on_events(self, events: Iterable[Speech | Result]) -> None:
        for event in events:
            if isinstance(event, Result):
                continues = self._hearing.pause_s < _BREATH_S
                self._on_turn(Turn(event, barged_in=self._barged_in, continues=continues))
                continue
            self._speech_began_s = self._now_s
            if self._line and self.is_playing and not (self._last_action or self._is_deaf):
                self._line.play(())
                self._barged_in = True

    def _on_key(self, key: str) -> None:
        if self._last_action:
            return
        self._early_keys.append(key)
        self._check_keys()
        self._check_timers()

    def _check_keys(self) -> None:
        """Keys wait for the next question, unless a prompt that cannot be stopped comes first."""
        while self._early_keys and not self._last_action:
            if not self._is_deaf:
                self._collect(self._early_keys.popleft())
            elif self.is_playing:
                self._keys.miss(self._early_keys.popleft(), self._expected, self._now_s)
            else:
                return

    def _collect(self, key: str) -> None:
        self._hearing.interrupt()  # its tone is no speech
        had_digits = bool(self._keys.digits)
        self._keys.press(key, self._expected, self._now_s, self._hearing.recognizer.time)
        if self._line and self._keys.digits:
            self._line.play(())
        elif had_digits or self._barged_in:
            self._say(self._prompt)
        if self._keys.due_s <= self._now_s:
            self._on_digits()

    def _on_digits(self) -> None:
        number, time_s = self._hearing.recognizer.skip_number(), self._hearing.recognizer.time
        speech, result = self._keys.take(self._expected, self._stream, number, time_s)
        self._publisher.publish([speech, result])
        self._on_turn(Turn(result, is_dtmf=True, barged_in=True))

    def _on_turn(self, turn: Turn) -> None:
        if self._last_action or self._is_deaf:
            return
        if self._line and turn.barged_in and not (turn.is_dtmf or turn.result.is_sure()):
            self._line.forget_echo()  # it may have been our own voice
        if actions := self._flow.on_turn(turn):
            self.perform(actions)
        elif turn.barged_in and self._replays < _MOST_REPLAYS:
            self._replays += 1
            self._say(self._prompt)
        elif turn.result.reason == rules.INTERRUPTED:
            self._waiting_since_s = self._now_s

    def _check_timers(self) -> None:
        now_s = self._now_s
        if self.is_playing or self._last_action:
            self._waiting_since_s = now_s
        elif now_s - self._flow_began_s >= self._flow.longest_call_s:
            self.perform(self._flow.give_up())
        elif self._keys.digits:
            late_s = now_s - self._keys.due_s
            if late_s >= _LATE_KEY_S or (late_s >= 0 and not self._may_miss_a_key()):
                self._on_digits()
        elif self._hearing.in_speech:
            if now_s - self._speech_began_s >= self._listen.longest_turn_s * self._slowness:
                for result in self._hearing.interrupt():
                    cut_off = replace(result, reason=rules.TOO_LONG)
                    self._on_turn(Turn(cut_off, barged_in=self._barged_in))
        elif now_s - self._waiting_since_s >= self._listen.timeout_s:
            self._waiting_since_s = now_s
            self.perform(self._flow.on_timeout())
        if self._last_action and not self.is_playing:
            if self.leg.reports_transfers and isinstance(self._last_action, Transfer):
                self.transfer = self._last_action
            else:
                self.end()

    def _may_miss_a_key(self) -> bool:
        """Whether frames have stopped, after digits that are a number and start a longer one."""
        digits, expected = self._keys.digits, self._expected
        if not (self._gaps.is_filling and self._heard_s is not None and self._keys.is_open):
            return False
        return not (expected.is_complete(digits) or expected.interpret(digits).refusal)

    def _say(self, prompt: Say | None) -> None:
        if self._line and prompt:
            self._line.play(prompt.parts)
            self._prompt, self._barged_in, time_s = prompt, False, self._hearing.recognizer.time
            _, text, kind, named = prompt
            event = Prompt(stream=self._stream, time=time_s, text=text, kind=kind, extension=named)
            self._publisher.publish([event])
