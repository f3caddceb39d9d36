"""Finds what callers asked for and no route caught, by spotting common topics in their audio."""

import json
import logging
import threading
from collections import Counter
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

from oido import rules
from oido.clients.console.history.database import Database
from oido.clients.console.history.request import PUT_THROUGH
from oido.decoder import Grammar, Recognizer
from oido.events import Result
from oido.languages import languages
from oido.models import SHIPPED
from oido.office import Office

_MOST_CLIPS = 300  # the latest
_MOST_TOPICS_SHOWN, _MOST_CLIPS_SHOWN = 12, 3
_MOST_UNKNOWN_SHOWN = 5
_LEAST_CONFIDENCE = 0.3  # a person listens before a phrase is added, so a false alarm costs little

_log = logging.getLogger("oido")


@dataclass(frozen=True)
class _Miss:
    clip: int
    language: str
    began: float
    reached: str  # the extension that its caller got to in the end, if any


class Topics:
    """The audio is listened to only while somebody is looking, on a thread of its own."""

    def __init__(self, database: Database) -> None:
        self._database = database
        self._spotted: dict[int, list[str]] = {}  # by clip
        self._working = threading.Lock()

    def look(self, office: Office, usual_language: str) -> dict[str, Any]:
        misses = self._misses(usual_language)
        waiting = [miss for miss in misses if miss.clip not in self._spotted]
        if waiting and self._working.acquire(blocking=False):
            threading.Thread(target=self._work, args=[waiting], daemon=True).start()
        groups: dict[tuple[str, str], list[_Miss]] = {}
        unknown = []
        for miss in (miss for miss in misses if miss not in waiting):
            phrases = self._spotted[miss.clip]
            if not phrases and not miss.reached:
                unknown.append(vars(miss))
            elif not any(_is_caught(phrase, miss.language, office) for phrase in phrases):
                for phrase in phrases:
                    groups.setdefault((phrase, miss.language), []).append(miss)
        ranked = sorted(groups.items(), key=lambda group: -len(group[1]))[:_MOST_TOPICS_SHOWN]
        return {
            "is_working": bool(waiting),
            "topics": [_shown(*key, own) for key, own in ranked],
            "unknown": unknown[:_MOST_UNKNOWN_SHOWN],
        }

    def _misses(self, usual_language: str) -> list[_Miss]:
        with self._database.transaction() as db:
            rows = db.execute(
                "SELECT clips.id, turn, turns, began, outcome, requests.extension FROM clips "
                "JOIN requests ON requests.id = request ORDER BY clips.id DESC LIMIT ?",
                [_MOST_CLIPS],
            ).fetchall()
        misses = []
        for clip, place, turns, began, outcome, extension in rows:
            turn = json.loads(turns)[place]
            if turn.get("reason") not in (None, rules.AMBIGUOUS, rules.CANCELLED):
                language = turn.get("language", usual_language)
                misses.append(_Miss(clip, language, began, extension * (outcome in PUT_THROUGH)))
        return misses

    def _work(self, misses: list[_Miss]) -> None:
        try:
            for miss in misses:
                try:
                    self._spotted[miss.clip] = self._spot(miss)
                except Exception:  # or the page would have it tried again without end
                    _log.exception("listening for topics failed")
                    self._spotted[miss.clip] = []
        finally:
            self._working.release()

    def _spot(self, miss: _Miss) -> list[str]:
        with self._database.transaction() as db:
            row = db.execute("SELECT audio, rate FROM clips WHERE id = ?", [miss.clip]).fetchone()
        if not (row and (grammar := _grammar(miss.language))):
            return []
        recognizer = Recognizer(grammar, rate=row["rate"], threshold=_LEAST_CONFIDENCE)
        events = recognizer.feed(row["audio"] + bytes(row["rate"] // 2 * 2)) + recognizer.finish()
        results = (event for event in events if isinstance(event, Result) and event.accepted)
        return [*dict.fromkeys(word.word.lower() for result in results for word in result.words)]


@lru_cache(maxsize=2)
def _grammar(code: str) -> Grammar | None:
    topics = languages()[code].topics if code in SHIPPED else []
    return Grammar.from_keywords(topics, code) if topics else None


def _is_caught(phrase: str, code: str, office: Office) -> bool:
    known = [route.name_in(code).lower() for route in office.routes]
    known += (own for route in office.routes for own in route.phrases_in(code))
    known += (own for answer in office.answers for own in answer.phrases_in(code))
    return any(f" {own} " in f" {phrase} " for own in known)


def _shown(phrase: str, language: str, misses: list[_Miss]) -> dict[str, Any]:
    reached = Counter(miss.reached for miss in misses if miss.reached).most_common(1)
    return {
        "phrase": phrase,
        "language": language,
        "count": len(misses),
        "clips": [miss.clip for miss in misses[:_MOST_CLIPS_SHOWN]],
        "reached": reached[0][0] if reached else "",
    }
