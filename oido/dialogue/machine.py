"""What to do about each thing that a caller says. It has no I/O and no clock of its own."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal

from oido.dialogue import answers
from oido.dialogue.parties import Party, parties_in
from oido.events import SURE_CONFIDENCE, Result

NOISES = "interrupted", "no_match"
NOT_UNDERSTOOD = "low_confidence", "incomplete", "too_long"
_WORTH_ASKING = 0.05  # the confidence at which a rejected name is still offered
_WORTH_ASKING_WHICH = 0.2  # a longer question, and of less use if it is wrong
_SHORTEST_NAME_S = 0.35
_MISSES_BEFORE_SPELLING = 2
_MOST_SILENCES = 2
_MOST_TURNS = 8

Kind = Literal[
    "greeting", "dialling", "confirm", "which", "repeat", "unlisted", "refused", "silence",
    "spell", "operator", "cancelled",
]  # fmt: skip
Parties = tuple[Party, ...]


@dataclass(frozen=True)
class Move:
    kind: Kind
    parties: Parties = ()


class Dialogue:
    """The questions and answers that a microphone and a telephone have in common."""

    def __init__(self, sure: float) -> None:
        """At a confidence of `sure` a number is dialled without asking."""
        self.question: Move | None = None  # the one that awaits its answer
        self.turns = 0
        self._sure = sure
        self._asked_twice = False
        self._refused: set[str] = set()  # extensions
        self._guesses: Sequence[Parties] = ()

    def hear(
        self, result: Result, spoke_over_prompt: bool = False, guesses: Sequence[Parties] = ()
    ) -> Move | None:
        """Return the next move, or None if nobody asked for anything.

        `spoke_over_prompt` means that a number may have lost its first digits to a prompt.
        `guesses` are whom the result's N-best name, in their order.
        """
        if result.reason in NOISES or self._ignores(result):
            return None
        answer = result.slots.get("answer") if result.accepted else None
        self.turns += answer != answers.THANKS  # that is only the end of the turn before
        if self.question and self._turns_down(self.question, result, guesses):
            answer = answers.NO
        if answer or result.reason == "cancelled":
            return self._make(self._on_answer(answer or answers.CANCEL))
        return self._make(self._on_request(result, spoke_over_prompt, guesses))

    def _ignores(self, result: Result) -> bool:
        raise NotImplementedError

    def _miss(self, kind: Kind = "repeat") -> Move:
        return Move("repeat" if kind == "refused" else kind)

    def _make(self, move: Move) -> Move:
        self._asked_twice = move is self.question
        self.question = move if move.kind in ("confirm", "which") else None
        return move

    def _on_answer(self, answer: str) -> Move:
        question = self.question
        if not question:
            return self._miss()
        if answer in (answers.NO, answers.CANCEL):
            self._refused |= {party.extension for party in question.parties}
            return self._next_best("refused")
        if answer == answers.YES and question.kind == "confirm":
            return Move("dialling", question.parties)
        return self._ask_again(question)

    def _on_request(
        self, result: Result, spoke_over_prompt: bool, guesses: Sequence[Parties]
    ) -> Move:
        question, parties = self.question, parties_in(result)
        if guesses and _is_worth_asking(result, guesses[0]):
            parties = guesses[0]
        if question and question.kind == "which" and result.slots.get("department"):
            wanted = result.slots["department"]
            parties = tuple(p for p in question.parties if p.department == wanted) or parties
        corrects = answers.starts_with_no(result) and bool(parties)
        if question and corrects and question.kind != "which":
            self._refused |= {party.extension for party in question.parties}
            question = None
        if not parties:
            if question:
                return self._ask_again(question)
            return self._miss("unlisted" if result.reason == "unlisted" else "repeat")
        self._guesses = guesses
        if not (parties := self._not_refused(parties)):
            return self._next_best("repeat")
        offered = {party.extension for party in question.parties} if question else set()
        among_offered = tuple(party for party in parties if party.extension in offered)
        parties = among_offered or parties
        if len(parties) > 1:
            if question and among_offered and len(parties) == len(offered):
                return self._ask_again(question)
            return Move("which", parties)
        whole = bool(parties[0].name) or not spoke_over_prompt
        sure = whole and _is_sure(result, self._sure)
        if question and question.kind == "dialling":
            # Another name, with no "no" before it, may be the second half of a stranger's.
            return question if among_offered else Move("confirm", parties)
        if question and question.kind == "confirm" and among_offered and not sure:
            return self._ask_again(question)
        return Move("dialling" if sure else "confirm", parties)

    def _turns_down(self, question: Move, result: Result, guesses: Sequence[Parties]) -> bool:
        """As "not Ana" does, or a no before the name of somebody who is not listed."""
        if result.reason not in ("no_request", "unlisted") or question.kind == "which":
            return False
        named = [party.extension for guess in guesses[:1] for party in guess]
        names_them = named == [question.parties[0].extension]
        return answers.starts_with_no(result) or (names_them and result.reason == "no_request")

    def _not_refused(self, parties: Parties) -> Parties:
        return tuple(party for party in parties if party.extension not in self._refused)

    def _next_best(self, otherwise: Kind) -> Move:
        """A wrong offer is a miss too."""
        move = self._miss(otherwise)
        parties = next(filter(None, map(self._not_refused, self._guesses)), ())
        if not parties or move.kind in ("spell", "operator"):
            return move
        return Move("confirm" if len(parties) == 1 else "which", parties)

    def _ask_again(self, question: Move) -> Move:
        return self._miss() if self._asked_twice else question


class MicrophoneDialogue(Dialogue):
    """Anybody may speak next. It dials at once, and when all else fails it starts again."""

    has_wake_word = _has_dialled = False

    def time_out(self) -> Move:
        return self._make(Move("cancelled"))

    def _ignores(self, result: Result) -> bool:
        if result.reason == "cancelled":
            return self._has_dialled  # it is too late, and "Cancelled" would be a lie
        # Nothing shows that it was meant for us.
        return self.has_wake_word and not self.question and result.reason in NOT_UNDERSTOOD

    def _make(self, move: Move) -> Move:
        super()._make(move)
        self._has_dialled = move.kind == "dialling"
        if not self.question:
            self._refused = set()
        return move

    def _on_answer(self, answer: str) -> Move:
        return Move("cancelled") if answer == answers.CANCEL else super()._on_answer(answer)


class TelephoneDialogue(Dialogue):
    """One caller, who may object while being put through, and in the end gets the operator."""

    _misses = _silences = 0

    @property
    def invites_spelling(self) -> bool:
        return self._misses >= _MISSES_BEFORE_SPELLING and not self.question

    def dial(self, parties: Parties) -> Move:
        """An extension has been keyed. Keys are not misheard, so it counts even after a no."""
        self.turns += 1
        self._guesses, self.question = (), Move("dialling", parties)
        return self.question

    def doubt(self, parties: Parties) -> Move:
        """Ask after all about whoever is being rung."""
        return self._make(Move("confirm", parties))

    def time_out(self) -> Move:
        self._silences += 1
        if self._silences >= _MOST_SILENCES:
            return self._make(Move("operator"))
        return self.question or Move("spell" if self.invites_spelling else "silence")

    def _ignores(self, result: Result) -> bool:
        return not self.question and _is_a_click(result)

    def _make(self, move: Move) -> Move:
        is_out_of_turns = self.turns >= _MOST_TURNS + (move.kind == "dialling")
        move = super()._make(Move("operator") if is_out_of_turns else move)
        self.question = move if move.kind == "dialling" else self.question
        return move

    def _on_answer(self, answer: str) -> Move:
        if answer == answers.OPERATOR:
            return Move("operator")
        agrees = answer not in (answers.NO, answers.CANCEL)
        if agrees and self.question and self.question.kind == "dialling":
            return self.question
        return super()._on_answer(answer)

    def _ask_again(self, question: Move) -> Move:
        if question.kind == "dialling":
            return Move("confirm", question.parties)  # it may have been a no
        return super()._ask_again(question)

    def _miss(self, kind: Kind = "repeat") -> Move:
        self._misses += 1
        if self._misses < _MISSES_BEFORE_SPELLING:
            return Move(kind)
        return Move("spell" if self._misses == _MISSES_BEFORE_SPELLING else "operator")


def _is_sure(result: Result, sure: float) -> bool:
    """Whether to dial the one party that is left of a result."""
    if result.reason == "ambiguous":  # that may hide a rule which always asks
        return replace(result, accepted=True, rule=None).is_sure(max(sure, SURE_CONFIDENCE))
    return result.is_sure(sure)


def _is_worth_asking(result: Result, parties: Parties) -> bool:
    """Whether to offer the name that was heard, although the result was rejected."""
    if result.reason == "incomplete":
        return len(parties) == 1
    least = _WORTH_ASKING if len(parties) == 1 else _WORTH_ASKING_WHICH
    return result.reason == "low_confidence" and result.confidence >= least


def _is_a_click(result: Result) -> bool:
    """A knock or a breath can pass for a short name, though a very unlikely one."""
    if result.reason not in NOT_UNDERSTOOD or result.confidence >= _WORTH_ASKING:
        return False
    return bool(result.words) and result.words[-1].end - result.words[0].start < _SHORTEST_NAME_S
