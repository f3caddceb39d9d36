"""The daemon's own input: its recogniser, its level, and the pauses and questions laid over it."""

import math
import time
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

from oido.daemon.audio.sources import Hole, Source
from oido.daemon.sockets.publisher import Publisher
from oido.daemon.task import Task
from oido.decoder.recognizer import TAIL_S
from oido.dsp.arrays import Floats
from oido.dsp.samples import Mono
from oido.events import MAIN_STREAM, Status

if TYPE_CHECKING:
    from oido.daemon.audio.loudspeaker import Loudspeaker
    from oido.daemon.voice.speaker import Speaker

_SILENT_DB = -100.0
_KEEN_WAIT_S = 0.005
# Somebody who has plugged a microphone in does not wait long to speak.
_TAILS_S = {Hole.OVERFLOW: TAIL_S, Hole.DEVICE: 0.4}


class MainStream:
    def __init__(self, source: Source, task: Task, publisher: Publisher) -> None:
        self.source = source
        self.task = task
        self.has_input = type(source) is not Source
        self.divert: Callable[[Floats], None] | None = None  # takes the audio of a telephone call
        self.sip_status: Callable[[], dict[str, Any]] = dict
        self.is_draining = False
        self.speaker: Speaker | None = None  # the switchboard's voice
        self._publisher = publisher
        self._recognizer = task.recognizer(source.rate_hz)
        self._mono = Mono()
        self._loudspeaker: Loudspeaker | None = None
        self._paused_until = self._expecting_until = self._resting_until = 0.0  # 0 if it is not so
        self._resting = task  # what is listened for while nothing is expected
        self._next: Task | None = None  # to be listened for, once nobody is speaking
        self._power = self._peak_power = self._last_peak_power = 0.0

    @property
    def wait_s(self) -> float:
        wait_s = self.source.wait_s(self._recognizer.in_utterance)
        is_polled = self.source.is_live and math.isfinite(wait_s)
        return _KEEN_WAIT_S if is_polled and self._recognizer.result_is_near else wait_s

    @property
    def level_now_db(self) -> float:
        return _decibels(self._power)

    def hear(self, now: float) -> bool:
        """Take what the source has; return False at its end."""
        if 0 < self._paused_until <= now:
            self.pause(0)
        if 0 < self._expecting_until <= now:
            self.expect(None, 0)
        if 0 < self._resting_until <= now:
            self.rest_on(self.task, 0)
        if self._next and not self._recognizer.in_utterance:
            self._listen_for(self._next)
        block = self.source.read()
        if block is None:
            if self._loudspeaker and not self._paused_until:
                self._publisher.publish(self._recognizer.feed(self._loudspeaker.flush()))
            self._publisher.publish(self._recognizer.finish(cut_short=self.source.cut_short))
            return False
        if self.source.hole:
            # A hole in the audio could turn one number into another.
            self._power, tail_s = 0.0, _TAILS_S[self.source.hole]
            self._publisher.publish(self._recognizer.interrupt(tail_s=tail_s))
        if len(block) and len(samples := self._mono.push(block)):
            self._power = float(samples @ samples) / len(samples)
            self._peak_power = max(self._peak_power, self._power)
            if self._loudspeaker:
                samples = self._loudspeaker.without_echo(samples, now)
            if self.divert:
                self.divert(samples)
            if self._paused_until or self.divert:
                self._publisher.publish(self._recognizer.pass_over(samples))
            else:
                rate_hz, start_s = self.source.rate_hz, self._recognizer.time
                self._publisher.record(MAIN_STREAM, samples, rate_hz, start_s)
                self._publisher.publish(self._recognizer.feed(samples))
        return True

    @property
    def loudspeaker(self) -> "Loudspeaker":
        if not self._loudspeaker:
            from oido.daemon.audio.loudspeaker import Loudspeaker

            self._loudspeaker = Loudspeaker(self.source.rate_hz, self._recognizer.time)
        return self._loudspeaker

    def end_prompt(self) -> float:
        """The loudspeaker has fallen silent. Return the stream's time."""
        if self.source.is_live:
            self.hear(time.monotonic())  # what is unread is still echo, and must be taken as such
        return self.loudspeaker.stop()

    def interrupt(self) -> None:
        self._publisher.publish(self._recognizer.interrupt())

    def pause(self, seconds: float) -> None:
        """0 resumes."""
        if seconds:
            self._publisher.publish(self._recognizer.pass_over(b""))
        self._paused_until = seconds and time.monotonic() + seconds

    def set_task(self, task: Task) -> None:
        self.task = self._resting = task
        if not self._expecting_until:
            self._listen_for(task)

    def rest_on(self, task: Task, seconds: float) -> None:
        """Listen for this in place of its own task, for so long. No utterance is cut off."""
        if task is not self._resting and not self._expecting_until:
            self._next = task
        self._resting, self._resting_until = task, seconds and time.monotonic() + seconds

    def expect(self, task: Task | None, seconds: float, waits_for_pause: bool = False) -> None:
        """Listen for something else for a while; None goes back."""
        if task or self._expecting_until:
            self._next = task or self._resting
            if not waits_for_pause:
                self._listen_for(self._next)
        self._expecting_until = time.monotonic() + seconds if task else 0

    def status(self) -> Status:
        fault, speaker = self.source.fault, self.task.speaker or self.speaker
        return Status(
            stream=MAIN_STREAM,
            time=self._recognizer.time,
            state="no_microphone" if fault else "paused" if self._paused_until else "listening",
            level=_decibels(self._peak_power or self._last_peak_power),
            dropped=self.source.dropped,
            fault=fault or (speaker.fault if speaker else None),
            language=self.task.grammar.model.language_code,
            wake_word=self.task.wake_word,
            draining=self.is_draining or None,
            **self.sip_status(),
        )

    def start_second(self) -> None:
        self._last_peak_power, self._peak_power = self._peak_power, 0.0

    def _listen_for(self, task: Task) -> None:
        self._publisher.publish(self._recognizer.set_grammar(task.grammar))
        self._recognizer.options, self._recognizer.translations = task.options, task.translations
        self._next = None


def _decibels(power: float) -> float:
    return round(max(_SILENT_DB, 10 * math.log10(power + 1e-20)), 1)
