"""What loudness tells about a sentence. The models hear no absolute level."""

from collections.abc import Container, Sequence

import numpy as np
from numpy.typing import NDArray

from oido.decoder.acoustic.model import Model, TracedWord
from oido.decoder.lexicon.terms import Term
from oido.dsp.arrays import Floats

_FAINT_WORD_RATIO = 10 ** (-36 / 20)
_STRAY_RATIO = 10 ** (-12 / 20)
_STRAY_S = 0.08
_GAP_RATIO = 10 ** (-24 / 20)
_GAP_S, _LEAST_DIGIT_S = 0.04, 0.12
# No closure parts these, so a gap in one means that it was said twice.
_UNBROKEN_DIGITS = frozenset(
    ("zero", "oh", "one", "two", "three", "four", "five", "eight", "nine", "cero", "uno")
)


class WordLevels:
    def __init__(self, levels: Floats, words: Sequence[TracedWord], model: Model) -> None:
        """`levels` are those of the utterance's frames."""
        per_step = model.decoding.frames_per_step
        self._levels = levels
        self._words = words
        self._hop_s = model.front_end.hop_s
        self._stray_frames = round(_STRAY_S / self._hop_s)
        self._spans = [slice(word.start * per_step, word.end * per_step) for word in words]
        self._peaks = [
            levels[span].max()
            for span, word in zip(self._spans, words, strict=True)
            if word.spoken.output and len(levels[span])
        ]

    def has_faint_word(self) -> bool:
        """A word far under the others is somebody else's."""
        return bool(self._peaks and min(self._peaks) < _FAINT_WORD_RATIO * max(self._peaks))

    def has_doubled_digit(self) -> bool:
        return any(
            word.spoken.term.text in _UNBROKEN_DIGITS and self._has_gap(self._levels[span])
            for span, word in zip(self._spans, self._words, strict=True)
        )

    def has_stray_digit(self, speech_frames: NDArray[np.bool_], numbers: Container[Term]) -> bool:
        """Speech as loud as the words, beside a digit and in no word, may be a digit too many."""
        if not self._peaks:
            return False
        count = min(len(speech_frames), len(self._levels))
        peaks, middle = sorted(self._peaks), len(self._peaks) // 2
        median = (peaks[middle] + peaks[~middle]) / 2  # NumPy's is slow, and loads a megabyte
        loud = self._levels[:count] > _STRAY_RATIO * median
        stray = loud & speech_frames[:count]
        starts = [0, *(span.stop for span in self._spans)]
        ends = [*(span.start for span in self._spans), count]
        digits = [False, *(word.spoken.term in numbers for word in self._words), False]
        return any(
            (digits[gap] or digits[gap + 1])
            and np.count_nonzero(stray[start:end]) >= self._stray_frames
            for gap, (start, end) in enumerate(zip(starts, ends, strict=True))
        )

    def _has_gap(self, levels: Floats) -> bool:
        """Whether it falls quiet, with enough for a digit on both sides."""
        peak, least = levels.max(initial=0), round(_LEAST_DIGIT_S / self._hop_s)
        loud = (levels > _STRAY_RATIO * peak).nonzero()[0]
        if len(loud) < least:
            return False
        inside = levels[loud[least - 1] : loud[-least]]
        return bool(np.count_nonzero(inside < _GAP_RATIO * peak) >= round(_GAP_S / self._hop_s))
