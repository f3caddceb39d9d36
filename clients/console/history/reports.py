"""Reads the history: a page of requests, the figures by day, and a selection as CSV."""

import json
import sqlite3
import time
from datetime import date, datetime, timedelta
from typing import Any

from oido.clients.console.history.request import NOT_PUT_THROUGH, OPEN, OUTCOMES, PUT_THROUGH
from oido.clients.console.history.search import Selection
from oido.clients.console.spreadsheet import csv_of

PAGE_ROWS = 50
_NAMES_SHOWN = 6
_CALLER = "(SELECT caller FROM details WHERE request = id) AS caller"
_CSV_COLUMNS = "stream", "outcome", "name", "extension", "heard", "confidence", "reason"


def page_of_requests(
    db: sqlite3.Connection,
    show: str,
    search: str,
    before: int | None,
    days: int | None = None,
    count: int = PAGE_ROWS,
) -> dict[str, Any]:
    """Return `count` of a `Selection`, the latest first."""
    where, arguments = Selection(show, search, days).where()
    rows = db.execute(
        "SELECT id, stream, began, outcome, name, extension, heard, confidence, reason, turns, "
        f"{_CALLER} FROM requests NOT INDEXED WHERE id < ? AND {where} ORDER BY id DESC LIMIT ?",
        [before or 2**62, *arguments, count + 1],
    ).fetchall()
    requests = [dict(row) | {"turns": json.loads(row["turns"])} for row in rows[:count]]
    for request in requests:
        for clip, turn in db.execute(
            "SELECT id, turn FROM clips WHERE request = ?", [request["id"]]
        ):
            request["turns"][turn]["clip"] = clip
    return {"requests": requests, "has_more": len(rows) > count}


def counts_by_day(db: sqlite3.Connection, days: int) -> list[dict[str, Any]]:
    """Up to today, with the days on which nobody called."""
    names = [str(date.today() - timedelta(ago)) for ago in reversed(range(days))]
    counts = {name: dict.fromkeys(OUTCOMES, 0) for name in names}
    query = "SELECT day, outcome, count(*) FROM requests WHERE day >= ? GROUP BY day, outcome"
    for day, outcome, count in db.execute(query, names[:1]):
        if day in counts and outcome != OPEN:
            counts[day][outcome] = count
    return [{"day": day, **own, **_totals(own)} for day, own in counts.items()]


def _totals(counts: dict[str, int]) -> dict[str, int]:
    groups = {"all": OUTCOMES, "through": PUT_THROUGH, "not_through": NOT_PUT_THROUGH}
    return {key: sum(map(counts.__getitem__, outcomes)) for key, outcomes in groups.items()}


def summary(db: sqlite3.Connection, days: int) -> dict[str, Any]:
    by_day = counts_by_day(db, days)
    arguments = [by_day[0]["day"], _NAMES_SHOWN]
    names = db.execute(
        "SELECT name, extension, sum(trouble = 'missed') AS missed, "
        "sum(trouble = 'confirmed') AS confirmed FROM requests INDEXED BY by_trouble "
        "WHERE trouble != '' AND day >= ? GROUP BY name, extension "
        "ORDER BY 2 * missed + confirmed DESC LIMIT ?",
        arguments,
    )
    unknown = db.execute(
        "SELECT heard, count(*) AS missed FROM requests INDEXED BY by_heard "
        "WHERE name = '' AND outcome IN ('missed', 'operator', 'hung_up') "
        "AND heard != '' AND day >= ? GROUP BY heard ORDER BY missed DESC LIMIT ?",
        arguments,
    )
    since = time.mktime(date.fromisoformat(by_day[0]["day"]).timetuple())
    gaps = db.execute("SELECT * FROM gaps WHERE ended >= ? ORDER BY ended DESC LIMIT 3", [since])
    rows = {"names": names, "unknown": unknown, "gaps": gaps}
    return {"days": by_day} | {key: [*map(dict, own)] for key, own in rows.items()}


def as_csv(db: sqlite3.Connection, selection: Selection | None = None) -> bytes:
    """Return the requests, the earliest first."""
    where, arguments = (selection or Selection()).where()
    rows = db.execute(
        f"SELECT began, {', '.join(_CSV_COLUMNS)}, {_CALLER} FROM requests WHERE {where} "
        "ORDER BY id",
        arguments,
    )
    return csv_of(
        ("time", *_CSV_COLUMNS, "caller"),
        (
            (datetime.fromtimestamp(began).astimezone().isoformat(timespec="seconds"), *cells)
            for began, *cells in rows
        ),
    )
