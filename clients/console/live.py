"""What is going on right now: the daemon's state, the calls, and the words as they commit."""

import threading
import time
from collections import deque
from dataclasses import asdict, dataclass, field
from typing import Any

from oido.dialogue.machine import NOISES
from oido.dialogue.parties import parties_in
from oido.events import MAIN_STREAM, Call, Event, Partial, Prompt, Result, Speech, Status, Word

RESULTS_KEPT = 8
_QUIET_CALL_S = 12.0  # only an attended call says when it ends
_LONGEST_CALL_S = 150.0


@dataclass
class _Stream:
    name: str
    began: float
    updated: float
    is_attended: bool = False
    is_speaking: bool = False
    words: list[str] = field(default_factory=list)
    guess: str = ""
    prompt: str = ""
    caller: str = ""


def shown(result: Result, sure: float) -> dict[str, Any]:
    """Return what the page needs of a result. `sure` is the confidence that dials at once."""
    keys = "stream", "wall", "text", "accepted", "confidence", "reason", "decision", "rule"
    return {key: getattr(result, key) for key in keys} | {
        "is_sure": result.is_sure(sure),
        "say": result.slots.get("say") if result.accepted else None,
        "parties": [asdict(party) for party in parties_in(result)],
    }


class Live:
    """One thread tells it of events, and any may look."""

    def __init__(self) -> None:
        self._status: Status | None = None
        self._lock = threading.Lock()
        self._streams: dict[str, _Stream] = {}
        self._results: deque[Result] = deque(maxlen=RESULTS_KEPT)

    @property
    def status(self) -> Status | None:
        return self._status

    def daemons(self) -> list[dict[str, Any]]:
        """Return the state of each, where there are several."""
        return []

    def take(self, event: Event) -> None:
        with self._lock:
            if isinstance(event, Status):
                self._status = event
                self._streams = {stream.name: stream for stream in self._current()}
            elif isinstance(event, Call):
                self._streams.pop(event.stream, None)
            else:
                self._follow(event)

    def forget_streams(self) -> None:
        with self._lock:
            self._streams = {}

    def calls(self) -> int:
        with self._lock:
            return sum(stream.name != MAIN_STREAM for stream in self._current())

    def snapshot(self, sure: float) -> dict[str, Any]:
        keys = "state", "level", "dropped", "fault", "registered", "registration"
        with self._lock:
            return {key: getattr(self.status, key, None) for key in keys} | {
                "streams": [asdict(stream) for stream in self._current()],
                "results": [shown(result, sure) for result in self._results],
            }

    def _current(self) -> list[_Stream]:
        now = self.status.wall if self.status and self.status.wall else time.time()
        return [
            stream
            for stream in self._streams.values()
            if now - stream.updated
            < (_LONGEST_CALL_S if stream.is_attended or stream.is_speaking else _QUIET_CALL_S)
        ]

    def _follow(self, event: Event) -> None:
        wall = event.wall or time.time()
        stream = self._streams.setdefault(event.stream, _Stream(event.stream, wall, wall))
        stream.updated, stream.caller = wall, getattr(event, "caller", None) or stream.caller
        match event:
            case Speech():
                stream.is_speaking, stream.words, stream.guess = True, [], ""
            case Partial():
                stream.guess = event.text
            case Word():
                stream.words.append(event.word)
            case Prompt():
                stream.is_attended, stream.prompt = True, event.text
            case Result():
                stream.is_speaking, stream.words, stream.guess = False, event.text.split(), ""
                if event.reason not in NOISES:
                    self._results.appendleft(event)
