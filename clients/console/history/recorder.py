"""Writes events into the history on a thread of its own, and holds them while it cannot."""

import logging
import sqlite3
import threading
import time
from collections import Counter, deque
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

from oido.clients.console.history.database import DAY_S, Database, HistoryError
from oido.clients.console.history.ledger import Ledger, Lookups
from oido.events import Event

MOST_WAITING = 10_000
_MOST_AT_ONCE = 50  # a transaction costs more than an entry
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
    daemon: str = ""  # its name, among several


class Recorder:
    """An entry is written together with its position, so none is written twice."""

    def __init__(self, database: Database, lookups: Lookups, daemons: Sequence[str] = ()) -> None:
        self.fault: str | None = None  # why the history is not being written
        self.changes = 0
        self.counts: Counter[str] = Counter()  # of "failures", "gaps" and "lost" events
        self.on_outcome: Callable[[str], None] = lambda _: None
        self._database = database
        self._lookups = lookups
        self._waiting: deque[Entry | str] = deque()  # or the name of a daemon that has gone
        self._daemons = daemons
        self._dropped: dict[str, Entry] = {}  # by daemon
        self._written: set[str] = set()  # the daemons of which an entry has been
        self._wake = threading.Event()
        self._is_stopping = False
        self._started_wall = time.time()
        self._prune_due = 0.0

    @property
    def waiting(self) -> int:
        return len(self._waiting)

    def add(self, entry: Entry) -> None:
        """Past the limit it is dropped, and the history will show a gap."""
        if dropped := self._dropped.pop(entry.daemon, None):
            skipped = dropped.skipped + entry.skipped
            entry = replace(entry, skipped=skipped, skipped_since=dropped.skipped_since)
        if len(self._waiting) < MOST_WAITING:
            self._waiting.append(entry)
            self._wake.set()
        elif skipped := entry.skipped + bool(entry.event):
            since = entry.skipped_since if entry.skipped else entry.position.wall
            self._dropped[entry.daemon] = Entry(entry.position, None, skipped, since)

    def close_calls(self, daemon: str = "") -> None:
        """A daemon that has gone will not say how they ended."""
        self._waiting.append(daemon)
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
            while count := min(len(self._waiting), _MOST_AT_ONCE):
                self._write([self._waiting[place] for place in range(count)])
                for _ in range(count):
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

    def _write(self, entries: list[Entry | str]) -> None:
        outcomes: list[str] = []
        gaps, written = [], set(self._written)
        with self._database.transaction() as db:
            ledger = Ledger(db, self._lookups, outcomes.append)
            for entry in entries:
                if isinstance(entry, str):
                    ledger.close_calls(self._other_than(entry))
                    continue
                if (gap := self._advance(db, ledger, entry, entry.daemon in written)) is not None:
                    gaps.append(gap)
                written.add(entry.daemon)
        for outcome in outcomes:
            self.on_outcome(outcome)
        for gap in gaps:
            self.counts.update(gaps=1, lost=gap)
            _log.warning("some requests may be missing from the history; it shows when")
        self._written = written
        has_events = any(isinstance(entry, Entry) and entry.event for entry in entries)
        self.changes += bool(outcomes or gaps or has_events)

    def _other_than(self, daemon: str) -> list[str]:
        return [name for name in self._daemons if name != daemon]

    def _advance(
        self, db: sqlite3.Connection, ledger: Ledger, entry: Entry, has_written: bool
    ) -> int | None:
        """Return the number of events in the gap before the entry, or None if there is no gap."""
        here = entry.position
        columns = "SELECT run, seq, wall FROM cursors"
        own = db.execute(f"{columns} WHERE run = ?", [here.run]).fetchone()
        if own and here.seq <= own["seq"]:
            return None  # it was written before the console last stopped
        latest = (
            "LEFT JOIN runs USING (run) WHERE coalesce(daemon, '') = ? ORDER BY cursors.rowid DESC"
        )
        last = own or db.execute(f"{columns} {latest} LIMIT 1", [entry.daemon]).fetchone()
        gap = self._gap_before(entry, Position(*last) if last else None, has_written)
        if gap:
            db.execute("INSERT INTO gaps VALUES (?, ?, ?)", gap)
        if gap or not own:
            ledger.close_calls(self._other_than(entry.daemon))
        if entry.event:
            ledger.take(entry.event)
            if here.wall < (now := self._database.now()) - DAY_S:
                ledger.note_misdated(entry.event, now)
        db.execute("REPLACE INTO cursors VALUES (?, ?, ?)", [here.run, here.seq, here.wall])
        if entry.daemon:
            db.execute("REPLACE INTO runs VALUES (?, ?)", [here.run, entry.daemon])
        return gap[2] if gap else None

    def _gap_before(
        self, entry: Entry, last: Position | None, has_written: bool
    ) -> tuple[float, float, int] | None:
        """Return its start and end as Unix times, and the events in it."""
        here = entry.position
        if has_written:
            return (entry.skipped_since, here.wall, entry.skipped) if entry.skipped else None
        if last is None:
            return None  # what came before the console's very first start is not missing
        if last.run == here.run:
            missing = min(entry.skipped, here.seq - last.seq - 1)
            return (last.wall, here.wall, missing) if missing else None
        # The daemon has started again since, and nobody can say what its earlier runs did.
        ended = here.wall if entry.skipped else min(here.wall, self._started_wall)
        return last.wall, max(last.wall, ended), entry.skipped
