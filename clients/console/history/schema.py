"""The history's tables: making them, and rescuing their rows from a damaged file."""

import sqlite3
from contextlib import closing, suppress
from pathlib import Path

from oido.errors import OidoError

FORMAT_VERSION = 1
_TABLES = f"""
BEGIN;
CREATE TABLE requests (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    run TEXT NOT NULL,
    stream TEXT NOT NULL,
    began REAL NOT NULL,  -- Unix times
    updated REAL NOT NULL,
    day TEXT NOT NULL,  -- local
    outcome TEXT NOT NULL,
    trouble TEXT NOT NULL,  -- the person was 'missed' at first, had to be 'confirmed', or ''
    name TEXT NOT NULL,
    extension TEXT NOT NULL,
    heard TEXT NOT NULL,  -- these three are of the first thing said
    confidence REAL,
    reason TEXT NOT NULL,
    turns TEXT NOT NULL  -- JSON
);
CREATE INDEX by_stream ON requests (run, stream, id);
CREATE INDEX by_day ON requests (day, outcome);
CREATE INDEX by_outcome ON requests (outcome, id);
CREATE INDEX by_trouble ON requests (name, extension, trouble, day) WHERE trouble != '';
CREATE INDEX by_heard ON requests (heard, day)
    WHERE name = '' AND outcome IN ('missed', 'operator', 'hung_up');
CREATE TABLE clips (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    request INTEGER NOT NULL REFERENCES requests ON DELETE CASCADE,
    turn INTEGER NOT NULL,
    kept REAL NOT NULL,
    is_request INTEGER NOT NULL,  -- and not the answer to a question
    name TEXT NOT NULL DEFAULT '',  -- of whoever its caller then reached
    extension TEXT NOT NULL DEFAULT '',
    is_settled INTEGER NOT NULL DEFAULT 0,  -- its suggestion was taken or dismissed
    rate INTEGER NOT NULL,
    audio BLOB NOT NULL  -- 16-bit mono
);
CREATE INDEX by_request ON clips (request);
-- The last event that was taken of each run of the daemon. The latest row is the latest run.
CREATE TABLE cursors (run TEXT PRIMARY KEY, seq INTEGER NOT NULL, wall REAL NOT NULL);
-- `events` is 0 where their number is not known.
CREATE TABLE gaps (began REAL NOT NULL, ended REAL NOT NULL, events INTEGER NOT NULL);
CREATE TABLE settings (key TEXT PRIMARY KEY, value TEXT NOT NULL);
PRAGMA user_version = {FORMAT_VERSION};
COMMIT;
"""
# A release that does not know these passes over them, so they need no new format.
_ADDITIONS = """
-- Requests that were dated far in the past when they came, and when that really was.
CREATE TABLE IF NOT EXISTS misdated (
    request INTEGER PRIMARY KEY REFERENCES requests ON DELETE CASCADE,
    recorded REAL NOT NULL
);
CREATE TABLE IF NOT EXISTS details (
    request INTEGER PRIMARY KEY REFERENCES requests ON DELETE CASCADE,
    words TEXT NOT NULL,  -- to search in
    caller TEXT NOT NULL DEFAULT ''
);
-- Whose each run is, where the console follows several daemons.
CREATE TABLE IF NOT EXISTS runs (run TEXT PRIMARY KEY, daemon TEXT NOT NULL);
"""
_FIRST_NAMES = "settings", "cursors", "gaps", "requests", "clips"
_NAMES = *_FIRST_NAMES, "misdated", "details", "runs"


class DamageError(Exception):
    """SQLite reads the file, but it does not hold what the console wrote."""


def prepare(db: sqlite3.Connection, path: Path) -> None:
    """Make the tables that are missing. A later release's file is refused, and left alone."""
    version = db.execute("PRAGMA user_version").fetchone()[0]
    if version > FORMAT_VERSION:
        raise OidoError(f"{path}: format {version} needs another release of oido")
    names = {name for (name,) in db.execute("SELECT name FROM sqlite_master")}
    if names and not (version == FORMAT_VERSION and names.issuperset(_FIRST_NAMES)):
        raise DamageError("a database, but not the console's")
    db.execute("PRAGMA journal_mode = WAL")
    if not names:
        db.executescript(_TABLES)
    db.executescript(_ADDITIONS)


def rescue(damaged: Path, db: sqlite3.Connection) -> int:
    """Copy the rows before and after the damage, and return how many requests there now are."""
    uri = f"{damaged.absolute().as_uri()}?mode=ro"
    with suppress(sqlite3.Error), closing(sqlite3.connect(uri, uri=True)) as old:
        old.execute("PRAGMA writable_schema = ON")  # or a file that is cut short is refused whole
        for table in _NAMES:
            for order in ("ASC", "DESC"):
                with suppress(sqlite3.Error, UnicodeDecodeError):
                    for row in old.execute(f"SELECT * FROM {table} ORDER BY rowid {order}"):
                        with suppress(sqlite3.IntegrityError):
                            db.execute(
                                f"INSERT INTO {table} VALUES (?{', ?' * (len(row) - 1)})", row
                            )
                    break
    db.execute("DELETE FROM requests WHERE NOT json_valid(turns)")
    count: int = db.execute("SELECT count(*) FROM requests").fetchone()[0]
    return count
