"""What the switchboard does about each result. It has no I/O and no clock of its own."""

import re
from dataclasses import dataclass
from typing import Literal

from oido.events import Result
from oido.number_words import digits_of, is_number_word


@dataclass(frozen=True)
class Party:
    extension: str
    name: str = ""


@dataclass(frozen=True)
class Move:
    kind: Literal["dialling", "confirm", "which", "repeat", "unlisted", "cancelled"]
    parties: tuple[Party, ...] = ()


def parties_in(result: Result) -> tuple[Party, ...]:
    """Return whom a result asks for: one party, several if it is ambiguous, or none.

    Without a slot for it, a sentence of nothing but numbers is the extension.
    """
    found = result.slots.get("candidates", []) if result.reason == "ambiguous" else []
    if result.accepted and "extension" in result.slots:
        found = [result.slots]
    elif result.accepted and all(map(is_number_word, words := result.text.split())):
        found = [{"extension": digits_of(words)}]
    parties = (Party(str(each.get("extension")), str(each.get("name", ""))) for each in found)
    return tuple(party for party in parties if re.fullmatch("[0-9*#]{1,20}", party.extension))


class Dialogue:
    def __init__(self, sure: float) -> None:
        """At a confidence of `sure` a number is dialled without asking."""
        self.question: Move | None = None  # the one that awaits its answer
        self._sure = sure
        self._asked_twice = False

    def hear(self, result: Result) -> Move | None:
        if result.reason in ("interrupted", "no_match"):
            return None  # a cough, or our own doing: nobody asked for anything
        if self.question and self.question.kind == "confirm":
            move = self._on_answer(result, self.question)
        else:
            move = self._on_request(result)
        self._asked_twice = move is self.question
        self.question = move if move.kind in ("confirm", "which") else None
        return move

    def time_out(self) -> Move:
        self.question = None
        return Move("cancelled")

    def _on_request(self, result: Result) -> Move:
        if result.reason == "cancelled":
            return Move("cancelled")
        parties = parties_in(result)
        if self.question:
            offered = {party.extension for party in self.question.parties}
            parties = tuple(party for party in parties if party.extension in offered) or parties
        if len(parties) > 1:
            return Move("which", parties)
        if parties:
            return Move("dialling" if result.confidence >= self._sure else "confirm", parties)
        if self.question and not self._asked_twice:
            return self.question
        return Move("unlisted" if result.reason == "unlisted" else "repeat")

    def _on_answer(self, result: Result, question: Move) -> Move:
        answer = result.slots.get("answer") if result.accepted else None
        if answer == "yes":
            return Move("dialling", question.parties)
        if answer == "cancel":
            return Move("cancelled")
        return Move("repeat") if answer or self._asked_twice else question
