"""Remembers what the echo guard has muted, since a quiet caller's word may have been in it."""

from collections import deque
from itertools import islice

_KEPT_S = 32.0  # more than the longest utterance
_WORD_S = 0.1  # of the loud part of the shortest
_WORD_POWER = 10 ** (-15 / 10)  # against the loudest frame of the same speaker's other words
_PAUSE_S = 0.5  # between two words of one sentence


class MuteLog:
    """Its clock is the audio that has left the guard."""

    def __init__(self, frame_s: float) -> None:
        self._frame_s, self._count = frame_s, 0
        self._frames: deque[tuple[float, bool]] = deque(maxlen=round(_KEPT_S / frame_s))

    def note(self, power: float, is_muted: bool = False) -> None:
        self._frames.append((power, is_muted))
        self._count += 1

    def may_hide_a_word(self, start_s: float, end_s: float) -> bool:
        """Return whether a sound as loud as the speech of that time was muted in or beside it."""
        oldest = self._count - len(self._frames)
        times_s = start_s - _PAUSE_S, end_s + _PAUSE_S
        first, end = (max(0, round(time_s / self._frame_s) - oldest) for time_s in times_s)
        frames = list(islice(self._frames, first, end))
        least = _WORD_POWER * max((power for power, muted in frames if not muted), default=0)
        return sum(muted and power > least for power, muted in frames) * self._frame_s >= _WORD_S
