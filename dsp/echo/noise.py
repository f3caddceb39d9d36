"""The noise on a line, as the least power of the last two seconds."""

from collections import deque
from collections.abc import Callable

_KEPT_FRAMES, _RENEWED_FRAMES = 100, 8
_LEAST_POWER = 10 ** (-70 / 10)
_RISE = 1.5  # a smaller one is the noise's own doing


class NoiseFloor:
    def __init__(self) -> None:
        self.least = 0.0
        self.power = _LEAST_POWER  # `least`, but never that of digital silence
        self._lows: deque[tuple[int, float]] = deque()  # frames and powers, both rising

    def note(self, frame: int, power: float, may_be_echo: Callable[[float], bool]) -> None:
        """The floor does not rise to a power that may be a room's unbroken echo."""
        lows, oldest = self._lows, frame - _KEPT_FRAMES
        while lows and lows[-1][1] >= power:
            lows.pop()
        lows.append((frame, power))
        if lows[0][0] <= oldest and lows[1][1] > _RISE * lows[0][1] and may_be_echo(lows[1][1]):
            lows[0] = oldest + _RENEWED_FRAMES, lows[0][1]
        while lows[0][0] <= oldest:
            lows.popleft()
        self.least = lows[0][1]
        self.power = max(_LEAST_POWER, self.least)
