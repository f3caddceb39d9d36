"""Rabiner-Sambur endpointing: the textbook form for a whole recording, and an online form."""

from collections import deque
from collections.abc import Sequence
from statistics import fmean, pstdev

_BACKGROUND_FRAMES = 10
_FRICATIVE_REACH_FRAMES = 25
_FRICATIVE_FRAMES = 3


def find_endpoints(
    magnitudes: Sequence[float], crossings: Sequence[float]
) -> tuple[int, int] | None:
    """Return the first and last frame of speech. The first ten frames must be background."""
    background = fmean(magnitudes[:_BACKGROUND_FRAMES])
    lower = min(0.03 * (max(magnitudes) - background) + background, 4 * background)
    loud = [frame for frame, magnitude in enumerate(magnitudes) if magnitude > 5 * lower]
    if not loud:
        return None
    quiet = crossings[:_BACKGROUND_FRAMES]
    hiss = min(25, fmean(quiet) + 2 * pstdev(quiet))

    def widen(edge: int, step: int) -> int:
        frames = range(len(magnitudes))
        while edge + step in frames and magnitudes[edge + step] > lower:
            edge += step
        beyond = range(edge + step, edge + step * (_FRICATIVE_REACH_FRAMES + 1), step)
        hissing = [frame for frame in beyond if frame in frames and crossings[frame] > hiss]
        return hissing[-1] if len(hissing) >= _FRICATIVE_FRAMES else edge

    return widen(loud[0], -1), widen(loud[-1], 1)


# Mean magnitudes, on a full scale of 1. Under half a step of 16-bit audio there is no signal.
_LEAST_BACKGROUND = 0.25 / 32768
# The thresholds are far below the textbook's 4 and 20 times the background, which miss speech
# in a noisy room. Waking costs only CPU time: the search decides whether anybody spoke.
_LOWER_RATIO = 1.7
_UPPER_RATIO = 2.4
_HANGOVER_FRAMES = 10
_BLOCK_FRAMES = 10
_MEMORY_BLOCKS = 15


class Endpointer:
    """Says, frame by frame, whether the sound stands out from the room.

    The background is the quietest tenth of a second in the last second and a half, so it follows
    a fan that starts. It is tracked with and without pre-emphasis, because rumble hides speech
    in one and hiss in the other. Until it is known, any signal counts, since speech may start
    at the first sample. The caller keeps a pre-roll in place of the textbook's walk backwards.
    """

    def __init__(self) -> None:
        self._blocks: deque[tuple[float, ...]] = deque(maxlen=_MEMORY_BLOCKS)
        self._block: list[tuple[float, float, float]] = []
        self._plain_background = self._emphasised_background = _LEAST_BACKGROUND
        self._hiss_crossings = float("inf")
        self._last_ratio = 0.0
        self._hissing_frames = 0
        self._hangover_frames = 0

    def push(self, magnitude: float, emphasised_magnitude: float, crossings: float) -> bool:
        ratio = max(
            magnitude / self._plain_background, emphasised_magnitude / self._emphasised_background
        )
        # Two frames in a row, so that the flutter of noise does not count.
        sustained, self._last_ratio = min(ratio, self._last_ratio), ratio
        hissing = ratio > _LOWER_RATIO and crossings > self._hiss_crossings
        self._hissing_frames = self._hissing_frames + 1 if hissing else 0
        threshold = _LOWER_RATIO if self._hangover_frames else _UPPER_RATIO
        if sustained > threshold or self._hissing_frames >= _FRICATIVE_FRAMES:
            self._hangover_frames = _HANGOVER_FRAMES
        elif self._hangover_frames:
            self._hangover_frames -= 1
        self._block.append((magnitude, emphasised_magnitude, crossings))
        if len(self._block) == _BLOCK_FRAMES:
            self._update_background()
        return self._hangover_frames > 0

    def _update_background(self) -> None:
        plain, emphasised, crossings = zip(*self._block, strict=True)
        self._block.clear()
        mean_crossings = sum(crossings) / _BLOCK_FRAMES
        variance = sum((count - mean_crossings) ** 2 for count in crossings) / _BLOCK_FRAMES
        hiss = mean_crossings + 2 * variance**0.5
        self._blocks.append((sum(plain) / _BLOCK_FRAMES, sum(emphasised) / _BLOCK_FRAMES, hiss))
        quietest = min(self._blocks)
        self._plain_background = max(quietest[0], _LEAST_BACKGROUND)
        self._emphasised_background = max(min(b[1] for b in self._blocks), _LEAST_BACKGROUND)
        self._hiss_crossings = quietest[2]
