"""The attendant's flow: puts each move of the telephone dialogue into words."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Protocol

from oido.dialogue.flow import Actions, Flow, Listen, Say, Transfer, Turn
from oido.dialogue.machine import Move, TelephoneDialogue
from oido.dialogue.parties import parties_in, parties_of
from oido.dialogue.prompts import MOST_NAMES_OFFERED, Prompts

_SILENCE_S = 5.0
_OBJECTION_S = 1.4  # for a "no" to begin, and be noticed, after the name of whoever is rung
_LONGEST_TURN_S = 12.0
_GUESS_SCORE = 15.0  # how far behind the best a name may be, and still be offered next
# The kind of the event, for each prompt that does not go by its own name.
_KINDS = dict.fromkeys(("unlisted", "refused", "silence"), "repeat") | {"several": "which"}


class Staff(Protocol):
    def name_at(self, extension: str) -> str: ...
    def people_in(self, text: str) -> Iterable[Mapping[str, object]]: ...


class Attendant(Flow):
    """It listens by the grammars called request, spelling, confirm and answer."""

    longest_call_s = 120.0

    def __init__(self, staff: Staff, prompts: Prompts, operator: str, sure: float) -> None:
        self._staff = staff
        self._prompts = prompts
        self._operator = operator
        self._dialogue = TelephoneDialogue(sure)
        self._was_dtmf = False  # the last turn

    def start(self) -> Actions:
        return self._make(Move("greeting"))

    def on_turn(self, turn: Turn) -> Actions:
        result, dialogue = turn.result, self._dialogue
        if not turn.is_dtmf:
            near = [a.text for a in result.nbest if a.score >= result.nbest[0].score - _GUESS_SCORE]
            guesses = [parties_of(self._staff.people_in(text)) for text in (result.text, *near)]
            move = dialogue.hear(result, turn.barged_in, guesses)
        elif result.slots.get("extension") == result.text.replace(" ", ""):
            move = dialogue.dial(parties_in(result))
        else:
            move = dialogue.hear(result)
        self.turns = dialogue.turns
        if move is self._move and move.kind == "dialling" and not turn.barged_in:
            return self.on_timeout()  # the caller has heard the name, and agrees
        self._was_dtmf = turn.is_dtmf if move else self._was_dtmf
        return self._make(move) if move else []

    def on_timeout(self) -> Actions:
        if self._move.kind == "dialling":
            return [Transfer(self._parties[0].extension, self._parties[0].name)]
        return self._make(self._dialogue.time_out())

    def on_late_audio(self) -> Actions:
        is_in_doubt = self._move.kind == "dialling" and not self._was_dtmf
        return self._make(self._dialogue.doubt(self._move.parties)) if is_in_doubt else []

    def on_voice_fault(self) -> Actions:
        """Whoever was asked for is rung without the name. A question without it has no answer."""
        return self.on_timeout() if self._move.kind == "dialling" else self.give_up()

    def give_up(self) -> Actions:
        return self._make(Move("operator"))

    def _make(self, move: Move) -> Actions:
        dialogue, prompts, name_at = self._dialogue, self._prompts, self._staff.name_at
        parties = [replace(p, name=p.name or name_at(p.extension)) for p in move.parties]
        self._move, self._parties = move, parties
        prompt = "connecting" if move.kind == "dialling" else str(move.kind)
        prompt = "several" if len(parties) > MOST_NAMES_OFFERED else prompt
        words = prompts.parts(prompt, parties), prompts.text(prompt, parties)
        named = parties[0].extension if len(parties) == 1 else None
        say = Say(*words, _KINDS.get(prompt, prompt), named)
        if move.kind == "operator":
            return [say, Transfer(self._operator, status="operator")]
        grammar = "spelling" if dialogue.invites_spelling else "request"
        if dialogue.question:
            grammar = "confirm" if move.kind == "confirm" else "answer"
        timeout_s = _OBJECTION_S if move.kind == "dialling" else _SILENCE_S
        return [say, Listen(grammar, timeout_s, _LONGEST_TURN_S)]
