"""Digits pressed during a call. They make an utterance of their own, as speech would."""

from oido.daemon.task import Task
from oido.decoder.grammar.checks import CHECK_FAILED, CHECKS
from oido.directory.waits import is_complete
from oido.events import Alternative, Result, Speech

WAIT_S = 2.0  # for a further digit
_USUAL_DIGITS = 4
_MOST_DIGITS = 20


class Keypad:
    def __init__(self, task: Task) -> None:
        self.due_s = float("inf")  # on the call's clock
        self._directory = task.directory
        self._check = task.settings.check
        self._digits = ""
        self._start_s = 0.0

    @property
    def in_use(self) -> bool:
        return bool(self._digits)

    def press(self, key: str, time: float) -> bool:
        """Return whether the number is complete. # ends it, and * wipes it."""
        if key.isascii() and key.isdecimal() and len(self._digits) <= _MOST_DIGITS:
            self._start_s = self._start_s if self._digits else time
            self._digits += key
        self._digits = "" if key == "*" else self._digits
        self.due_s = time + WAIT_S if self._digits else float("inf")
        if self._directory:
            complete = is_complete(self._directory, self._digits)
        else:
            complete = len(self._digits) == _USUAL_DIGITS and not self._check
        return self.in_use and (complete or key == "#")

    def close(self, stream: str, utterance: int, time: float) -> tuple[Speech, Result]:
        digits, self._digits, self.due_s = self._digits, "", float("inf")
        reason = self._refusal(digits)
        slots = {"extension": digits, "code": digits} if self._check else {"extension": digits}
        text = " ".join(digits)
        return (
            Speech(stream=stream, time=time, utterance=utterance, start=self._start_s),
            Result(
                stream=stream,
                time=time,
                utterance=utterance,
                text=text,
                accepted=reason is None,
                confidence=1.0,
                nbest=[Alternative(text=text, score=0.0)],
                slots={} if reason else slots,
                reason=reason,
            ),
        )

    def _refusal(self, digits: str) -> str | None:
        if len(digits) > _MOST_DIGITS:
            return "too_long"
        if self._check and not CHECKS[self._check][1](digits):
            return CHECK_FAILED
        return "unlisted" if self._directory and not self._directory.allows(digits) else None
