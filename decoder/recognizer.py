"""Samples in, events out: the one path that files, microphones and calls all take."""

import math
from numbers import Real

from numpy.typing import ArrayLike

from oido.config import Waits
from oido.decoder.compiled import Grammar
from oido.decoder.confidence.verdict import DEFAULT_THRESHOLD
from oido.decoder.endpoint.reference_level import ReferenceLevel
from oido.decoder.endpoint.vad import VadGate
from oido.decoder.options import ResultOptions
from oido.decoder.utterance.clock import FrameClock
from oido.decoder.utterance.utterance import Opening, Utterance
from oido.dsp.arrays import Floats
from oido.dsp.frontend import FrontEnd
from oido.dsp.resample import RATE_HZ
from oido.dsp.samples import Mono
from oido.errors import check_type
from oido.events import MAIN_STREAM, Event, Result

_GRAMMAR_WANTED = "a recogniser needs a Grammar, such as Grammar(text) or Grammar.from_file(path)"
# Frames scored at once. Those beyond the end of an utterance are scored in vain.
_BATCH_FRAMES = 40
_NEAR_S = 0.1
_MOST_NOTICE_S = 0.2  # no result comes sooner after a sound begins
# Speech that starts this soon after a break in the audio may be the rest of something.
TAIL_S = 0.75


