"""The attendant's flow: says each move of the telephone dialogue, and listens or hands on."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Protocol

from oido.dialogue import answers
from oido.dialogue.flow import (
    HUNG_UP,
    Actions,
    Flow,
    HangUp,
    Listen,
    Transfer,
    TransferFailure,
    Turn,
)
from oido.dialogue.judgement import NOISES, NOT_UNDERSTOOD, as_end_of_talk, is_a_click, pause_owed_s
from oido.dialogue.moves import FAILURES, Kind, Move, Parties
from oido.dialogue.parties import Party, parties_in, parties_of
from oido.dialogue.script import Script
from oido.dialogue.telephone import TelephoneDialogue

_SILENCE_S, _HOLD_S = 5.0, 20.0
_OBJECTION_S = 1.4  # for a "no" to begin, and be noticed, after the name of whoever is rung
_AFTER_NOISE_S = 0.6  # for speech to follow a cough, before the sound is answered
_MOST_NOISES = 3  # that are answered
_LONGEST_TURN_S, _LONGEST_LAST_WORDS_S = 12.0, 4.0
_LONGEST_CALL_S = 120.0
_MOST_FAILURES = 3  # of transfers, and then only the operator is left
_GUESS_SCORE = 15.0  # how far behind the best a name may be, and still be offered next
_GRAMMARS = {"confirm": "confirm", "which": "choice"} | dict.fromkeys(FAILURES, "confirm")
_CAUSES: dict[TransferFailure, Kind] = {"busy": "busy", "no_answer": "no_answer"}


class Staff(Protocol):
    def name_at(self, extension: str) -> str: ...
    def people_in(self, text: str) -> Iterable[Mapping[str, object]]: ...
    def number_for(self, target: str, extension: str, name: str = "") -> str: ...


class Attendant(Flow):
    """It listens by the grammars called request, spelling, confirm, choice and answer.

    `staff` and `script` may be replaced between turns, to go on in another language.
    """

    longest_call_s = _LONGEST_CALL_S

    def __init__(
        self,
        staff: Staff,
        script: Script,
        operator: str,
        sure: float,
        unix_time: float,
        has_dialplan: bool = True,
    ) -> None:
        """The office is open or closed for the whole call as at `unix_time`.

        Without a dialplan, a voicemail can be reached only by a number from the office file.
        """
        self.staff, self.script = staff, script
        self._is_open = script.office.hours.is_open(unix_time)
        self._operator = Transfer(script.office.operator_at(unix_time, operator), status="operator")
        self._has_dialplan = has_dialplan
        self._dialogue = TelephoneDialogue(sure)
        self._move, self._listen = Move("greeting"), Listen()
        self._transfer: Transfer | None = None  # that is made unless the caller speaks
        self._held: Turn | None = None  # it is dropped if the caller goes on at once
        self._was_dtmf = self._was_talk = self._owes_a_reply = False  # of the last turn
        self._noises = self._failures = 0

    def start(self) -> Actions:
        if self.script.is_empty:
            return self.give_up()
        return self._make(Move("greeting"))

    def on_turn(self, turn: Turn) -> Actions:
        if self._move.kind == "operator" and not turn.result.slots.get("urgent"):
            return [self._operator]
        result, held, self._held = turn.result, self._held, None
        is_slight = result.reason in NOISES or is_a_click(result)
        if held and (is_slight or result.slots.get("answer") == answers.THANKS):
            return self._take(held)
        if held and held.result.slots and result.slots:
            self._take(held)  # its reply is overtaken by this one's
        if (held and not held.result.slots) or (turn.continues and self._was_talk):
            result = as_end_of_talk(result)
        self._was_talk = result.reason in NOT_UNDERSTOOD and not is_slight
        turn = turn._replace(result=result, continues=(held or turn).continues)
        if not is_slight and (wait_s := pause_owed_s(result)):
            self._held = turn
            return [self._listen._replace(timeout_s=wait_s)]
        return self._take(turn)

    def _take(self, turn: Turn) -> Actions:
        move = self._hear(turn)
        self.turns = self._dialogue.turns
        if not move:
            return self._on_noise(turn)
        if move is self._move and move.kind == "dialling" and not turn.barged_in:
            return self.on_timeout()  # the caller has heard the name, and agrees
        self._was_dtmf = turn.is_dtmf
        return self._make(move)

    def on_timeout(self) -> Actions:
        if held := self._held:
            self._held = None
            return self._take(held)
        if self._transfer:
            return [self._transfer]
        dialogue = self._dialogue
        return self._make(dialogue.after_noise() if self._owes_a_reply else dialogue.time_out())

    def on_late_audio(self) -> Actions:
        is_in_doubt = self._move.kind == "dialling" and not self._was_dtmf
        return self._make(self._dialogue.doubt(self._move.parties)) if is_in_doubt else []

    def on_voice_fault(self) -> Actions:
        """Whoever was asked for is rung without the name. A question without it has no answer."""
        return [self._transfer] if self._transfer else self.give_up()

    def on_transfer_failed(self, transfer: Transfer, cause: TransferFailure) -> Actions:
        self._failures += 1
        self.longest_call_s += _LONGEST_CALL_S  # the ringing has used some of it
        if transfer.status == "operator":
            return self._take_a_message(transfer)
        if self._move.is_urgent or self._failures >= _MOST_FAILURES:
            return self.give_up()
        parties = (Party(transfer.extension, transfer.name),)
        return self._make(self._dialogue.come_back(_CAUSES.get(cause, "unreachable"), parties))

    def give_up(self) -> Actions:
        return [self.script.say(Move("operator")), self._operator]

    def _hear(self, turn: Turn) -> Move | None:
        result, dialogue, slots = turn.result, self._dialogue, turn.result.slots
        if not turn.is_dtmf:
            near = [a.text for a in result.nbest if a.score >= result.nbest[0].score - _GUESS_SCORE]
            guesses = [parties_of(self.staff.people_in(text)) for text in (result.text, *near)]
            hear = dialogue.hear_more if turn.continues else dialogue.hear
            return hear(result, turn.barged_in, guesses)
        is_chosen = slots.get("extension") == result.text.replace(" ", "") or "route" in slots
        if is_chosen and "urgent" not in slots:
            return dialogue.dial(parties_in(result))
        return dialogue.hear(result)

    def _on_noise(self, turn: Turn) -> Actions:
        """It may have been speech all the same, so it must not be met with silence."""
        if turn.barged_in or self._transfer or self._move.kind == "hold":
            return []
        self._noises += 1
        self._owes_a_reply = self._noises <= _MOST_NOISES
        return [self._listen._replace(timeout_s=_AFTER_NOISE_S)] if self._owes_a_reply else []

    def _make(self, move: Move) -> Actions:
        self._move, self._transfer, self._held, self._owes_a_reply = move, None, None, False
        move = replace(move, parties=self._named(move.parties))
        if move.kind == "dialling":
            return self._dial(move)
        say, question = self.script.say(move, self._is_open), self._dialogue.question
        if move.kind == "goodbye":
            return [say, HangUp(HUNG_UP)]
        if move.kind == "operator":
            if not any(route.urgent for route in self.script.office.routes):
                return [say, self._operator]
            self._transfer = self._operator  # an urgent route is still listened for
            return [say, Listen("request", 0, _LONGEST_LAST_WORDS_S)]
        grammar = "spelling" if self._dialogue.invites_spelling else "request"
        grammar = _GRAMMARS.get(question.kind, grammar) if question else grammar
        grammar = "answer" if move.kind == "answer" else grammar
        timeout_s = _HOLD_S if move.kind == "hold" else _SILENCE_S
        self._listen = Listen(grammar, timeout_s, _LONGEST_TURN_S)
        return [say, self._listen]

    def _dial(self, move: Move) -> Actions:
        extension, name = move.parties[0].extension, move.parties[0].name
        number = self.staff.number_for(move.target, extension, name)
        is_reached = number or (move.target == answers.VOICEMAIL and self._has_dialplan)
        target = move.target if is_reached else ""
        transfer = Transfer(extension, name, target=target, number=number)
        if move.target == answers.MOBILE and not is_reached:
            say = self.script.without_mobile(move)
        else:
            say = self.script.say(replace(move, target=target))
        if move.is_urgent:
            return [say, transfer]
        self._transfer = transfer
        self._listen = Listen("answer", _OBJECTION_S, _LONGEST_TURN_S)
        return [say, self._listen]

    def _take_a_message(self, failed: Transfer) -> Actions:
        """Not even the operator has answered."""
        number = self.staff.number_for(answers.VOICEMAIL, failed.extension)
        if failed.target or not number:
            return [self.script.apology(), HangUp(HUNG_UP)]
        transfer = failed._replace(target=answers.VOICEMAIL, number=number)
        return [self.script.say(Move("leave_message")), transfer]

    def _named(self, parties: Parties) -> Parties:
        return tuple(replace(p, name=p.name or self.staff.name_at(p.extension)) for p in parties)
