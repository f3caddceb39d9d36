"""What to do about each thing that a caller says. It has no I/O and no clock of its own."""

from collections.abc import Sequence
from dataclasses import replace

from oido import rules
from oido.dialogue import answers
from oido.dialogue.judgement import (
    NOISES,
    NOT_UNDERSTOOD,
    is_hesitation,
    is_surely_unlisted,
    is_worth_asking,
    may_dial,
)
from oido.dialogue.moves import FAILURES, QUESTIONS, Kind, Move, Parties
from oido.dialogue.parties import parties_in, parties_of
from oido.dialogue.prompts import MOST_NAMES_OFFERED
from oido.events import Result

__all__ = ["NOISES", "NOT_UNDERSTOOD", "Dialogue", "Move"]

_MOST_COURTESIES = 6  # further ones are misses, so that a call cannot go round for ever


class Dialogue:
    """The questions, answers and manners that a microphone and a telephone have in common."""

    def __init__(self, sure: float) -> None:
        """At a confidence of `sure` a number is dialled without asking."""
        self.question: Move | None = None  # the one that awaits its answer
        self.turns = 0
        self._sure = sure
        self._last = Move("greeting")  # what "say that again" gets
        self._courtesies = 0
        self._guesses: Sequence[Parties] = ()
        self._refused: set[str] = set()  # extensions
        self._department = self._target = ""

    def hear(
        self, result: Result, spoke_over_prompt: bool = False, guesses: Sequence[Parties] = ()
    ) -> Move | None:
        """Return the next move, or None if nobody asked for anything.

        `spoke_over_prompt` means that a number may have lost its first digits to a prompt.
        `guesses` are whom the result's N-best name, in their order.
        """
        slots = result.slots if result.accepted or result.reason == rules.AMBIGUOUS else {}
        if slots.get("urgent"):
            self.turns += 1
            return self._make(Move("dialling", parties_of([slots]), is_urgent=True))
        if result.reason in NOISES or self._ignores(result):
            return None
        answer = answers.HESITATION if is_hesitation(result) else slots.get("answer")
        if not (self.question and self.question.kind == "which"):
            answer = slots.get("otherwise", answer)
        if answer == answers.THANKS and self._is_a_polite_yes(result, spoke_over_prompt):
            answer = answers.YES
        if "language" in slots:  # whoever holds the script has changed it
            return self.question or self._make(Move("greeting"))
        if answer in answers.COURTESIES and self._courtesies < _MOST_COURTESIES:
            self._courtesies += 1
            return self._on_courtesy(answer, result)
        self.turns += 1
        self._target = str(slots.get("target", self._target))
        if self.question and self._turns_down(self.question, result, guesses):
            answer = answers.NO
        if "say" in slots:
            return self._make(Move("answer", text=slots["say"]))
        if answer or result.reason == rules.CANCELLED:
            return self._make(self._on_answer(answer or answers.CANCEL, result, guesses))
        if slots.keys() == {"target"}:
            return self._make(self._on_target())
        return self._make(self._on_request(result, spoke_over_prompt, guesses))

    def _ignores(self, result: Result) -> bool:
        raise NotImplementedError

    def _miss(self, kind: Kind = "repeat") -> Move:
        return Move("repeat" if kind == "refused" else kind)

    def _forget(self) -> None:
        """Drop what has been learnt of whom this caller wants."""
        self._refused, self._department, self._target = set(), "", ""

    def _make(self, move: Move) -> Move:
        if move.kind == "dialling" and not move.is_urgent and move.target != self._target:
            move = replace(move, target=self._target)
        self.question, self._last = move if move.kind in QUESTIONS else None, move
        return move

    def _is_a_polite_yes(self, result: Result, spoke_over_prompt: bool) -> bool:
        """As "please" is after a question. Over the question it is the end of the request."""
        is_asked = self.question is not None and self.question.kind in ("confirm", *FAILURES)
        return is_asked and not spoke_over_prompt and result.is_sure(self._sure)

    def _on_courtesy(self, courtesy: str, result: Result) -> Move:
        if courtesy == answers.HOLD:
            return Move("hold")  # the question stays open
        if self.question or courtesy in (answers.AGAIN, answers.HELLO):
            return self.question or self._last
        return self._make(self._invite(courtesy, result))

    def _invite(self, answer: str, result: Result) -> Move:
        """Nothing was asked, and nothing is asked for."""
        is_done = answer in (answers.NO, answers.GOODBYE) and result.is_sure(self._sure)
        if self._last.kind == "answer":
            return Move("goodbye" if is_done else "listening")
        return Move("listening") if answer in (answers.YES, *answers.COURTESIES) else self._miss()

    def _on_answer(self, answer: str, result: Result, guesses: Sequence[Parties]) -> Move:
        if not (question := self.question):
            is_tired = answer in answers.COURTESIES
            return self._miss() if is_tired else self._invite(answer, result)
        offered = question.parties
        if answer in (answers.NO, answers.CANCEL):
            self._refused |= {party.extension for party in offered}
            return self._next_best("refused")
        if answer == answers.YES and question.kind == "confirm":
            return Move("dialling", offered)
        if question.kind == "which" and len(offered) <= MOST_NAMES_OFFERED:
            if answers.PLACES.get(answer, len(offered)) < len(offered):
                is_clear = len(offered) == 2 or result.is_sure(self._sure)  # "first", or "third"
                return Move(
                    "dialling" if is_clear else "confirm", (offered[answers.PLACES[answer]],)
                )
            # "Right" was rather the Wright who is among them.
            named = {party.extension for guess in guesses[:2] for party in guess}
            if len(meant := tuple(party for party in offered if party.extension in named)) == 1:
                return Move("confirm", meant)
        return self._ask_again(question)

    def _on_target(self) -> Move:
        """A voicemail or a mobile is asked for without a name, perhaps just after one."""
        if self.question and self.question.kind not in FAILURES:
            return self.question
        if self.question and self.question.parties:
            return Move("dialling", self.question.parties)
        return Move("message_for" if self._target == answers.VOICEMAIL else "listening")

    def _on_request(
        self, result: Result, spoke_over_prompt: bool, guesses: Sequence[Parties]
    ) -> Move:
        question, parties = self.question, parties_in(result)
        question = None if question and question.kind in FAILURES else question
        corrects = answers.starts_with_no(result)
        # A weak guess never displaces whoever is being asked about, unless a no came first.
        is_open = not question or question.kind == "which" or corrects
        # A further guess that is in the department which was said is then the likelier.
        is_misplaced = result.rule == rules.OTHER_DEPARTMENT and (is_open or result.accepted)
        likeliest = next(filter(None, guesses), ()) if is_misplaced else ()
        if is_open and guesses and is_worth_asking(result, guesses[0], self._has_missed):
            likeliest = guesses[0]
        parties = likeliest or parties
        if department := result.slots.get("department"):
            own = _of_department(question.parties, department) if question else ()
            if question and own and question.kind == "which":
                parties = own
            elif question and own and not corrects and (not parties or question.kind == "dialling"):
                return question  # it only says where they are
            elif not parties:
                return self._on_department(department, result)
        if question and corrects and parties and question.kind != "which":
            self._refused |= {party.extension for party in question.parties}
            question = None
        if not parties:
            if question:
                return self._ask_again(question)
            return self._miss("unlisted" if is_surely_unlisted(result) else "repeat")
        self._guesses = guesses
        placed = {(p.extension, p.name): p for guess in guesses[:1] for p in guess}
        parties = tuple(placed.get((party.extension, party.name), party) for party in parties)
        if not (parties := self._not_refused(parties)):
            return self._next_best("repeat")
        parties = _of_department(parties, self._department) or parties
        return self._on_parties(parties, question, result, spoke_over_prompt)

    def _on_parties(
        self, parties: Parties, question: Move | None, result: Result, spoke_over_prompt: bool
    ) -> Move:
        offered = {party.extension for party in question.parties} if question else set()
        among_offered = tuple(party for party in parties if party.extension in offered)
        parties = among_offered or parties
        if len(parties) > 1:
            if question and among_offered and len(parties) == len(offered):
                return self._ask_again(question)
            return Move("which", parties)
        whole = bool(parties[0].name) or not spoke_over_prompt
        sure = whole and may_dial(result, self._sure)
        if question and question.kind == "dialling":
            # Another name, with no "no" before it, may be the second half of a stranger's.
            return question if among_offered else Move("confirm", parties)
        if question and question.kind == "confirm" and among_offered and not sure:
            agrees = result.accepted and answers.starts_with_yes(result)
            return Move("dialling", parties) if agrees else self._ask_again(question)
        return Move("dialling" if sure else "confirm", parties)

    def _on_department(self, department: str, result: Result) -> Move:
        """It has no extension of its own."""
        self._department = department
        if members := self._not_refused(parties_of(result.slots.get("members", []))):
            return Move("confirm" if len(members) == 1 else "which", members)
        return Move("who_in", text=department)

    @property
    def _has_missed(self) -> bool:
        """Whether the caller has been asked to say just a name."""
        return self._last.kind in ("repeat", "unlisted", "refused", "spell", "which", "who_in")

    def _turns_down(self, question: Move, result: Result, guesses: Sequence[Parties]) -> bool:
        """As "not Ana" does, or a no before the name of somebody who is not listed."""
        if result.reason not in (rules.NO_REQUEST, rules.UNLISTED) or len(question.parties) != 1:
            return False
        named = [party.extension for guess in guesses[:1] for party in guess]
        names_them = named == [question.parties[0].extension] and result.reason == rules.NO_REQUEST
        return names_them or answers.starts_with_no(result)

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
        return self._miss() if question.is_retry else replace(question, is_retry=True)


def _of_department(parties: Parties, department: str) -> Parties:
    wanted = department.casefold()
    return tuple(party for party in parties if wanted and party.department.casefold() == wanted)
