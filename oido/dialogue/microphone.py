"""The dialogue at a microphone."""

import math
from collections.abc import Sequence
from dataclasses import replace

from oido import rules
from oido.dialogue import answers
from oido.dialogue.bystanders import IN_TALK, is_meant_for_us
from oido.dialogue.judgement import NOT_UNDERSTOOD, is_a_click
from oido.dialogue.machine import Dialogue
from oido.dialogue.moves import Kind, Move, Parties
from oido.dialogue.parties import parties_in
from oido.events import Result

_MOST_MISSES = _MOST_SILENCES = 2
_ENDINGS = "dialling", "operator", "cancelled", "goodbye"
_INVITATIONS = "greeting", "listening", "answer", "who_in", "message_for"
_BREATH_S = 0.7  # words this soon after a result are of the same sentence


class MicrophoneDialogue(Dialogue):
    """Anybody may speak next, and not only to us. It dials at once."""

    has_wake_word = has_operator = False
    is_open = False  # a conversation is under way, until it ends or times out
    _is_summoned = _has_dialled = False  # by a button: whatever is said is then meant for us
    _misses = _silences = 0
    _talk_ended_s = -math.inf  # of the last that was not meant for us

    @property
    def has_invited(self) -> bool:
        """Whether the next words are a reply, which needs no wake word."""
        is_asking = bool(self.question) or self._last.kind in _INVITATIONS
        return self.is_open and (self._is_summoned or is_asking)

    def greet(self) -> Move:
        """Start afresh, for somebody who has pressed a button."""
        self._close()
        self._is_summoned = True
        return self._make(Move("greeting"))

    def hear(
        self, result: Result, spoke_over_prompt: bool = False, guesses: Sequence[Parties] = ()
    ) -> Move | None:
        is_overheard = not self.has_invited and result.confidence < IN_TALK
        if is_overheard and result.slots.get("urgent") and result.accepted:
            return self._make(Move("confirm", parties_in(result)))
        return super().hear(result, spoke_over_prompt, guesses)

    def time_out(self) -> Move | None:
        """Whoever has pressed the button and says nothing may be unable to."""
        if self._is_summoned and self.has_operator and self._last.kind != "answer":
            self._silences += 1
            if self._silences >= _MOST_SILENCES:
                return self._make(Move("operator"))
            return self.question or self._make(Move("listening"))
        if self.question:
            return self._make(Move("cancelled"))
        self._close()
        return None

    def _ignores(self, result: Result) -> bool:
        if result.reason == rules.CANCELLED:
            return self._has_dialled  # it is too late, and "Cancelled" would be a lie
        if self._is_summoned:
            return is_a_click(result)
        if self.has_invited:
            return result.rule in (rules.FREE_SPEECH, rules.TOO_LONG)
        if self.has_wake_word:
            return result.reason in NOT_UNDERSTOOD
        pause_s = result.words[0].start - self._talk_ended_s if result.words else math.inf
        if is_meant_for_us(result, self.has_operator, follows_talk=0 <= pause_s < _BREATH_S):
            return False
        if "answer" not in result.slots:  # a request may well follow a hello
            self._talk_ended_s = result.time
        return True

    def _make(self, move: Move) -> Move:
        move = super()._make(move)
        self._has_dialled, self.is_open = move.kind in ("dialling", "operator"), True
        if move.kind in _ENDINGS:
            self._close()
        elif not (self.question or move.kind in _INVITATIONS):
            self._forget()
        return move

    def _close(self) -> None:
        self._forget()
        self.question, self.is_open, self._is_summoned = None, False, False
        self._misses = self._silences = self._courtesies = 0

    def _miss(self, kind: Kind = "repeat") -> Move:
        self._misses += 1
        if self._misses > _MOST_MISSES and self.has_operator:
            return Move("operator")
        return replace(super()._miss(kind), is_retry=self._misses > 1)

    def _on_answer(self, answer: str, result: Result, guesses: Sequence[Parties]) -> Move:
        if answer == answers.CANCEL:
            return Move("cancelled")
        if answer == answers.OPERATOR and self.has_operator:
            return Move("operator")
        return super()._on_answer(answer, result, guesses)
