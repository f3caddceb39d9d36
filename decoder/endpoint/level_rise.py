"""Notices when a far louder sound shows that what came before it was only background.

Models hear levels against the loudest sound so far. So until the caller speaks, a rustle or a
distant voice passes for the caller, and the utterance must then be scored again.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from oido.decoder.acoustic.model import Model
from oido.decoder.endpoint._trackers import Peaks
from oido.dsp.arrays import Floats
from oido.dsp.foreground import NATS_PER_DB, Loudness
from oido.dsp.frontend import EMPHASISED_MAGNITUDE, FIRST_FEATURE

_EARLY_S = 1.5
_JUMP_RATIO = 10 ** (22 / 20)

_RISE = 3 * NATS_PER_DB  # over what the model was told, for it to be worth telling again
_WEAKER = 10 * NATS_PER_DB
_FAR_WEAKER = 14 * NATS_PER_DB
_FIRST_SPEECH_S = 0.25
_ONSET_S = 0.2  # before a peak; this much is the louder sound's own
_WHOLE_S, _KEPT_S = 3.0, 1.5  # of a longer utterance, only the end is scored again


class RiseDetector(ABC):
    """Follows one utterance. `loudest` is the frame to tell the model of, if any is known."""

    def __init__(self, model: Model, loudest: Floats | None) -> None:
        self.loudest = loudest
        self._hop_s = model.front_end.hop_s

    @staticmethod
    def of(model: Model, loudest: Floats | None) -> "RiseDetector":
        return (_VoiceRiseDetector if model.hears_background else _JumpDetector)(model, loudest)

    @abstractmethod
    def rises(self, frames: Floats) -> Iterator[int]:
        """Yield each count of these frames after which to ask `rescore_from`."""

    @abstractmethod
    def rescore_from(self, speech: NDArray[np.bool_], committed: bool) -> int | None:
        """Return the first frame to score again, if any. `speech` marks the frames searched."""

    @abstractmethod
    def reference(self, frames: Floats, levels: Floats) -> Floats:
        """Return a frame for the next utterance to be scored against, given this one's latest."""

    def is_background(self, frames: int) -> bool:
        """Whether its first so many frames all lie far under an earlier caller."""
        return False


class _JumpDetector(RiseDetector):
    """For a model that knows no background voices. Only a very faint start is scored again."""

    def __init__(self, model: Model, loudest: Floats | None) -> None:
        super().__init__(model, loudest)
        self._known = 0.0 if loudest is None else float(loudest[0, EMPHASISED_MAGNITUDE])
        self._frames = 0

    def rises(self, frames: Floats) -> Iterator[int]:
        early = frames[: max(0, round(_EARLY_S / self._hop_s) - self._frames)]
        levels, pre_roll = early[:, EMPHASISED_MAGNITUDE].tolist(), not self._frames
        self._frames += len(frames)
        for index, level in enumerate(levels):
            if pre_roll:
                self._known = max(self._known, level)
            elif level > _JUMP_RATIO * self._known:
                self._known, self.loudest = level, frames[[index]]
                yield index + 1

    def rescore_from(self, speech: NDArray[np.bool_], committed: bool) -> int | None:
        return None if committed else 0

    def reference(self, frames: Floats, levels: Floats) -> Floats:
        """Against middling speech, the breath after a word is no new word."""
        return frames[[np.abs(frames[:, EMPHASISED_MAGNITUDE] - levels.max() / 4).argmin()]]


class _VoiceRiseDetector(RiseDetector):
    """The model decides what is background. This only sees that it is told the caller's level."""

    def __init__(self, model: Model, loudest: Floats | None) -> None:
        super().__init__(model, loudest)
        self._meter = Loudness(model.front_end)
        self._told = -math.inf
        if loudest is not None:
            self._told = float(Loudness(model.front_end).push(loudest[:, FIRST_FEATURE:])[0])
        self._peaks = Peaks(self._told)
        self._loudness = self._peaks.levels
        self._peak_values = self._last_frames = np.zeros(0, np.float32)

    def rises(self, frames: Floats) -> Iterator[int]:
        """Each time that the loudness has passed a new peak."""
        levels, done = self._meter.push(frames[:, FIRST_FEATURE:]), 0
        while rise := self._peaks.take(levels, done, self._told + _RISE):
            self._peak_values = frames[rise - 2 : rise - 1] if rise > 1 else self._last_frames[-1:]
            yield (done := rise)
        self._last_frames = frames

    def rescore_from(self, speech: NDArray[np.bool_], committed: bool) -> int | None:
        def frames(seconds: float) -> int:
            return round(seconds / self._hop_s)

        peak, peak_frame = self._peaks.top, len(self._loudness) - self._peaks.age
        onset = max(0, peak_frame - frames(_ONSET_S))
        first = speech[:onset].tobytes().find(1)
        if first < 0:
            return None
        whole = peak_frame < frames(_WHOLE_S)
        end = min(onset, first + frames(_FIRST_SPEECH_S)) if whole else onset
        if max(self._loudness[first:end]) > peak - _WEAKER:
            return None
        start = 0 if whole else peak_frame - frames(_KEPT_S)
        self._told, self.loudest = peak, self._peak_values.copy()
        del self._loudness[:start]
        return start

    def reference(self, frames: Floats, levels: Floats) -> Floats:
        loudness = np.array(self._loudness[len(levels) - len(frames) : len(levels)])
        if self.loudest is not None and self._told > loudness.max():
            return self.loudest
        return frames[[loudness.argmax()]]

    def is_background(self, frames: int) -> bool:
        return max(self._loudness[:frames], default=math.inf) < self._told - _FAR_WEAKER
