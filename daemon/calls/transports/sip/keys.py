"""Counts each signalled key once, whichever of its packets arrive, and in whatever order."""

import struct
from typing import NamedTuple

_KEYS = "0123456789*#ABCD"
_EVENT_BYTES = 4
_MOST_REMEMBERED = 8
_STRAGGLER_S = 0.045


class _Event(NamedTuple):
    key: str
    stamp: int  # the same in all the packets of one press
    is_first: bool
    is_end: bool


class KeyCounter:
    """RFC 4733 packets pass by the jitter buffer, and baresip disregards their timestamps.

    To it a late packet is a second press, and a second press after a lost end is none.
    """

    def __init__(self) -> None:
        self._ends_s: dict[tuple[str, int], float | None] = {}  # of the last presses

    def take(self, down: str, packet: bytes, now_s: float) -> str:
        """Return a new key, or "".

        baresip has seen `down` go down, or with "" a key go up. `packet` is the call's last.
        """
        event = _event_in(packet)
        if not event or down not in ("", event.key):
            return down  # by SIP INFO
        press = event.key, event.stamp
        end_s = self._ends_s.get(press)
        # A sender that plays recordings of keys gives each press of one the same timestamp.
        is_replayed = event.is_first and end_s is not None and now_s - end_s > _STRAGGLER_S
        if is_new := press not in self._ends_s or (is_replayed and not event.is_end):
            self._ends_s = dict([*self._ends_s.items(), (press, None)][-_MOST_REMEMBERED:])
        if event.is_end and self._ends_s[press] is None:
            self._ends_s[press] = now_s
        return event.key if is_new else ""


def _event_in(packet: bytes) -> _Event | None:
    try:
        flags, kind, _, stamp = struct.unpack_from(">BBHI", packet)
        start = 12 + 4 * (flags & 0x0F)
        if flags & 0x10:  # a header extension
            start += 4 + 4 * struct.unpack_from(">H", packet, start + 2)[0]
        payload = packet[start : len(packet) - (packet[-1] if flags & 0x20 else 0)]
        if len(payload) != _EVENT_BYTES:
            return None
        return _Event(_KEYS[payload[0]], stamp, kind >= 0x80, payload[1] >= 0x80)
    except (struct.error, IndexError):
        return None
