"""What loudness tells about a sentence. The models hear no absolute level."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from oido.decoder.acoustic.model import Levels, Model, TracedWord
from oido.decoder.search.space import SearchSpace
from oido.dsp.arrays import Floats

_LOUD_RATIO = 10 ** (-12 / 20)  # of a word's peak
_GAP_RATIO = 10 ** (-24 / 20)
_LEAST_DIGIT_S = 0.12


def measure_levels(
    levels: Floats,
    speech_frames: NDArray[np.bool_],
    words: Sequence[TracedWord],
    model: Model,
    space: SearchSpace,
) -> Levels:
    """`levels` and `speech_frames` are by frame."""
    per_step, hop_s = model.decoding.frames_per_step, model.front_end.hop_s
    spans = [slice(word.start * per_step, word.end * per_step) for word in words]
    printed = (span for span, word in zip(spans, words, strict=True) if word.spoken.output)
    if not (peaks := sorted(float(levels[span].max()) for span in printed if len(levels[span]))):
        return Levels()
    median = (peaks[len(peaks) // 2] + peaks[~(len(peaks) // 2)]) / 2
    count = min(len(speech_frames), len(levels))
    loud_speech = (levels[:count] > _LOUD_RATIO * median) & speech_frames[:count]
    starts, ends = [0, *(span.stop for span in spans)], [*(span.start for span in spans), count]
    is_number = [False, *(word.spoken.term in space.number_terms for word in words), False]
    strays = (
        np.count_nonzero(loud_speech[start:end])
        for pause, (start, end) in enumerate(zip(starts, ends, strict=True))
        if is_number[pause] or is_number[pause + 1]
    )
    gaps = (
        _gap_frames(levels[span], round(_LEAST_DIGIT_S / hop_s))
        for span, word in zip(spans, words, strict=True)
        if word.spoken.term.text in space.numbers.unbroken
    )
    return Levels(
        faintest_word_db=20 * math.log10((peaks[0] + 1e-9) / (peaks[-1] + 1e-9)),
        stray_speech_s=max(strays, default=0) * hop_s,
        digit_gap_s=max(gaps, default=0) * hop_s,
    )


def _gap_frames(levels: Floats, least: int) -> int:
    """Return how many are quiet with `least` loud ones, enough for a digit, on both sides."""
    peak = levels.max(initial=0)
    loud = (levels > _LOUD_RATIO * peak).nonzero()[0]
    if len(loud) < least:
        return 0
    return int(np.count_nonzero(levels[loud[least - 1] : loud[-least]] < _GAP_RATIO * peak))
