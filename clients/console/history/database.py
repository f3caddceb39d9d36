"""The history's file: opening it, replacing it when damaged, and how long it keeps things."""

import json
import logging
import sqlite3
import threading
import time
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

from oido.clients.console.history.clock import SteadyClock
from oido.clients.console.history.details import fill_in_details
from oido.clients.console.history.schema import DamageError, prepare, rescue
from oido.errors import OidoError
from oido.files.damaged import set_aside

LONGEST_RETENTION_DAYS = 3650
AUDIO_DAYS = 30
MOST_CLIPS = 2000
DAY_S = 86_400
_BUSY_S = 5.0
_EXPIRED = (
    "requests WHERE day <= :day AND began < :oldest "
    "AND id NOT IN (SELECT request FROM misdated WHERE recorded >= :oldest)"
)

_log = logging.getLogger("oido")


class HistoryError(OidoError):
    """The history cannot be used just now, as on a full disk."""


@dataclass(frozen=True)
class Retention:
    days: int = 90
    keeps_audio: bool = False


def day_of(wall: float) -> str:
    return time.strftime("%Y-%m-%d", time.localtime(wall))


class Database:
    """Any thread may use it. A file that cannot be opened is tried again at each use."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self.retention = Retention()
        self._clock = SteadyClock(time.time())
        # While one connection stays open, closing another does not rewrite the file.
        self._anchor: sqlite3.Connection | None = None
        self._idle = threading.Condition()
        self._users = 0
        self._damage = ""
        self._to_rescue: Path | None = None
        for _ in range(2):  # the first try may find it damaged
            with suppress(HistoryError), self.transaction():
                break

    @property
    def damaged_files(self) -> list[str]:
        """The names of those that were set aside, and that nobody has removed since."""
        found = self._path.parent.glob(f"{self._path.name}.damaged-*[0-9]")
        return sorted(path.name for path in found)

    def now(self) -> float:
        """Return the Unix time, without any jump that the system's clock has lately made."""
        with self._idle:
            return self._clock.now()

    @contextmanager
    def transaction(self) -> Iterator[sqlite3.Connection]:
        """Raises HistoryError."""
        with self._idle, self._explaining():
            if self._damage:
                self._set_aside()
            if not self._anchor:
                self._open()
            self._users += 1
        try:
            with self._explaining(), closing(self._connect()) as db, db:
                yield db
        finally:
            with self._idle:
                self._users -= 1
                self._idle.notify_all()

    def set_retention(self, retention: Retention) -> None:
        with self.transaction() as db:
            _store(db, "retention", retention)
        self.retention = retention
        self.prune()

    def losses_by(self, retention: Retention) -> dict[str, int]:
        """Return how many requests and recordings that would erase, beyond the present one."""
        oldest = min(self.now(), time.time()) - retention.days * DAY_S
        is_shorter = retention.days < self.retention.days
        expired = f"SELECT id FROM {_EXPIRED} AND {int(is_shorter)}"
        queries = {
            "requests": f"SELECT count(*) FROM ({expired})",
            "clips": f"SELECT count(*) FROM clips WHERE request IN ({expired}) "
            f"OR {int(not retention.keeps_audio)}",
        }
        with self.transaction() as db:
            values = {"day": day_of(oldest), "oldest": oldest}
            return {key: db.execute(query, values).fetchone()[0] for key, query in queries.items()}

    def prune(self) -> None:
        now = min(self.now(), time.time())
        with self.transaction() as db:
            oldest = now - self.retention.days * DAY_S
            db.execute(f"DELETE FROM {_EXPIRED}", {"day": day_of(oldest), "oldest": oldest})
            db.execute("DELETE FROM gaps WHERE ended < ?", [oldest])
            db.execute(
                "DELETE FROM cursors WHERE wall < ? AND rowid < (SELECT max(rowid) FROM cursors)",
                [oldest],
            )
            db.execute("DELETE FROM runs WHERE run NOT IN (SELECT run FROM cursors)")
            db.execute(
                "DELETE FROM clips WHERE kept < ? OR id IN "
                "(SELECT id FROM clips ORDER BY id DESC LIMIT -1 OFFSET ?)",
                [now - AUDIO_DAYS * DAY_S, MOST_CLIPS if self.retention.keeps_audio else 0],
            )
            _store(db, "clock", self._clock)
        with self.transaction() as db:
            # Or what was deleted would stay in the log.
            db.execute("PRAGMA wal_checkpoint(TRUNCATE)")

    def close(self) -> None:
        if self._anchor:
            self._anchor.close()
            self._anchor = None

    def _connect(self) -> sqlite3.Connection:
        db = sqlite3.connect(self._path, timeout=_BUSY_S, check_same_thread=False)
        db.row_factory = sqlite3.Row
        db.execute("PRAGMA foreign_keys = ON")
        db.execute("PRAGMA secure_delete = ON")
        return db

    def _open(self) -> None:
        db = self._connect()
        try:
            prepare(db, self._path)
            with db:
                if self._to_rescue:
                    count = rescue(self._to_rescue, db)
                    _log.warning("%d requests were rescued from %s", count, self._to_rescue)
                    self._check_rescued_settings(db)
                self._read_settings(db)
                fill_in_details(db)
        except BaseException:
            db.close()
            raise
        self._anchor, self._to_rescue = db, None

    def _read_settings(self, db: sqlite3.Connection) -> None:
        stored = dict(db.execute("SELECT key, value FROM settings").fetchall())
        if "retention" in stored:
            self.retention = _setting(Retention, stored["retention"])
        if "clock" in stored:
            self._clock = _setting(SteadyClock, stored["clock"])
        else:
            latest = db.execute("SELECT max(wall) FROM cursors").fetchone()[0]
            self._clock = SteadyClock(min(latest or time.time(), time.time()))
            _store(db, "clock", self._clock)

    def _check_rescued_settings(self, db: sqlite3.Connection) -> None:
        """Where the retention is lost, nothing may be erased by a guess at it."""
        db.execute("DELETE FROM settings WHERE key = 'clock'")
        stored = db.execute("SELECT value FROM settings WHERE key = 'retention'").fetchone()
        with suppress(DamageError):
            if stored and _setting(Retention, stored[0]):
                return
        first = db.execute("SELECT min(began) FROM requests").fetchone()[0] or time.time()
        days = max(self.retention.days, round((time.time() - first) / DAY_S) + 1)
        _store(
            db,
            "retention",
            Retention(min(days, LONGEST_RETENTION_DAYS), self.retention.keeps_audio),
        )

    def _set_aside(self) -> None:
        if not self._idle.wait_for(lambda: not (self._users and self._damage), _BUSY_S):
            raise HistoryError(f"{self._path}: {self._damage}")
        if self._damage:  # unless another thread has done it meanwhile
            self.close()
            self._to_rescue = set_aside(self._path, ("-wal", "-shm"))
            _log.warning(
                "%s is damaged (%s); it is set aside as %s, and a new history begins",
                *(self._path, self._damage, self._to_rescue.name),
            )
            self._damage = ""

    @contextmanager
    def _explaining(self) -> Iterator[None]:
        try:
            yield
        except (sqlite3.Error, DamageError, json.JSONDecodeError) as cause:
            if _is_damage(cause):
                self._damage = str(cause)
            raise HistoryError(f"{self._path}: {cause}") from None
        except OSError as cause:
            raise HistoryError(f"{self._path}: {cause.strerror}") from None


def _is_damage(cause: Exception) -> bool:
    name = getattr(cause, "sqlite_errorname", "")
    is_corrupt = name.startswith(("SQLITE_CORRUPT", "SQLITE_NOTADB"))
    # SQLite has no checksums, so damage inside a cell shows only when the cell is used.
    is_garbled = isinstance(cause, json.JSONDecodeError) or "decode to UTF-8" in str(cause)
    return is_corrupt or is_garbled or isinstance(cause, DamageError)


def _setting(kind: Any, text: str) -> Any:
    try:
        values = json.loads(text)
        if all(isinstance(value, int | float) for value in values.values()):
            return kind(**values)
    except (AttributeError, TypeError, ValueError):
        pass
    raise DamageError("its settings cannot be read")


def _store(db: sqlite3.Connection, key: str, setting: Retention | SteadyClock) -> None:
    db.execute("REPLACE INTO settings VALUES (?, ?)", [key, json.dumps(asdict(setting))])
