"""Numbers events, publishes them, and keeps the latest for replay."""

import secrets
import time
from collections import deque
from collections.abc import Iterable
from typing import Any

from oido.clients.wire import Socket, pack, unpack
from oido.events import Event

REPLAY_EVENTS = 2000


class Publisher:
    def __init__(self, socket: Socket) -> None:
        """`socket` is an XPUB, which never blocks and tells of new subscriptions."""
        self.seq = 0
        self.run = secrets.token_hex(4)
        self._socket = socket
        self._recent: deque[tuple[int, str, bytes]] = deque(maxlen=REPLAY_EVENTS)

    def publish(self, events: Iterable[Event]) -> None:
        for event in events:
            self.seq += 1
            content = pack(event.to_map() | {"seq": self.seq, "wall": time.time(), "run": self.run})
            self._recent.append((self.seq, event.topic, content))
            self._socket.send_multipart((event.topic.encode(), content))

    def since(self, seq: int) -> list[tuple[str, dict[str, Any]]]:
        return [(topic, unpack(content)) for kept, topic, content in self._recent if kept > seq]
