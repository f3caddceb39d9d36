"""Counts each signalled key once, in whatever order its packets arrive."""

import math
from typing import NamedTuple

# Nobody presses a key again so soon after letting it go. Packets are counted too, since those
# that a busy machine has left waiting all come at one time.
_STRAGGLER_S, _STRAGGLER_PACKETS = 0.045, 4
_SAME_END_S, _SAME_END_PACKETS = 0.1, 6


class KeyEvent(NamedTuple):
    down: str  # the key that went down, or "" for the last going up
    at_s: float
    packets: int  # how many of any kind the call has had


class KeyCounter:
    """RFC 4733 packets pass by the jitter buffer, so a late one looks like a second press."""

    def __init__(self) -> None:
        self._key, self._up = "", KeyEvent("", -math.inf, 0)
        self._is_doubted = False

    def take(self, event: KeyEvent) -> str:
        """Return a new key, or ""."""
        seconds, packets = event.at_s - self._up.at_s, event.packets - self._up.packets
        if event.down:
            is_soon = seconds < _STRAGGLER_S and packets <= _STRAGGLER_PACKETS
            self._is_doubted, self._key = is_soon and event.down == self._key, event.down
            return "" if self._is_doubted else event.down
        # After a straggler, baresip reports only the end of a second press of the same key.
        was_pressed = self._is_doubted and (seconds >= _SAME_END_S or packets > _SAME_END_PACKETS)
        self._is_doubted, self._up = False, event
        return self._key if was_pressed else ""