class Recognizer:
    """Recognises one stream of audio. The events do not depend on how the audio is cut up."""

    def __init__(
        self,
        grammar: Grammar,
        *,
        rate: int = RATE_HZ,
        threshold: float = DEFAULT_THRESHOLD,
        nbest: int | None = None,
        check: str | None = None,
        stream: str = MAIN_STREAM,
        waits: Waits = Waits(),  # noqa: B008 (frozen)
    ) -> None:
        """`rate` is the audio's, in Hz, and `stream` its name in the events.

        A result is accepted when its confidence reaches `threshold`; 0 turns rejection off.
        It lists up to `nbest` sentences. With `check`, "luhn" or "nif", the first of them whose
        check symbol fits is taken. `waits` are the silences that end an utterance.
        """
        check_type(grammar, Grammar, _GRAMMAR_WANTED)
        self._grammar = grammar
        check_type(rate, Real, "the rate must be a number of Hz")
        self.options = ResultOptions.checked(threshold, nbest, check)
        check_type(waits, Waits, "waits must be like Waits(unfinished_s=3.0)")
        self._waits = waits
        self._rate_hz = rate
        self._stream = stream
        self._samples = self._events = self._utterances = 0
        self._whole_from_s = -math.inf  # speech that starts earlier may have lost its beginning
        self._restart()

    @property
    def time(self) -> float:
        """The seconds of audio fed so far."""
        return round(self._samples / self._rate_hz, 4)

    @property
    def in_utterance(self) -> bool:
        """Whether a sound is being scored, as against a quiet room."""
        return self._utterance is not None

    @property
    def notice_s(self) -> float:
        """For how long audio can be held back, up to 0.2 s, with little risk of a late result."""
        return min(_MOST_NOTICE_S, self._utterance.notice_s) if self._utterance else _MOST_NOTICE_S

    @property
    def result_is_near(self) -> bool:
        """Whether one is likely in the next 0.1 s, so that audio should be fed as it comes."""
        return self.notice_s < _NEAR_S

    def feed(self, samples: ArrayLike | bytes) -> list[Event]:
        """Take the next audio and return what it brought about.

        `samples` is an array of frames, or of frames by channels: floats from -1 to 1, int16 or
        int32. It may also be bytes of 16-bit little-endian mono, cut anywhere.
        """
        mono = self._mono.push(samples)
        self._samples += len(mono)
        events = self._hear(self._front_end.push(mono))
        return events and self._numbered(events)

    def finish(self, *, cut_short: bool = False) -> list[Event]:
        """End the audio: an open utterance gets its result. More may be fed afterwards.

        If the audio was `cut_short`, speech that may have gone on is rejected.
        """
        self._clock.end_s = self.time
        events = self._hear(self._front_end.flush())
        if utterance := self._utterance:
            events += utterance.flush(self.time)
            pause_s = self.time - self._clock.start_of(utterance.speech_end_frame)
            may_go_on = pause_s < self._grammar.space.end_policy.clear_of_cut_s
            events += self._close(utterance, self.time, interrupted=cut_short and may_go_on)
        self._restart()
        self._whole_from_s = -math.inf
        return self._numbered(events)

    def interrupt(self, *, tail_s: float = TAIL_S) -> list[Event]:
        """Mark a hole in the audio.

        An open utterance is rejected, and so is one that starts within `tail_s`: it may be a tail.
        """
        events = self._give_up()
        self._restart()
        self._whole_from_s = self.time + tail_s
        return events

    def set_grammar(self, grammar: Grammar) -> list[Event]:
        """Listen for another grammar from now on. An open utterance is rejected, tail and all."""
        check_type(grammar, Grammar, _GRAMMAR_WANTED)
        same_frames = grammar.model.front_end == self._grammar.model.front_end
        self._grammar = grammar
        if self._utterance and not same_frames:
            return self.interrupt()
        # A sound that has only just begun is still in the pre-roll, and can be heard anew.
        begun = bool(self._utterance and not self._utterance.announced)
        events = self._give_up()
        self._opens_at_once |= begun
        if not same_frames:
            self._restart()
        return events

    def set_waits(self, waits: Waits) -> None:
        """They hold from the next utterance on."""
        self._waits = waits

    def pass_over(self, samples: ArrayLike | bytes, *, tail_s: float = TAIL_S) -> list[Event]:
        """Take audio without recognising it, as in a pause.

        Only its level is noted: speech within `tail_s` of its last sound will be rejected.
        """
        events = self._give_up()
        mono = self._mono.push(samples)
        self._samples += len(mono)
        self._gate.push(self._front_end.push(mono))
        self._discard_frames(tail_s)
        return events

    def skip_number(self) -> int:
        """Set aside the next utterance's number, as for digits that came from a keypad."""
        self._utterances += 1
        return self._utterances

    def _restart(self) -> None:
        settings = self._grammar.model.front_end
        self._mono = Mono()
        self._front_end = FrontEnd(settings, self._rate_hz)
        self._gate = VadGate(settings)
        self._clock = FrameClock(settings, self._samples / self._rate_hz, self._front_end.delay_s)
        self._utterance: Utterance | None = None
        # What the last utterance leaves to the next.
        self._free_frame = 0  # earlier frames cannot be in its pre-roll
        self._reference = ReferenceLevel(self._grammar.model)
        self._overran = self._opens_at_once = False

    def _hear(self, fresh: Floats) -> list[Event]:
        gate = self._gate
        gate.push(fresh)
        events: list[Event] = []
        while True:
            if not (self._utterance or self._opens_at_once):
                gate.skip_quiet()
            if gate.is_empty:
                return events
            if utterance := self._utterance:
                frames = gate.peek(_BATCH_FRAMES)
                passed = gate.position + len(frames)
            else:
                frames, passed = gate.open(self._free_frame), gate.position
                utterance = self._utterance = self._open(passed - len(frames))
            events += utterance.push(frames)
            gate.advance_to(utterance.next_frame if utterance.ended else passed)
            if utterance.ended:
                events += self._close(utterance, utterance.time)

    def _open(self, first_frame: int) -> Utterance:
        opening = Opening(
            next_number=self.skip_number,
            clock=self._clock,
            first_frame=first_frame,
            noticed_frame=self._gate.position,
            continued=self._overran,
            whole_from_s=self._whole_from_s,
            reference_frame=self._reference.at(self._gate.position),
        )
        return self._utterance_of(opening)

    def _utterance_of(self, opening: Opening) -> Utterance:
        return Utterance(self._grammar, self.options, self._waits, opening)

    def _close(self, utterance: Utterance, time: float, interrupted: bool = False) -> list[Event]:
        self._utterance = None
        self._overran = self._opens_at_once = utterance.overran
        if utterance.announced:
            self._free_frame = utterance.speech_end_frame
            self._reference.set(utterance.reference_frame(), self._free_frame)
            self._reference.prolong(
                self._gate.recent_sound_end()
            )  # its last pause may hold other talk
            if interrupted:
                self._distrust_until(time + TAIL_S)
            elif utterance.is_tail:
                self._distrust_until(self._clock.start_of(self._free_frame) + TAIL_S)
        else:
            self._reference.prolong(self._gate.position)
        return utterance.close(time, interrupted)

    def _give_up(self) -> list[Event]:
        if not self._utterance:
            return []
        return self._numbered(self._close(self._utterance, self.time, interrupted=True))

    def _discard_frames(self, tail_s: float) -> None:
        if (sound_end := self._gate.discard()) is not None:
            self._distrust_until(self._clock.start_of(sound_end) + tail_s)
        self._free_frame, self._reference = self._gate.position, ReferenceLevel(self._grammar.model)

    def _distrust_until(self, time: float) -> None:
        self._whole_from_s = max(self._whole_from_s, time)

    def _numbered(self, events: list[Event]) -> list[Event]:
        for event in events:
            self._events += 1
            vars(event).update(seq=self._events, stream=self._stream)  # nobody else has it yet
            if isinstance(event, Result) and not event.language:
                vars(event).update(language=self._grammar.model.language_code or None)
        return events
