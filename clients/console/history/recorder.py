"""Writes events into the history on a thread of its own, and holds them while it cannot."""

import logging
import sqlite3
import threading
import time
from collections import Counter, deque
from collections.abc import Callable
from dataclasses import dataclass, replace

from oido.clients.console.history.database import DAY_S, Database, HistoryError
from oido.clients.console.history.ledger import Ledger, Lookups
from oido.events import Event

MOST_WAITING = 10_000
_RETRY_S = 1.0
_PRUNE_S = 60.0

_log = logging.getLogger("oido")


@dataclass(frozen=True)
class Position:
    """An event's place in the daemon's stream."""

    run: str
    seq: int
    wall: float


@dataclass(frozen=True)
class Entry:
    """`skipped` counts the events between the entry before and this one that were lost."""

    position: Position
    event: Event | None = None
    skipped: int = 0
    skipped_since: float = 0.0  # a Unix time


class Recorder:
    """An entry is written together with its position, so none is written twice."""

    def __init__(self, database: Database, lookups: Lookups) -> None:
        self.fault: str | None = None  # why the history is not being written
        self.changes = 0
        self.counts: Counter[str] = Counter()  # of "failures", "gaps" and "lost" events
        self.on_outcome: Callable[[str], None] = lambda _: None
        self._database = database
        self._lookups = lookups
        self._waiting: deque[Entry | None] = deque()  # None: the daemon has gone
        self._dropped: Entry | None = None
        self._wake = threading.Event()
        self._is_stopping = self._has_written = False
        self._started_wall = time.time()
        self._prune_due = 0.0

    @property
    def waiting(self) -> int:
        return len(self._waiting)

    def add(self, entry: Entry) -> None:
        """Past the limit it is dropped, and the history will show a gap."""
        if dropped := self._dropped:
            skipped = dropped.skipped + entry.skipped
            entry = replace(entry, skipped=skipped, skipped_since=dropped.skipped_since)
        self._dropped = None
        if len(self._waiting) < MOST_WAITING:
            self._waiting.append(entry)
            self._wake.set()
        elif skipped := entry.skipped + bool(entry.event):
            since = entry.skipped_since if entry.skipped else entry.position.wall
            self._dropped = Entry(entry.position, None, skipped, since)

    def close_calls(self) -> None:
        """A daemon that has gone will not say how they ended."""
        self._waiting.append(None)
        self._wake.set()

    def stop(self) -> None:
        self._is_stopping = True
        self._wake.set()

    def run(self) -> None:
        """Return after `stop`, once what is waiting has been written or has failed again."""
        while True:
            self._wake.clear()
            is_last = self._is_stopping
            self.write_waiting()
            if is_last:
                return
            if self.fault:
                time.sleep(_RETRY_S)
            else:
                self._wake.wait(max(0, self._prune_due - time.monotonic()))

    def write_waiting(self) -> None:
        try:
            while self._waiting:
                self._write(self._waiting[0])
                self._waiting.popleft()
            if time.monotonic() >= self._prune_due:
                self._database.prune()
                self._prune_due = time.monotonic() + _PRUNE_S
        except HistoryError as cause:
            if not self.fault:
                _log.error("the history is not being written; trying again: %s", cause)
            self.fault = str(cause)
            self.counts["failures"] += 1
        else:
            if self.fault:
                _log.warning("the history is being written again")
            self.fault = None

    def _write(self, entry: Entry | None) -> None:
        outcomes: list[str] = []
        gap = None
        with self._database.transaction() as db:
            ledger = Ledger(db, self._lookups, outcomes.append)
            if entry is None:
                ledger.close_calls()
            else:
                gap = self._advance(db, ledger, entry)
        for outcome in outcomes:
            self.on_outcome(outcome)
        if gap is not None:
            self.counts.update(gaps=1, lost=gap)
            _log.warning("some requests may be missing from the history; it shows when")
        self._has_written |= entry is not None
        self.changes += bool(outcomes or gap is not None or (entry and entry.event))

    def _advance(self, db: sqlite3.Connection, ledger: Ledger, entry: Entry) -> int | None:
        """Return the number of events in the gap before the entry, or None if there is no gap."""
        here = entry.position
        columns = "SELECT run, seq, wall FROM cursors"
        own = db.execute(f"{columns} WHERE run = ?", [here.run]).fetchone()
        if own and here.seq <= own["seq"]:
            return None  # it was written before the console last stopped
        last = own or db.execute(f"{columns} ORDER BY rowid DESC LIMIT 1").fetchone()
        gap = self._gap_before(entry, Position(*last) if last else None)
        if gap:
            db.execute("INSERT INTO gaps VALUES (?, ?, ?)", gap)
        if gap or not own:
            ledger.close_calls()
        if entry.event:
            ledger.take(entry.event)
            if here.wall < (now := self._database.now()) - DAY_S:
                ledger.note_misdated(entry.event, now)
        db.execute("REPLACE INTO cursors VALUES (?, ?, ?)", [here.run, here.seq, here.wall])
        return gap[2] if gap else None

    def _gap_before(self, entry: Entry, last: Position | None) -> tuple[float, float, int] | None:
        """Return its start and end as Unix times, and the events in it."""
        here = entry.position
        if self._has_written:
            return (entry.skipped_since, here.wall, entry.skipped) if entry.skipped else None
        if last is None:
            return None  # what came before the console's very first start is not missing
        if last.run == here.run:
            missing = min(entry.skipped, here.seq - last.seq - 1)
            return (last.wall, here.wall, missing) if missing else None
        # The daemon has started again since, and nobody can say what its earlier runs did.
        ended = here.wall if entry.skipped else min(here.wall, self._started_wall)
        return last.wall, max(last.wall, ended), entry.skipped
