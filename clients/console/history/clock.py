"""The time by which old requests are erased. Unlike the system's clock, it cannot jump."""

import time
from dataclasses import dataclass

_SLACK_S = 3600.0
_BELIEVED_AFTER_S = 86_400.0


@dataclass
class SteadyClock:
    """`wall` follows the system's clock. After a jump it runs on by itself, for a day.

    Time that passed while the console was not running looks like a jump, and is treated as one.
    """

    wall: float
    doubted_s: float = 0.0  # of running time, in which the two have disagreed

    def __post_init__(self) -> None:
        self._read_at = time.monotonic()

    def now(self) -> float:
        """Return a Unix time."""
        elapsed_s = time.monotonic() - self._read_at
        self._read_at += elapsed_s
        self.wall += elapsed_s
        self.doubted_s += elapsed_s
        if abs(time.time() - self.wall) < _SLACK_S or self.doubted_s > _BELIEVED_AFTER_S:
            self.wall, self.doubted_s = time.time(), 0.0
        return self.wall
