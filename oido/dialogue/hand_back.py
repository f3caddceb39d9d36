"""The flow that only listens, and returns the call to a dialplan as soon as it has an answer."""

from collections.abc import Callable

from oido import rules
from oido.dialogue import answers
from oido.dialogue.flow import Actions, Ending, Flow, HangUp, Listen, Transfer, Turn
from oido.dialogue.machine import NOISES
from oido.dialogue.parties import parties_in
from oido.events import Result

_SILENCE_S, _RETRY_S = 10.0, 2.5  # to wait for a first word, and for another try after a refusal

# From a target, an extension and a name to the number of that voicemail or mobile, or "".
NumberFor = Callable[[str, str, str], str]


class HandBack(Flow):
    def __init__(self, sure: float, number_for: NumberFor | None = None) -> None:
        self._sure, self._number_for = sure, number_for
        self._ending: Ending = HangUp("silence")

    def start(self) -> Actions:
        return [Listen(timeout_s=_SILENCE_S)]

    def on_turn(self, turn: Turn) -> Actions:
        if turn.result.reason in NOISES:
            return []
        self._ending = ending_of(turn.result, self._sure, self._number_for)
        may_retry = not turn.result.accepted and self._ending == HangUp("repeat")
        return [Listen(timeout_s=_RETRY_S) if may_retry else self._ending]

    def give_up(self) -> Actions:
        return [self._ending]


def ending_of(result: Result, sure: float, number_for: NumberFor | None = None) -> Ending:
    parties, target = parties_in(result), result.slots.get("target", "")
    if len(parties) == 1 and result.accepted:
        extension = parties[0].extension
        number = number_for(target, extension, parties[0].name) if number_for else ""
        target = target if number or target == answers.VOICEMAIL else ""
        if result.is_sure(sure) or result.slots.get("urgent"):
            return Transfer(extension, target=target, number=number)
        return HangUp("unsure", extension, target, number)
    is_a_status = result.reason in (rules.AMBIGUOUS, rules.CANCELLED)
    return HangUp(str(result.reason) if is_a_status else "repeat")
