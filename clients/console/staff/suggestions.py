"""Learns from the kept audio of callers who missed somebody and then reached them."""

import logging
import threading
from dataclasses import dataclass
from typing import Any

from oido.clients.console.history.database import Database
from oido.clients.console.link import Link
from oido.clients.console.staff.cache import StaffCache
from oido.clients.console.staff.listing import Listing
from oido.directory.learning.teacher import MOST_RECORDINGS, Example, Proposal, Teacher
from oido.dsp.resample import Sound
from oido.dsp.samples import Mono
from oido.errors import OidoError

_MOST_WITNESSES = 60

_Who = tuple[str, str]  # name and extension, as they were at the time of the call

_log = logging.getLogger("oido")


@dataclass(frozen=True)
class _Lesson:
    clips: tuple[int, ...]
    listing: Listing  # that it was checked against
    proposals: list[Proposal]


class Suggestions:
    """They are worked out only while somebody is looking, on a thread of their own."""

    def __init__(self, database: Database, staff: StaffCache, link: Link) -> None:
        self._database = database
        self._staff = staff
        self._link = link
        self._lessons: dict[_Who, _Lesson] = {}
        self._working = threading.Lock()

    def look(self) -> dict[str, Any]:
        waiting = self._waiting()
        listing = self._staff.current() if waiting else None
        lessons = {
            who: lesson
            for who, lesson in self._lessons.copy().items()
            if listing and who in waiting and lesson.listing.has_people_of(listing)
        }
        self._lessons = {**lessons} if not self._working.locked() else self._lessons
        stale = {
            who: clips
            for who, clips in waiting.items()
            if who not in lessons or lessons[who].clips != clips
        }
        if stale and self._working.acquire(blocking=False):
            threading.Thread(target=self._work, args=[stale, listing], daemon=True).start()
        items = [_shown(who, lesson) for who, lesson in lessons.items() if lesson.proposals]
        return {"is_working": bool(stale), "items": items}

    def accept(self, name: str, extension: str) -> None:
        lesson = self._lessons.get((name, extension))
        learnt = [each.learnt for each in lesson.proposals if not each.harms] if lesson else []
        if not (lesson and learnt):
            raise OidoError(f"there is no suggestion for {name} any longer")
        if (listing := self._staff.current()) is not lesson.listing:
            teacher, witnesses = _teacher(listing), self._witnesses(listing, (name, extension))
            if harms := [harm for each in learnt for harm in teacher.harms_of(each, witnesses)]:
                del self._lessons[name, extension]
                raise OidoError(f"the list has changed, and now it would harm {', '.join(harms)}")
        self._link.request("set_learnt", add=[each.to_map() for each in learnt], remove=[])
        self.dismiss(name, extension)

    def dismiss(self, name: str, extension: str) -> None:
        """Its recordings teach nothing more, but still bear witness against other suggestions."""
        if lesson := self._lessons.pop((name, extension), None):
            with self._database.transaction() as db:
                db.execute(
                    "UPDATE clips SET is_settled = 1 WHERE name = ? AND extension = ? AND id <= ?",
                    [name, extension, max(lesson.clips)],
                )

    def _waiting(self) -> dict[_Who, tuple[int, ...]]:
        """The latest clips of each person."""
        waiting: dict[_Who, tuple[int, ...]] = {}
        query = "SELECT name, extension, id FROM clips WHERE name != '' AND NOT is_settled"
        with self._database.transaction() as db:
            for name, extension, clip in db.execute(f"{query} ORDER BY id DESC"):
                own = waiting.get((name, extension), ())
                waiting[name, extension] = (*own, clip)[:MOST_RECORDINGS]
        return waiting

    def _work(self, stale: dict[_Who, tuple[int, ...]], listing: Listing) -> None:
        teacher = None
        try:
            for who, clips in stale.items():
                proposals = []
                try:
                    if person := listing.find(*who):
                        teacher = teacher or _teacher(listing)
                        own = self._examples(listing, f"id IN ({', '.join(map(str, clips))})")
                        examples = own + self._witnesses(listing, who)
                        proposals = teacher.propose(person, examples, from_calls=True)
                except Exception:  # or the page would have it tried again without end
                    _log.exception("learning from a call failed")
                self._lessons[who] = _Lesson(clips, listing, proposals)
        finally:
            self._working.release()

    def _witnesses(self, listing: Listing, but: _Who) -> list[Example]:
        latest = f"name NOT IN ('', ?) ORDER BY id DESC LIMIT {_MOST_WITNESSES}"
        return self._examples(listing, latest, but[0])

    def _examples(self, listing: Listing, where: str, *arguments: str) -> list[Example]:
        with self._database.transaction() as db:
            query = f"SELECT name, extension, audio, rate FROM clips WHERE {where}"
            return [
                Example(Sound(Mono().push(audio), rate_hz), person)
                for name, extension, audio, rate_hz in db.execute(query, arguments)
                if (person := listing.find(name, extension))
            ]


def _teacher(listing: Listing) -> Teacher:
    return Teacher(
        listing.staff, listing.model, listing.dictionary, listing.setup.sure, listing.office
    )


def _shown(who: _Who, lesson: _Lesson) -> dict[str, Any]:
    ways = [each for each in lesson.proposals if not each.harms] or lesson.proposals
    first, last = ways[0], ways[-1]
    return {
        "name": who[0],
        "extension": who[1],
        "clips": lesson.clips,
        "ways": [{"written": each.written, **each.learnt.to_map()} for each in ways],
        "recordings": first.recordings,
        "dialled": (first.dialled[0], last.dialled[1]),
        "reached": (first.reached[0], last.reached[1]),
        "harms": first.harms,
    }
