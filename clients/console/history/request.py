"""One request: an attended call, or elsewhere one thing asked for with the answers about it."""

import json
import sqlite3
from dataclasses import asdict, dataclass, field
from typing import Any, Self

from oido.clients.console.history.database import day_of
from oido.clients.console.history.details import words_of
from oido.events import Result

OPEN = "open"
DIRECT, CONFIRMED, ASKED, MISSED = "direct", "confirmed", "asked", "missed"
OPERATOR, HUNG_UP, CUT_OFF = "operator", "hung_up", "cut_off"
ANSWERED = "answered"  # by the office file or by a program, after which the caller hung up
PUT_THROUGH = DIRECT, CONFIRMED
NOT_PUT_THROUGH = ASKED, MISSED, OPERATOR, HUNG_UP, CUT_OFF
OUTCOMES = *PUT_THROUGH, ANSWERED, *NOT_PUT_THROUGH
_A_PROGRAMS = "say", "play", "ask"  # kinds of prompt


@dataclass
class Request:
    """The columns are explained in schema.py. A turn with a `kind` is the attendant's."""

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

    @property
    def is_with_a_program(self) -> bool:
        """What a caller tells a program is no request for anybody, and may be an account number."""
        kinds = [turn["kind"] for turn in self.turns if "kind" in turn]
        return bool(kinds) and kinds[-1] in _A_PROGRAMS

    def hear(self, result: Result) -> None:
        if self.confidence is None and not self.is_with_a_program:
            self.heard, self.confidence = result.text, result.confidence
            self.reason = result.reason or ""
        turn = {"text": result.text, "confidence": result.confidence, "reason": result.reason}
        turn |= {"rule": result.rule} if result.rule not in (None, result.reason) else {}
        turn |= {"language": result.language} if result.reason and result.language else {}
        self.turns.append(turn | ({"is_answered": True} if _is_answered(result) else {}))

    def save(self, db: sqlite3.Connection) -> None:
        columns = asdict(self) | {"day": day_of(self.began), "turns": json.dumps(self.turns)}
        if self.id is None:
            values = ", ".join(f":{name}" for name in columns)
            insert = f"INSERT INTO requests ({', '.join(columns)}) VALUES ({values})"
            self.id = db.execute(insert, columns).lastrowid
        else:
            changes = ", ".join(f"{name} = :{name}" for name in columns if name != "id")
            db.execute(f"UPDATE requests SET {changes} WHERE id = :id", columns)
        db.execute(
            "INSERT INTO details (request, words) VALUES (?, ?) "
            "ON CONFLICT (request) DO UPDATE SET words = excluded.words",
            [self.id, words_of(self.name, self.extension, self.turns)],
        )


def _is_answered(result: Result) -> bool:
    return result.accepted and "say" in result.slots
