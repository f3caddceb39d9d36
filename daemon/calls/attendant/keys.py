"""What a caller's keys mean: an extension, the operator, yes or no, or a surname."""

import math

from oido.decoder.grammar.meaning import Meaning
from oido.dialogue import answers
from oido.directory.attendant.replies import Replies, meaning_of
from oido.directory.waits import is_complete

_WAIT_S, _SPELLING_WAIT_S = 2.0, 3.0  # for a further key
_MOST_KEYS = 30
_ANSWERS = {"1": answers.YES, "2": answers.NO}


class Keys:
    def __init__(self, replies: Replies, operator: str) -> None:
        self.digits = ""
        self.start_s = 0.0
        self.due_s = math.inf  # when they are taken as they stand
        self.spells = self.answers = False  # what the last prompt has invited
        self._replies = replies
        self._operator = operator

    def press(self, key: str, time_s: float) -> None:
        """# ends them, and * wipes them."""
        if key.isdecimal():
            self.start_s = self.start_s if self.digits else time_s
            self.digits += key
        elif key == "*":
            self.digits = ""
        wait_s = 0 if key == "#" or self._is_complete() else _WAIT_S
        wait_s = _SPELLING_WAIT_S if wait_s and self.spells else wait_s
        self.due_s = time_s + wait_s if self.digits else math.inf

    def take(self) -> tuple[str, Meaning, bool]:
        """Return the digits, their meaning, and whether that is the very number keyed."""
        digits, self.digits, self.due_s = self.digits, "", math.inf
        listed = digits in self._replies.extensions
        if digits == "0" or (digits == self._operator and not listed):
            return digits, Meaning({"answer": answers.OPERATOR}), False
        if self.answers and digits in _ANSWERS and not listed:
            return digits, Meaning({"answer": _ANSWERS[digits]}), False
        people = self._replies.surnames.find(digits) if self.spells else []
        if not self._replies.allows(digits) or (people and not listed):
            return digits, meaning_of(people), False
        name = self._replies.name_at(digits)
        slots = {"extension": digits} | ({"name": name} if name else {})
        spelt = meaning_of(person for person in people if person.extension != digits).slots
        if others := spelt.get("candidates") or [spelt] * bool(spelt):
            return digits, Meaning({"candidates": [slots, *others]}, "ambiguous"), False
        return digits, Meaning(slots), True

    def _is_complete(self) -> bool:
        digits, replies = self.digits, self._replies
        if digits == "0" or (self.answers and digits in _ANSWERS):
            numbers = (*replies.extensions, self._operator)
            longer = any(other.startswith(digits) and other != digits for other in numbers)
            return not (longer or replies.any_extension)
        if self.spells and not {"0", "1"} & set(digits):  # those two keys have no letters
            return len(digits) >= _MOST_KEYS
        # The rest of an unlisted number must not be taken for another that is listed.
        return (replies.allows(digits) and is_complete(replies, digits)) or len(
            digits
        ) >= _MOST_KEYS
