"""Turns events into requests. All its state is in the database, so it can be killed at any time."""

import re
import sqlite3
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Protocol

from oido import rules
from oido.clients.console.history.request import (
    ANSWERED,
    ASKED,
    CONFIRMED,
    CUT_OFF,
    DIRECT,
    MISSED,
    OPEN,
    Request,
)
from oido.dialogue import answers
from oido.dialogue.machine import NOISES, NOT_UNDERSTOOD
from oido.dialogue.parties import Party, parties_in
from oido.events import Call, Event, Prompt, Result

_SAME_CALLER_S = 20.0  # without an attendant, nothing else tells one caller from the next
_MOST_TRIES = 4
_INVITES_A_NAME = "greeting", "repeat"


class Lookups(Protocol):
    """What the events do not say."""

    @property
    def sure(self) -> float: ...
    @property
    def has_wake_word(self) -> bool: ...
    def name_at(self, extension: str) -> str: ...
    def audio_of(self, result: Result) -> tuple[bytes, int] | None: ...


@dataclass
class Ledger:
    db: sqlite3.Connection
    lookups: Lookups
    on_outcome: Callable[[str], None]

    def take(self, event: Event) -> None:
        if isinstance(event, Result) and event.reason in NOISES:
            return
        run, wall = event.run or "", event.wall or 0.0
        rows = self.db.execute(
            "SELECT * FROM requests WHERE run = ? AND stream = ? ORDER BY id DESC LIMIT ?",
            [run, event.stream, _MOST_TRIES],
        )
        earlier = [*map(Request.from_row, rows)]
        new = Request(run, event.stream, wall, wall)
        is_greeting = isinstance(event, Prompt) and event.kind == "greeting"
        if earlier and earlier[0].outcome == CUT_OFF and not is_greeting:
            earlier[0].outcome = OPEN  # it was given up at a gap, but has outlasted it
        if earlier and earlier[0].outcome == OPEN:
            self._in_call(earlier[0], event)
        elif isinstance(event, Result):
            self._unattended(new, event, _of_one_caller(earlier, wall))
        else:
            self._in_call(new, event)

    def close_calls(self, spared: Sequence[str] = ()) -> None:
        """Give up the calls whose end will not be heard of. One that goes on is opened again.

        `spared` names the daemons whose calls are left open.
        """
        runs = f"SELECT run FROM runs WHERE daemon IN ({', '.join('?' * len(spared))})"
        closed = self.db.execute(
            f"UPDATE requests SET outcome = ? WHERE outcome = ? AND run NOT IN ({runs})",
            [CUT_OFF, OPEN, *spared],
        )
        for _ in range(closed.rowcount):
            self.on_outcome(CUT_OFF)

    def note_misdated(self, event: Event, now: float) -> None:
        """Have the event's request kept from the Unix time `now`, and not from its own date."""
        self.db.execute(
            "REPLACE INTO misdated SELECT id, ? FROM requests WHERE run = ? AND stream = ? "
            "ORDER BY id DESC LIMIT 1",
            [now, event.run or "", event.stream],
        )

    def _in_call(self, call: Request, event: Event) -> None:
        call.updated = event.wall or 0.0
        prompts = [turn for turn in call.turns if "kind" in turn]
        if isinstance(event, Prompt):
            call.turns.append(
                {"kind": event.kind, "text": event.text, "extension": event.extension}
            )
        elif isinstance(event, Result):
            call.hear(event)
        elif isinstance(event, Call):
            call.outcome, call.extension = event.outcome, event.extension
            if event.reason == "shutdown":
                call.outcome = CUT_OFF
            elif event.outcome == "connected":
                self._connect(call, event)
            elif event.outcome == "hung_up" and not event.reason and _ends_with_an_answer(call):
                call.outcome = ANSWERED
            self.on_outcome(call.outcome)
        call.save(self.db)
        if caller := getattr(event, "caller", None):
            self.db.execute("UPDATE details SET caller = ? WHERE request = ?", [caller, call.id])
        if not isinstance(event, Result) or call.is_with_a_program:
            return
        if not (event.accepted and "answer" in event.slots):
            self._keep_audio(call, event, bool(prompts) and prompts[-1]["kind"] in _INVITES_A_NAME)

    def _connect(self, call: Request, event: Call) -> None:
        call.name = event.name or ""
        kinds = {turn.get("kind") for turn in call.turns}
        offered = {turn.get("extension") for turn in call.turns} - {None, event.extension}
        misses = *NOT_UNDERSTOOD, rules.UNLISTED
        # A silent caller is asked to repeat too, and has not been missed.
        has_failed = any(turn.get("reason") in misses for turn in call.turns)
        if call.is_with_a_program:
            call.trouble = ""
        elif offered or (has_failed and kinds & {"repeat", "spell"}):
            call.trouble = MISSED
        elif "confirm" in kinds:
            call.trouble = CONFIRMED
        call.outcome = CONFIRMED if call.trouble or "which" in kinds else DIRECT
        if call.trouble:
            self._name_clips(call)
        else:
            self.db.execute("DELETE FROM clips WHERE request = ?", [call.id])

    def _unattended(self, request: Request, result: Result, earlier: list[Request]) -> None:
        """The outcome is what the switchboard does with it."""
        question = earlier[0] if earlier and earlier[0].outcome == ASKED else None
        parties, answer = parties_in(result), result.slots.get("answer")
        is_sure = result.is_sure(self.lookups.sure)
        if question and (answer or result.reason == rules.CANCELLED):
            question.hear(result)
            if answer == answers.YES and question.extension:
                question.outcome = CONFIRMED
                self._reach(question, earlier[1:])
            else:
                question.outcome, question.trouble, question.name, question.extension = (
                    MISSED,
                    *[""] * 3,
                )
            self._note(question, result)
        elif question and not question.extension and is_sure and len(parties) == 1:
            question.hear(result)  # it has said which one
            question.outcome = CONFIRMED
            self._address(question, parties[0])
            self._note(question, result)
        elif not self._asks_for_nothing(result, question):
            request.hear(result)
            request.outcome = DIRECT if is_sure else ASKED if result.accepted or parties else MISSED
            if _ends_with_an_answer(request):
                request.outcome = ANSWERED
            if len(parties) == 1:
                self._address(request, parties[0])
                request.trouble = "" if is_sure else CONFIRMED
            self._note(request, result)
            if is_sure:
                self._reach(request, earlier)
            elif result.reason != rules.AMBIGUOUS:
                self._keep_audio(request, result, is_request=True)

    def _asks_for_nothing(self, result: Result, question: Request | None) -> bool:
        if result.reason == rules.CANCELLED:
            return True
        # Beside an open question it is an answer that failed, and the question is asked again.
        may_be_talk = self.lookups.has_wake_word or bool(question and question.extension)
        return may_be_talk and result.reason in NOT_UNDERSTOOD

    def _address(self, request: Request, party: Party) -> None:
        request.extension = party.extension
        request.name = party.name or self.lookups.name_at(party.extension)

    def _note(self, request: Request, result: Result) -> None:
        request.updated = result.wall or 0.0
        request.save(self.db)
        self.on_outcome(request.outcome)

    def _reach(self, request: Request, earlier: list[Request]) -> None:
        """The tries that failed just before were most likely for the same person."""
        self._name_clips(request)
        for failed in earlier if request.extension else ():
            if failed.outcome == MISSED and not failed.extension:
                failed.trouble, failed.name, failed.extension = (
                    MISSED,
                    request.name,
                    request.extension,
                )
                failed.save(self.db)
            elif (failed.outcome, failed.extension) != (ASKED, request.extension):
                return
            self._name_clips(failed)

    def _name_clips(self, request: Request) -> None:
        self.db.execute(
            "UPDATE clips SET name = ?, extension = ? WHERE request = ? AND is_request",
            [request.name, request.extension, request.id],
        )

    def _keep_audio(self, request: Request, result: Result, is_request: bool) -> None:
        is_number = result.accepted and "name" not in result.slots
        # Speech that has a text also has timed words.
        is_dtmf = not result.words and re.fullmatch("[0-9*# ]+", result.text)
        if not is_dtmf and (clip := self.lookups.audio_of(result)):
            self.db.execute(
                "INSERT INTO clips (request, turn, kept, is_request, audio, rate) "
                "VALUES (?, ?, ?, ?, ?, ?)",
                [
                    request.id,
                    len(request.turns) - 1,
                    result.wall,
                    is_request and not is_number,
                    *clip,
                ],
            )


def _ends_with_an_answer(request: Request) -> bool:
    """A "thank you" may follow it, but nothing that failed."""
    if request.is_with_a_program:
        return request.turns[-1].get("kind") in ("say", "play")
    said = [turn for turn in request.turns if turn.get("reason") or turn.get("is_answered")]
    return bool(said and said[-1].get("is_answered"))


def _of_one_caller(latest_first: list[Request], wall: float) -> list[Request]:
    chain = []
    for request in latest_first:
        if wall - request.updated > _SAME_CALLER_S:
            break
        chain.append(request)
        wall = request.began
    return chain
