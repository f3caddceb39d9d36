"""What baresip-python does not tell of a call's packets: which were lost, and which are keys."""

import math
import threading
import time
from ctypes import byref, c_uint32, c_void_p

from oido.daemon.calls.transports.sip import native
from oido.daemon.calls.transports.sip._tap import Tap
from oido.daemon.calls.transports.sip.keys import KeyCounter

_ABOVE_SRTP = 100  # among a socket's layers
_BUFFERED_S = 0.5  # well over the jitter buffer's delay
_Counters, _LOST = c_uint32 * 32, 6  # room for a `struct jbuf_stat`; the place of its `n_lost`


class _Stream:
    def __init__(self, call: int) -> None:
        self.handle, self.pointer = native.handle_of(call), native.stream_of(native.audio_of(call))
        self.keys, self.tap, self.helper = KeyCounter(), Tap(), c_void_p()
        socket = native.socket_of(native.rtp_of(self.pointer))
        native.add_helper(byref(self.helper), socket, _ABOVE_SRTP, None, *self.tap.callback())
        self._missing = self._key_packets = 0
        self._key_at_s = -math.inf

    def newly_lost(self) -> int:
        counters, now_s = _Counters(), time.monotonic()
        native.count_packets(self.pointer, counters)
        if (key_packets := self.tap.short_packets) != self._key_packets:
            self._key_packets, self._key_at_s = key_packets, now_s
        # The jitter buffer misses the packets of keys too, a little after they have come.
        before, missing = self._missing, int(counters[_LOST]) - key_packets
        self._missing = max(before, missing) if now_s < self._key_at_s + _BUFFERED_S else missing
        return max(0, missing - before)


class Streams:
    """Those of the open calls. All but `lost_packets` is for the stack's thread."""

    def __init__(self) -> None:
        self._by_call: dict[int, _Stream] = {}  # the library forgets a handle before we hear
        self._by_handle: dict[int, _Stream] = {}
        self._lock = threading.Lock()  # so that none is freed while it is read

    def open(self, call: int) -> None:
        if call not in self._by_call:
            self._by_call[call] = self._by_handle[native.handle_of(call)] = _Stream(call)

    def close(self, call: int) -> None:
        if stream := self._by_call.pop(call, None):
            native.release(stream.helper)
            with self._lock:
                del self._by_handle[stream.handle]

    def close_all(self) -> None:
        for call in list(self._by_call):
            self.close(call)

    def new_key(self, call: int, down: str) -> str:
        """Return the key, if it is a new press for which baresip reports `down`, or "" for up."""
        if stream := self._by_call.get(call):
            return stream.keys.take(down, stream.tap.last_packet(), time.monotonic())
        return ""

    def lost_packets(self, handle: int) -> int:
        """Return how many the call has lost since this was last asked."""
        with self._lock:
            stream = self._by_handle.get(handle)
            return stream.newly_lost() if stream else 0


STREAMS = Streams()  # a process has one stack
