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
from oido.dialogue.language_switch import LanguageSwitch
from oido.directory.attendant.grammars import ConversationGrammars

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
    first, languages = task.attendant, task.attendant.languages
    has_dialplan, replies = not leg.reports_transfers, first.grammars.replies
    flow = Attendant(replies, first.script, settings.operator, sure, time.time(), has_dialplan)
    settings = replace(settings, check=None, nbest=max(_LEAST_NBEST, settings.nbest or 0))
    task = replace(task, settings=settings)
    if len(languages) == 1:
        return flow, task, _expectations(first.grammars, settings.operator)
    expected = {
        f"{code} {name}": expectation
        for code, own in languages.items()
        for name, expectation in _expectations(own.grammars, settings.operator).items()
    }
    wordings = {code: (own.grammars.replies, own.script) for code, own in languages.items()}
    return LanguageSwitch(flow, wordings), task, expected


def _expectations(grammars: ConversationGrammars, operator: str) -> dict[str, Expectation]:
    request = AttendantExpectation(grammars.request, grammars.replies, operator)
    return {
        "request": request,
        "answer": replace(request, grammar=grammars.answer),
        "confirm": replace(request, grammar=grammars.answer, answers=YES_OR_NO),
        "choice": replace(request, grammar=grammars.answer, answers=PLACES),
        "spelling": replace(
            request, grammar=grammars.spelling, spells=True, wait_s=SPELLING_WAIT_S
        ),
    }
