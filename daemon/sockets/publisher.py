"""Numbers events, publishes them, and keeps the latest for replay."""

import logging
import os
import time
from collections import deque
from collections.abc import Callable, Iterable
from typing import TYPE_CHECKING, Any

import zmq

from oido.dsp.arrays import Floats
from oido.events import Event, Result
from oido.wire import Socket, pack, unpack

if TYPE_CHECKING:
    from oido.daemon.audio.clips import ClipBuffer

REPLAY_EVENTS = 2000
_MORE_FOLLOWS = int(zmq.SNDMORE)  # `send_multipart` spends most of its time on enums

_log = logging.getLogger("oido")


class Publisher:
    def __init__(self, socket: Socket) -> None:
        """`socket` is an XPUB, which never blocks and tells of new subscriptions."""
        self.seq = 0
        self.run = os.urandom(4).hex()
        self.logs_text = False
        self.clips: ClipBuffer | None = None  # only while a client asks for it
        self.watcher: Callable[[Event], None] | None = None  # sees each event before any client
        self._socket = socket
        self._recent: deque[tuple[int, str, bytes]] = deque(maxlen=REPLAY_EVENTS)

    def stamp(self) -> dict[str, Any]:
        return {"seq": self.seq, "wall": time.time(), "run": self.run}

    def publish(self, events: Iterable[Event]) -> None:
        for event in events:
            if self.watcher:
                self.watcher(event)
            self.seq += 1
            content = pack(event.to_map() | self.stamp())
            self._recent.append((self.seq, event.topic, content))
            self._socket.send(event.topic.encode(), _MORE_FOLLOWS)
            self._socket.send(content)
            if self.clips and not self.clips.note(event, self.seq):
                self.clips = None
            if self.logs_text and isinstance(event, Result):
                _log.info("%s: %r: %s", event.stream, event.text, event.reason or "accepted")

    def record(self, stream: str, samples: Floats, rate_hz: int, start_s: float) -> None:
        """Take what a stream's recogniser is about to be fed."""
        if self.clips:
            self.clips.record(stream, samples, rate_hz, start_s)

    def since(self, seq: int) -> list[tuple[str, dict[str, Any]]]:
        return [(topic, unpack(content)) for kept, topic, content in self._recent if kept > seq]
