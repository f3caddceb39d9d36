"""Gives a new call the flow that the settings ask for, with what that flow expects."""

import time
from collections.abc import Mapping
from dataclasses import replace
from typing import cast

from oido.daemon.calls.expectation import (
    PLACES,
    SPELLING_WAIT_S,
    YES_OR_NO,
    AttendantExpectation,
    Expectation,
)
from oido.daemon.calls.leg import NARROWBAND, Leg
from oido.daemon.calls.session import Session
from oido.daemon.sockets.publisher import Publisher
from oido.daemon.task import Task
from oido.dialogue.attendant import Attendant
from oido.dialogue.flow import Flow
from oido.dialogue.hand_back import HandBack

_LEAST_NBEST = 5  # for the next best names, after a no


def answer(task: Task, stream: str, publisher: Publisher, leg: Leg = NARROWBAND) -> Session:
    if task.programs:
        return cast(Session, task.programs.answer(task, stream, publisher, leg))
    if task.attendant:
        flow, task, expected = attendant_for(task, leg)
        return Session(flow, task, stream, publisher, expected, leg)
    hands_back = task.settings.agi and not leg.reports_transfers
    number_for = task.directory.number_for if task.directory else None
    flow = HandBack(task.settings.switchboard.sure, number_for) if hands_back else Flow()
    return Session(flow, task, stream, publisher, leg=leg)


def attendant_for(task: Task, leg: Leg) -> tuple[Flow, Task, Mapping[str, Expectation]]:
    """Return the attendant's flow, and the task and the grammars with which it listens."""
    assert task.attendant
    settings, sure = task.settings, task.settings.switchboard.sure
    grammars = task.attendant.grammars
    request = AttendantExpectation(grammars.request, grammars.replies, settings.operator)
    expected = {
        "request": request,
        "answer": replace(request, grammar=grammars.answer),
        "confirm": replace(request, grammar=grammars.answer, answers=YES_OR_NO),
        "choice": replace(request, grammar=grammars.answer, answers=PLACES),
        "spelling": replace(
            request, grammar=grammars.spelling, spells=True, wait_s=SPELLING_WAIT_S
        ),
    }
    script, has_dialplan = task.attendant.script, not leg.reports_transfers
    flow = Attendant(grammars.replies, script, settings.operator, sure, time.time(), has_dialplan)
    settings = replace(settings, check=None, nbest=max(_LEAST_NBEST, settings.nbest or 0))
    return flow, replace(task, settings=settings), expected
