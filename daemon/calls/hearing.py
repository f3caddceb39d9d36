"""A call's recogniser, whose grammar and rate can change, and which knows where audio was lost."""

import math
from collections.abc import Iterator

from oido import rules
from oido.daemon.calls.expectation import Expectation
from oido.daemon.calls.gaps import may_be_a_start
from oido.daemon.sockets.publisher import Publisher
from oido.daemon.task import Task
from oido.decoder.recognizer import TAIL_S
from oido.dsp.arrays import Floats
from oido.dsp.echo.muting import MuteLog
from oido.dsp.resample import RATE_HZ
from oido.dsp.samples import Mono
from oido.events import Event, Result, Speech

_AFTER_KEY_S = 0.2  # its tone may reach us too
_HELD_S = 0.4  # audio may be so long on its way through the echo guard
_SAME_SENTENCE_S = 1.5  # speech this near to a gap may belong with what is on its other side


class Hearing:
    """It publishes every event. Times are on the recogniser's clock."""

    def __init__(
        self, task: Task, stream: str, publisher: Publisher, muted: MuteLog | None
    ) -> None:
        self.recognizer = task.recognizer(RATE_HZ, stream)
        self.in_speech = False  # between a `speech` and its `result`
        self.pause_s = math.inf  # from the last result to the start of the speech after it
        self._task, self._stream, self._publisher = task, stream, publisher
        self._grammar, self._rate_hz, self._muted = task.grammar, RATE_HZ, muted
        self._speech_start_s = self._result_s = self._doubted_until_s = -math.inf
        self._gap_start_s = self._gap_end_s = -math.inf  # of the last that was filled

    def restart(self, rate_hz: int) -> None:
        """For the first audio, after nothing but keys and silence of our own making."""
        before, self.recognizer = self.recognizer, self._task.recognizer(rate_hz, self._stream)
        self._grammar, self._rate_hz = self._task.grammar, rate_hz
        self._gap_start_s = self._gap_end_s = -math.inf
        for _ in range(before.skip_number() - 1):
            self.recognizer.skip_number()

    def set_task(self, task: Task) -> None:
        """Its check, N-best and waits hold from the next utterance on."""
        self.recognizer.options = task.options
        self.recognizer.set_waits(task.settings.waits)

    def feed(self, audio: Floats | bytes, expected: Expectation) -> Iterator[Speech | Result]:
        # Changed only here, so that no events are left over from before the change.
        if expected.grammar is not self._grammar and not self.in_speech:
            self._grammar = expected.grammar
            self._publisher.publish(self.recognizer.set_grammar(self._grammar))
        if self._publisher.clips:
            samples, time = Mono().push(audio), self.recognizer.time
            self._publisher.record(self._stream, samples, self._rate_hz, time)
        return self._published(self.recognizer.feed(audio), expected)

    def finish(self, expected: Expectation) -> Iterator[Speech | Result]:
        return self._published(self.recognizer.finish(), expected)

    def pass_over(self, audio: Floats | bytes, may_be_speech: bool = False) -> None:
        """What is said just after unheard speech may be the rest of it, and is refused."""
        self.in_speech, tail_s = False, TAIL_S if may_be_speech else _AFTER_KEY_S
        self._publisher.publish(self.recognizer.pass_over(audio, tail_s=tail_s))

    def interrupt(self) -> list[Result]:
        """Return the result of the utterance that this cuts short, if there is one."""
        self.in_speech = False
        self._publisher.publish(events := self.recognizer.interrupt(tail_s=_AFTER_KEY_S))
        return [event for event in events if isinstance(event, Result)]

    def note_filling(self, is_first: bool, seconds: float) -> None:
        """So much silence is about to stand in for missing frames."""
        self._gap_start_s = self.recognizer.time if is_first else self._gap_start_s
        self._gap_end_s = self.recognizer.time + seconds

    def note_loss(self, seconds: float) -> None:
        """Doubt the sentence in which, or just before which, a word may have been lost."""
        until_s = self.recognizer.time + seconds + _HELD_S
        self._doubted_until_s = max(self._doubted_until_s, until_s)

    def note_late_audio(self) -> bool:
        """The last gap was no silence. Return whether that puts the last result in doubt."""
        is_in_doubt = self._result_s > self._gap_start_s - _SAME_SENTENCE_S
        if is_in_doubt or (self.in_speech and self._speech_start_s < self._gap_end_s):
            self._doubted_until_s = self._gap_end_s + _SAME_SENTENCE_S
        return is_in_doubt

    def _may_lack_a_digit(self, result: Result, expected: Expectation) -> bool:
        """A number that has lost a word to the echo guard sounds as good as a whole one."""
        is_number_word = expected.grammar.space.numbers.is_word
        digits = [word for word in result.words if is_number_word(word.word.casefold())]
        if not (self._muted and result.accepted and digits):
            return False
        return self._muted.may_hide_a_word(digits[0].start, digits[-1].end)

    def _published(self, events: list[Event], expected: Expectation) -> Iterator[Speech | Result]:
        for event in events:
            if isinstance(event, Speech):
                self.in_speech, self._speech_start_s = True, event.start
                self.pause_s = event.start - self._result_s
            elif isinstance(event, Result):
                self.in_speech, self._result_s, start_s = False, event.time, self._speech_start_s
                last_word_s = event.words[-1].start if event.words else start_s
                ends_in_gap = last_word_s < self._gap_end_s and self._gap_start_s < event.time
                if start_s < self._doubted_until_s or (
                    ends_in_gap and may_be_a_start(event, expected)
                ):
                    event = rules.doubted(event, rules.AUDIO_GAP)
                if self._may_lack_a_digit(event, expected):
                    # Most such numbers are wrong. With rejection off, they stay in doubt.
                    overrule = rules.refused if self.recognizer.options.threshold else rules.doubted
                    event = overrule(event, rules.ECHO)
            self._publisher.publish([event])
            if isinstance(event, Speech | Result):
                yield event
