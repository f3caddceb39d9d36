"""Gives a new call the flow that the settings ask for, with what that flow expects."""

from dataclasses import replace

from oido.daemon.calls.expectation import SPELLING_WAIT_S, AttendantExpectation
from oido.daemon.calls.leg import NARROWBAND, Leg
from oido.daemon.calls.session import Session
from oido.daemon.sockets.publisher import Publisher
from oido.daemon.task import Task
from oido.dialogue.attendant import Attendant
from oido.dialogue.flow import Flow
from oido.dialogue.hand_back import HandBack

_LEAST_NBEST = 5  # for the next best names, after a no


def answer(task: Task, stream: str, publisher: Publisher, leg: Leg = NARROWBAND) -> Session:
    settings, sure = task.settings, task.settings.switchboard.sure
    if not task.attendant:
        hands_back = settings.agi and not leg.reports_transfers
        return Session(HandBack(sure) if hands_back else Flow(), task, stream, publisher, leg=leg)
    grammars = task.attendant.grammars
    request = AttendantExpectation(grammars.request, grammars.replies, settings.operator)
    expected = {
        "request": request,
        "answer": replace(request, grammar=grammars.answer),
        "confirm": replace(request, grammar=grammars.answer, confirms=True),
        "spelling": replace(
            request, grammar=grammars.spelling, spells=True, wait_s=SPELLING_WAIT_S
        ),
    }
    flow = Attendant(grammars.replies, task.attendant.prompts, settings.operator, sure)
    settings = replace(settings, check=None, nbest=max(_LEAST_NBEST, settings.nbest or 0))
    return Session(flow, replace(task, settings=settings), stream, publisher, expected, leg)
