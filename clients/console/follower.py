"""Follows a daemon's events, and passes each just once to Live, the metrics and the history."""

import threading
import time
from contextlib import suppress

from oido.clients.console.cluster.member import Member
from oido.clients.console.history.recorder import Entry, Position, Recorder
from oido.clients.console.lookups import DaemonLookups
from oido.clients.console.metrics import Metrics
from oido.clients.subscriber import Subscriber
from oido.errors import OidoError
from oido.events import Call, Event, Prompt, Result, event_from_map

_REFRESH_S = 60.0  # seldom, so that an idle daemon stays idle
_GONE_S = 10.0  # without an event, after which no call can still be open
_WAIT_S = 0.25


class Follower:
    def __init__(
        self,
        daemon: Member,
        metrics: Metrics,
        recorder: Recorder,
        lookups: DaemonLookups,
        stopping: threading.Event,
    ) -> None:
        self._name, self._link, self._live = daemon.name, daemon.link, daemon.live
        self._metrics = metrics
        self._recorder = recorder
        self._lookups = lookups
        self._stopping = stopping
        self._last: Position | None = None  # of the last event that was taken
        self._is_current = False
        self._refresh_due = 0.0

    def follow(self, events: Subscriber) -> None:
        """Return once `stopping` is set."""
        gone_at = time.monotonic() + _GONE_S
        with events:
            while not self._stopping.is_set():
                if event := events.receive(_WAIT_S):
                    gone_at = time.monotonic() + _GONE_S
                    self._link.note_event(event.run)
                    self._catch_up_to(event)
                elif time.monotonic() >= gone_at:
                    gone_at = float("inf")
                    self._recorder.close_calls(self._name)
                if time.monotonic() >= self._refresh_due:
                    self._refresh()
        self._save_position()

    def _catch_up_to(self, event: Event) -> None:
        run = event.run or ""
        if not self._last or self._last.run != run:
            self._refresh()
            self._last = Position(run, 0, self._last.wall if self._last else 0.0)
            self._live.forget_streams()
            self._lookups.prepare()
        if event.seq > self._last.seq + 1:
            for missed in self._replay(self._last):
                self._take(missed, self._last)
        self._is_current = True
        self._take(event, self._last)

    def _replay(self, since: Position) -> list[Event]:
        try:
            reply = self._link.request("replay", since=since.seq)
        except OidoError:
            return []
        events = (event_from_map(*pair) for pair in reply["events"])
        return [event for event in events if event and event.run == since.run]

    def _take(self, event: Event, last: Position) -> None:
        if event.seq <= last.seq:
            return
        self._last = here = Position(last.run, event.seq, event.wall or 0.0)
        skipped = event.seq - last.seq - 1
        recorded = event if isinstance(event, Result | Prompt | Call) else None
        if recorded or skipped or not last.seq:
            self._recorder.add(Entry(here, recorded, skipped, last.wall, self._name))
        if skipped:
            self._live.forget_streams()
        self._live.take(event)
        # What is replayed from before the start may have been counted by the last console.
        if isinstance(event, Result) and self._is_current:
            self._metrics.count(event)

    def _refresh(self) -> None:
        self._refresh_due = time.monotonic() + _REFRESH_S
        self._save_position()
        if self._link.is_up:
            with suppress(OidoError):
                self._link.describe()
            self._lookups.renew_audio(self._link)

    def _save_position(self) -> None:
        if self._last:
            self._recorder.add(Entry(self._last, daemon=self._name))
