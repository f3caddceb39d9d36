"""Gives a new call the flow that the settings ask for, with what that flow expects."""

from dataclasses import dataclass, replace

from oido.daemon.calls.dtmf import WAIT_S
from oido.daemon.calls.session import Session
from oido.daemon.sockets.publisher import Publisher
from oido.daemon.task import Task
from oido.decoder import Grammar
from oido.decoder.grammar.meaning import Meaning
from oido.dialogue import answers
from oido.dialogue.attendant import Attendant
from oido.dialogue.flow import Flow
from oido.dialogue.hand_back import HandBack
from oido.directory.attendant.replies import Replies, meaning_of
from oido.directory.waits import is_complete

_LEAST_NBEST = 5  # for the next best names, after a no
_SPELLING_S = 3.0  # for a further key
_ANSWERS = {"1": answers.YES, "2": answers.NO}


@dataclass
class AttendantExpectation:
    """Keys are an extension, the operator, yes or no, or a surname."""

    grammar: Grammar
    replies: Replies
    operator: str
    confirms: bool = False
    spells: bool = False
    wait_s: float = WAIT_S

    def is_complete(self, digits: str) -> bool:
        if digits == "0" or (self.confirms and digits in _ANSWERS):
            numbers = (*self.replies.extensions, self.operator)
            longer = any(other.startswith(digits) and other != digits for other in numbers)
            return not (longer or self.replies.any_extension)
        if self.spells and not {"0", "1"} & set(digits):  # those two keys have no letters
            return False
        return self.replies.allows(digits) and is_complete(self.replies, digits)

    def interpret(self, digits: str) -> Meaning:
        listed = digits in self.replies.extensions
        if digits == "0" or (digits == self.operator and not listed):
            return Meaning({"answer": answers.OPERATOR})
        if self.confirms and digits in _ANSWERS and not listed:
            return Meaning({"answer": _ANSWERS[digits]})
        people = self.replies.surnames.find(digits) if self.spells else []
        if not self.replies.allows(digits) or (people and not listed):
            return meaning_of(people)
        name = self.replies.name_at(digits)
        slots = {"extension": digits} | ({"name": name} if name else {})
        spelt = meaning_of(person for person in people if person.extension != digits).slots
        if others := spelt.get("candidates") or [spelt] * bool(spelt):
            return Meaning({"candidates": [slots, *others]}, "ambiguous")
        return Meaning(slots)


def answer(task: Task, stream: str, publisher: Publisher) -> Session:
    settings, sure = task.settings, task.settings.switchboard.sure
    if not task.reception:
        return Session(HandBack(sure) if settings.agi else Flow(), task, stream, publisher)
    grammars = task.reception.grammars
    request = AttendantExpectation(grammars.request, grammars.replies, settings.operator)
    expected = {
        "request": request,
        "answer": replace(request, grammar=grammars.answer),
        "confirm": replace(request, grammar=grammars.answer, confirms=True),
        "spelling": replace(request, grammar=grammars.spelling, spells=True, wait_s=_SPELLING_S),
    }
    flow = Attendant(grammars.replies, task.reception.prompts, settings.operator, sure)
    settings = replace(settings, check=None, nbest=max(_LEAST_NBEST, settings.nbest or 0))
    return Session(flow, replace(task, settings=settings), stream, publisher, expected)
