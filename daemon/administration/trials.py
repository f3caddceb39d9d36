"""Hears audio, or holds a whole call, on trial. Nothing is published, so nothing is dialled."""

import time
from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import Any, TypeVar

from oido.daemon.calls.connection import TICK_S
from oido.daemon.calls.flows import answer
from oido.daemon.calls.leg import Leg
from oido.daemon.sockets.publisher import Publisher
from oido.daemon.task import Task
from oido.decoder import Recognizer
from oido.errors import OidoError
from oido.events import Event

MAX_TRIALS = 4
_IDLE_S = 10.0

_Trial = TypeVar("_Trial")


class _Collector(Publisher):
    """Takes a call's events in the place of the daemon's publisher."""

    def __init__(self) -> None:
        self.clips = None
        self.events: list[Event] = []

    def publish(self, events: Iterable[Event]) -> None:
        self.events += events


class TrialCall:
    """The transport of a call whose caller is a browser. That caller's audio is its clock."""

    def __init__(self, task: Task, name: str, rate_hz: int) -> None:
        self._collector, self._rate_hz, self._unheard = _Collector(), rate_hz, b""
        self._session = answer(replace(task, programs=None), name, self._collector, Leg(rate_hz))

    def exchange(self, audio: bytes, keys: str, hangs_up: bool) -> dict[str, Any]:
        """Return what the attendant says meanwhile, the events, and whether it is over."""
        session, size, frames = self._session, 2 * round(TICK_S * self._rate_hz), list[bytes]()
        for key in keys:
            session.press(key)
        self._unheard += audio
        while len(self._unheard) >= size and not session.ending:
            session.hear(self._unheard[:size], self._rate_hz)
            frames.append(session.tick(TICK_S))
            self._unheard = self._unheard[size:]
        if hangs_up:
            session.hang_up()
        events, self._collector.events = self._collector.events, []
        return {
            "audio": b"".join(frames),
            "rate": round(max(map(len, frames), default=0) / (2 * TICK_S)),
            "events": _maps(events),
            "is_over": session.ending is not None,
        }


class Trials:
    def __init__(self) -> None:
        self._recognizers: dict[tuple[str, int], tuple[Recognizer, float]] = {}
        self._calls: dict[tuple[str, int], tuple[TrialCall, float]] = {}

    def hear(self, task: Task, name: str, audio: bytes, rate_hz: int, last: bool) -> list[object]:
        key = name, rate_hz
        recognizer = _kept(self._recognizers, key, lambda: task.awake().recognizer(rate_hz, name))
        events = recognizer.feed(audio)
        if last:
            events += self._recognizers.pop(key)[0].finish()
        return _maps(events)

    def ring(self, task: Task, name: str, rate_hz: int) -> None:
        _kept(self._calls, (name, rate_hz), lambda: TrialCall(task, name, rate_hz))

    def talk(self, name: str, audio: bytes, rate_hz: int, keys: str, last: bool) -> dict[str, Any]:
        reply = _kept(self._calls, (name, rate_hz), _ended).exchange(audio, keys, last)
        if reply["is_over"]:
            del self._calls[name, rate_hz]
        return reply

    def forget_idle(self) -> None:
        _forget_idle(self._recognizers)
        _forget_idle(self._calls)


def attended(task: Task) -> Task:
    """Return the task as it would be with an attendant."""
    settings = replace(task.settings, attendant=True, audiosocket="-")
    own = Task.load_attendant(settings, "extension")
    if task.source and (own.source, own.office) != (task.source, task.office):
        return replace(own, office=task.office).with_source(task.source)
    return own


def _kept(
    trials: dict[tuple[str, int], tuple[_Trial, float]],
    key: tuple[str, int],
    begin: Callable[[], _Trial],
) -> _Trial:
    known = trials.pop(key, None)
    _forget_idle(trials)
    if len(trials) >= MAX_TRIALS:
        raise OidoError(f"past the limit of {MAX_TRIALS} trials at once")
    trials[key] = known[0] if known else begin(), time.monotonic() + _IDLE_S
    return trials[key][0]


def _forget_idle(trials: dict[tuple[str, int], tuple[_Trial, float]]) -> None:
    for key in [key for key, (_, until) in trials.items() if until < time.monotonic()]:
        del trials[key]


def _ended() -> TrialCall:
    raise OidoError("that trial call has ended")


def _maps(events: Iterable[Event]) -> list[object]:
    return [(event.topic, event.to_map()) for event in events]
