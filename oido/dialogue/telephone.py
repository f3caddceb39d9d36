"""The dialogue on the telephone."""

from collections.abc import Sequence
from dataclasses import replace

from oido import rules
from oido.dialogue import answers
from oido.dialogue.judgement import NOISES, is_a_click
from oido.dialogue.machine import Dialogue
from oido.dialogue.moves import FAILURES, Kind, Move, Parties
from oido.events import Result

_MISSES_BEFORE_SPELLING = 2
_MOST_SILENCES = 2
_MOST_TURNS = 8
_MOST_PAUSES = 4  # that are forgiven
_RETRIES = "repeat", "unlisted", "spell"
_OBJECTIONS = answers.NO, answers.CANCEL, answers.HOLD, answers.AGAIN, answers.HESITATION


class TelephoneDialogue(Dialogue):
    """One caller, who may object while being put through, and in the end gets the operator."""

    _misses = _silences = 0
    _most_turns = _MOST_TURNS
    _pauses = 0

    @property
    def invites_spelling(self) -> bool:
        return self._misses >= _MISSES_BEFORE_SPELLING and not self.question

    def hear_more(
        self, result: Result, spoke_over_prompt: bool = False, guesses: Sequence[Parties] = ()
    ) -> Move | None:
        """As `hear`, for a caller who had only drawn breath. The first part was then no miss."""
        is_speech = result.reason not in (*NOISES, rules.TOO_LONG) and not self._ignores(result)
        if self._last.kind in _RETRIES and is_speech and self._pauses < _MOST_PAUSES:
            self._pauses += 1
            self._misses -= 1
            self.turns -= 1
            self._last = Move("listening")
        return self.hear(result, spoke_over_prompt, guesses)

    def dial(self, parties: Parties) -> Move:
        """An extension has been keyed. Keys are not misheard, so it counts even after a no."""
        self.turns += 1
        self._guesses = ()
        self.question = self._last = Move("dialling", parties, target=self._target)
        return self.question

    def doubt(self, parties: Parties) -> Move:
        """Ask after all about whoever is being rung."""
        return self._make(Move("confirm", parties))

    def come_back(self, failure: Kind, parties: Parties) -> Move:
        """Whoever was rung has not taken the call. The caller starts afresh."""
        self._forget()
        self._misses = self._silences = 0
        self._guesses, self._most_turns = (), self.turns + _MOST_TURNS
        return self._make(Move(failure, parties))

    def time_out(self) -> Move:
        self._silences += 1
        if self._silences >= _MOST_SILENCES or self._offers_operator:
            return self._make(Move("operator"))
        if self.question:
            return replace(self.question, is_retry=True)
        return Move("spell" if self.invites_spelling else "silence")

    def after_noise(self) -> Move:
        """A sound was not made out at all. It costs no try, for it may have been a cough."""
        return self.question or Move("spell" if self.invites_spelling else "repeat")

    @property
    def _offers_operator(self) -> bool:
        return self.question is not None and self.question.kind in FAILURES

    @property
    def _dialling(self) -> Move | None:
        return self.question if self.question and self.question.kind == "dialling" else None

    def _ignores(self, result: Result) -> bool:
        return not self.question and is_a_click(result)

    def _make(self, move: Move) -> Move:
        is_out_of_turns = self.turns >= self._most_turns + (move.kind == "dialling")
        if is_out_of_turns and not (move.is_urgent or move.kind == "goodbye"):
            move = Move("operator")
        move = super()._make(move)
        self.question = move if move.kind == "dialling" else self.question
        return move

    def _on_courtesy(self, courtesy: str, result: Result) -> Move:
        if (dialling := self._dialling) and courtesy in _OBJECTIONS:
            return self.doubt(dialling.parties)
        return super()._on_courtesy(courtesy, result)

    def _on_answer(self, answer: str, result: Result, guesses: Sequence[Parties]) -> Move:
        if answer == answers.OPERATOR or (self._offers_operator and answer == answers.YES):
            return Move("operator")
        if self._offers_operator and answer == answers.NO:
            return Move("listening")
        if (dialling := self._dialling) and answer not in _OBJECTIONS:
            return dialling
        return super()._on_answer(answer, result, guesses)

    def _ask_again(self, question: Move) -> Move:
        if question.kind == "dialling":
            return Move("confirm", question.parties)  # it may have been a no
        return super()._ask_again(question)

    def _miss(self, kind: Kind = "repeat") -> Move:
        self._misses += 1
        if self._offers_operator or self._misses > _MISSES_BEFORE_SPELLING:
            return Move("operator")
        return Move("spell" if self._misses == _MISSES_BEFORE_SPELLING else kind)
