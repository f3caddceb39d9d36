"""Collects DTMF digits, which make an utterance of their own as speech would."""

import math
from typing import Protocol

from oido.daemon.task import Task
from oido.decoder import Grammar
from oido.decoder.grammar.checks import CHECK_FAILED, CHECKS
from oido.decoder.grammar.meaning import Meaning
from oido.directory.waits import is_complete
from oido.events import Alternative, Result, Speech

WAIT_S = 2.0
_USUAL_DIGITS = 4
_MOST_DIGITS = 20


class Expectation(Protocol):
    """What a caller may say, and what keys mean meanwhile."""

    grammar: Grammar
    wait_s: float  # for a further digit

    def is_complete(self, digits: str) -> bool: ...
    def interpret(self, digits: str) -> Meaning: ...


class DigitCollector:
    def __init__(self) -> None:
        self.digits = ""
        self.due_s = math.inf  # when they are taken as they stand, on the clock of `press`
        self._start_s = 0.0

    def press(self, key: str, expected: Expectation, now_s: float, stream_s: float) -> None:
        """# ends the digits, and * wipes them. `stream_s` is the time on the events' clock."""
        if key in "0123456789" and len(self.digits) <= _MOST_DIGITS:
            self._start_s = self._start_s if self.digits else stream_s
            self.digits += key
        self.digits = "" if key == "*" else self.digits
        wait_s = 0 if key == "#" or expected.is_complete(self.digits) else expected.wait_s
        self.due_s = now_s + wait_s if self.digits else math.inf

    def take(self, by: Expectation, stream: str, number: int, time: float) -> tuple[Speech, Result]:
        digits, self.digits, self.due_s = self.digits, "", math.inf
        is_too_long, text = len(digits) > _MOST_DIGITS, " ".join(digits)
        meaning = Meaning(refusal="too_long") if is_too_long else by.interpret(digits)
        return Speech(stream=stream, time=time, utterance=number, start=self._start_s), Result(
            stream=stream,
            time=time,
            utterance=number,
            text=text,
            accepted=not meaning.refusal,
            confidence=1.0,
            nbest=[Alternative(text=text, score=0.0)],
            slots=meaning.slots,
            reason=meaning.refusal,
        )


class TaskExpectation:
    """Digits are a number of the task's staff list or grammar."""

    def __init__(self, task: Task) -> None:
        self.grammar, self.wait_s = task.grammar, WAIT_S
        self._directory = task.directory
        self._check = task.settings.check

    def is_complete(self, digits: str) -> bool:
        if self._directory:
            return self._directory.allows(digits) and is_complete(self._directory, digits)
        return len(digits) == _USUAL_DIGITS and not self._check

    def interpret(self, digits: str) -> Meaning:
        if self._check and not CHECKS[self._check][1](digits):
            return Meaning(refusal=CHECK_FAILED)
        if self._directory and not self._directory.allows(digits):
            return Meaning(refusal="unlisted")
        return Meaning({"extension": digits} | ({"code": digits} if self._check else {}))
