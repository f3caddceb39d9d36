"""One request: an attended call, or elsewhere one thing asked for with the answers about it."""

import json
import sqlite3
from dataclasses import asdict, dataclass, field
from typing import Any, Self

from oido.clients.console.history.database import day_of
from oido.events import Result

OPEN = "open"
DIRECT, CONFIRMED, ASKED, MISSED = "direct", "confirmed", "asked", "missed"
OPERATOR, HUNG_UP, CUT_OFF = "operator", "hung_up", "cut_off"
OUTCOMES = DIRECT, CONFIRMED, ASKED, MISSED, OPERATOR, HUNG_UP, CUT_OFF
PUT_THROUGH = DIRECT, CONFIRMED


@dataclass
class Request:
    """The columns are explained in database.py. A turn with a `kind` is the attendant's."""

    run: str
    stream: str
    began: float
    updated: float
    outcome: str = OPEN
    trouble: str = ""
    name: str = ""
    extension: str = ""
    heard: str = ""
    confidence: float | None = None
    reason: str = ""
    turns: list[dict[str, Any]] = field(default_factory=list)
    id: int | None = None

    @classmethod
    def from_row(cls, row: sqlite3.Row) -> Self:
        columns = dict(row) | {"turns": json.loads(row["turns"])}
        del columns["day"]
        return cls(**columns)

    def hear(self, result: Result) -> None:
        if self.confidence is None:
            self.heard, self.confidence = result.text, result.confidence
            self.reason = result.reason or ""
        turn = {"text": result.text, "confidence": result.confidence, "reason": result.reason}
        self.turns.append(turn | ({"rule": result.rule} if result.accepted and result.rule else {}))

    def save(self, db: sqlite3.Connection) -> None:
        columns = asdict(self) | {"day": day_of(self.began), "turns": json.dumps(self.turns)}
        if self.id is None:
            values = ", ".join(f":{name}" for name in columns)
            insert = f"INSERT INTO requests ({', '.join(columns)}) VALUES ({values})"
            self.id = db.execute(insert, columns).lastrowid
        else:
            changes = ", ".join(f"{name} = :{name}" for name in columns if name != "id")
            db.execute(f"UPDATE requests SET {changes} WHERE id = :id", columns)
