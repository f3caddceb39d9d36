"""What a request can be found by: its caller's number, and all its words in a plain spelling."""

import json
import sqlite3
from collections.abc import Iterable
from typing import Any

from oido.directory.lists.matching import bare_words


def words_of(name: str, extension: str, turns: Iterable[dict[str, Any]]) -> str:
    """The attendant's own words are left out, for every call has them."""
    said = (turn.get("text", "") for turn in turns if "kind" not in turn)
    return f" {' '.join(dict.fromkeys(bare_words(' '.join((name, extension, *said)))))} "


def fill_in_details(db: sqlite3.Connection) -> None:
    """Give them to the requests that an earlier release wrote."""
    lacking = db.execute(
        "SELECT id, name, extension, turns FROM requests "
        "WHERE id NOT IN (SELECT request FROM details)"
    )
    rows = [
        (own, words_of(name, number, json.loads(turns))) for own, name, number, turns in lacking
    ]
    db.executemany("INSERT INTO details (request, words) VALUES (?, ?)", rows)
