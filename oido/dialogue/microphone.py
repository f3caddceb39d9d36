"""The dialogue at a microphone."""

from collections.abc import Sequence

from oido.dialogue import answers
from oido.dialogue.machine import NOT_UNDERSTOOD, Dialogue
from oido.dialogue.moves import Move, Parties
from oido.events import Result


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
        move = super()._make(move)
        self._has_dialled = move.kind == "dialling"
        if not self.question:
            self._forget()
            self._courtesies = 0
        return move

    def _invite(self, answer: str, result: Result) -> Move:
        return self._miss()

    def _on_answer(self, answer: str, result: Result, guesses: Sequence[Parties]) -> Move:
        if answer == answers.CANCEL:
            return Move("cancelled")
        return super()._on_answer(answer, result, guesses)
