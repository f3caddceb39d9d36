"""Samples in, events out: the one path that files, microphones and calls all take."""

import math
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from oido.decoder.grammar import Grammar
from oido.decoder.utterance import Policy, Utterance
from oido.decoder.verdict import DEFAULT_THRESHOLD
from oido.dsp.arrays import Floats
from oido.dsp.endpointing import Endpointer
from oido.dsp.frontend import FIRST_FEATURE, FrontEnd
from oido.dsp.resample import RATE_HZ, Resampler, to_mono
from oido.errors import OidoError
from oido.events import Event

DEFAULT_STREAM = "main"
DEFAULT_NBEST = 3
MAX_NBEST = 100
_PRE_ROLL_FRAMES = 30


class Recognizer:
    """Recognises one stream of audio. The events do not depend on how the audio is cut up."""

    def __init__(
        self,
        grammar: Grammar,
        *,
        rate: int = RATE_HZ,
        threshold: float = DEFAULT_THRESHOLD,
        nbest: int = DEFAULT_NBEST,
        stream: str = DEFAULT_STREAM,
    ) -> None:
        """`rate` is the audio's, in Hz, and `stream` its name in the events.

        A result is accepted when its confidence reaches `threshold`; 0 turns rejection off.
        It lists up to `nbest` sentences.
        """
        if not 0 <= threshold <= 1:
            raise OidoError(f"the threshold must be from 0 to 1, not {threshold}")
        if not 1 <= nbest <= MAX_NBEST:
            raise OidoError(f"nbest must be from 1 to {MAX_NBEST}, not {nbest}")
        self._grammar = grammar
        self._policy = Policy(threshold, nbest)
        self._rate_hz = rate
        self._stream = stream
        self._settings = grammar.model.front_end
        self._samples = self._events = self._utterances = 0
        self._restart()

    @property
    def time(self) -> float:
        """The seconds of audio fed so far."""
        return round(self._samples / self._rate_hz, 4)

    def feed(self, samples: ArrayLike | bytes) -> list[Event]:
        """Take the next audio and return what it brought about.

        `samples` is an array of frames, or of frames by channels: floats from -1 to 1, int16 or
        int32. It may also be bytes of 16-bit little-endian mono, cut anywhere.
        """
        if isinstance(samples, bytes | bytearray | memoryview):
            data = self._odd_byte + bytes(samples)
            samples = np.frombuffer(data, "<i2", len(data) // 2)
            self._odd_byte = data[2 * len(samples) :]
        mono = to_mono(samples)
        self._samples += len(mono)
        return self._numbered(self._hear(self._resampler.push(mono)))

    def finish(self) -> list[Event]:
        """End the audio: an open utterance gets its result. More may be fed afterwards."""
        # The resampler's last samples are computed from beyond the end of the audio.
        events = self._hear(self._resampler.flush(), latest_s=self.time)
        if utterance := self._utterance:
            left_over = self._recent[len(self._recent) - self._unsent_frames :]
            events += utterance.push(left_over, self.time)
            events += [] if utterance.ended else utterance.flush(self.time)
            events += self._close(utterance, self.time)
        self._restart()
        return self._numbered(events)

    def interrupt(self) -> list[Event]:
        """Give up an open utterance, as when audio was lost: its result is a rejection."""
        events = self._close(self._utterance, self.time, True) if self._utterance else []
        self._restart()
        return self._numbered(events)

    def set_grammar(self, grammar: Grammar) -> list[Event]:
        """Listen for another grammar from now on, interrupting an open utterance."""
        self._grammar = grammar
        self._settings = grammar.model.front_end
        return self.interrupt()

    def _restart(self) -> None:
        self._resampler = Resampler(self._rate_hz)
        self._front_end = FrontEnd(self._settings)
        self._endpointer = Endpointer()
        self._odd_byte = b""
        self._origin_s = self._samples / self._rate_hz
        self._frames = 0  # since the restart
        self._recent: Floats = np.zeros((0, self._settings.bands), np.float32)
        self._utterance: Utterance | None = None
        self._unsent_frames = 0
        self._first_free_frame = 0  # those before it belong to an earlier utterance
        self._overran = False

    def _hear(self, samples: Floats, latest_s: float = math.inf) -> list[Event]:
        frames = self._front_end.push(samples)
        bands = np.concatenate((self._recent, frames[:, FIRST_FEATURE:]))
        frames_per_step = self._grammar.model.acoustics.frames_per_step
        events: list[Event] = []
        for end, levels in enumerate(frames[:, :FIRST_FEATURE].tolist(), len(self._recent) + 1):
            self._frames += 1
            self._unsent_frames += 1
            loud = self._endpointer.push(*levels)
            if self._utterance is None and (loud or self._overran):
                self._utterance = self._wake()
            if (utterance := self._utterance) and self._unsent_frames >= frames_per_step:
                time = min(self._frame_time(), latest_s)
                events += utterance.push(bands[end - self._unsent_frames : end], time)
                self._unsent_frames = 0
                if utterance.ended:
                    events += self._close(utterance, time)
        self._recent = bands[-_PRE_ROLL_FRAMES:].copy()
        return events

    def _wake(self) -> Utterance:
        first = max(self._frames - _PRE_ROLL_FRAMES, self._first_free_frame)
        self._unsent_frames = self._frames - first
        start_s = self._origin_s + first * self._settings.hop_s
        number = self._utterances + 1
        return Utterance(self._grammar, self._policy, number, start_s, continued=self._overran)

    def _close(self, utterance: Utterance, time: float, interrupted: bool = False) -> list[Event]:
        self._utterance = None
        self._overran = utterance.overran
        if utterance.announced:
            self._utterances += 1
            self._first_free_frame = self._frames - utterance.trailing_frames
        return utterance.close(time, interrupted)

    def _frame_time(self) -> float:
        """The time at which the input completed the newest frame."""
        settings = self._settings
        samples = (self._frames - 1) * settings.hop_samples + settings.window_samples
        heard_s = self._origin_s + samples / RATE_HZ + self._resampler.delay_s
        return round(heard_s, 4)

    def _numbered(self, events: list[Event]) -> list[Event]:
        first, self._events = self._events + 1, self._events + len(events)
        return [replace(e, seq=seq, stream=self._stream) for seq, e in enumerate(events, first)]
