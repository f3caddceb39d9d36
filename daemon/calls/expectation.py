"""What a caller may say at one point of a call, and what keys mean meanwhile."""

from dataclasses import dataclass
from typing import Protocol

from oido import rules
from oido.daemon.task import Task
from oido.decoder import Grammar
from oido.decoder.grammar.checks import CHECKS
from oido.decoder.grammar.meaning import Meaning
from oido.dialogue import answers
from oido.dialogue.prompts import MOST_NAMES_OFFERED
from oido.directory.attendant.replies import Replies, meaning_of
from oido.directory.switchboard import Directory
from oido.directory.waits import is_complete

_WAIT_S, SPELLING_WAIT_S = 2.0, 3.0
# What the keys from 1 on answer.
YES_OR_NO = answers.YES, answers.NO
PLACES = tuple(answers.PLACES)[:MOST_NAMES_OFFERED]


class Expectation(Protocol):
    wait_s: float  # for a further key

    @property
    def grammar(self) -> Grammar: ...

    @property
    def takes_point(self) -> bool:
        """Whether the first * in a number is its decimal point."""

    def is_complete(self, digits: str) -> bool:
        """Return whether the digits are valid, and start nothing longer that is."""

    def interpret(self, digits: str) -> Meaning: ...


class TaskExpectation:
    """Keys are a number of the task's staff list or grammar; any number, if that has none."""

    takes_point = False

    def __init__(self, task: Task) -> None:
        self.grammar, self.wait_s = task.grammar, _WAIT_S
        self._directory = task.directory
        self._graph = task.grammar.space.digit_graph
        self._check = task.settings.check

    def is_complete(self, digits: str) -> bool:
        if self.interpret(digits).refusal:
            return False
        if self._directory and digits in self._directory.routes.keys:
            return _starts_no_number(digits, self._directory)
        if self._directory:
            return is_complete(self._directory, digits)
        return self._graph is not None and not self._graph.may_go_on(digits)

    def interpret(self, digits: str) -> Meaning:
        if self._check and not CHECKS[self._check][1](digits):
            return Meaning(refusal=rules.CHECK_FAILED)
        if (directory := self._directory) and digits not in directory.extensions:
            if "extension" in (route := directory.routes.keys.get(digits, {})):
                return Meaning(dict(route))
            if not directory.allows(digits):
                return Meaning(refusal=rules.UNLISTED)
        slots = {"extension": digits}
        if self._graph:
            if not (match := self._graph.match(digits)):
                return Meaning(refusal=rules.UNLISTED)
            if match.is_whole:
                slots |= self.grammar.space.interpreter.interpret([match.words]).slots
        return Meaning(slots | ({"code": digits} if self._check else {}))


@dataclass
class AttendantExpectation:
    """Keys are an extension, the operator, an answer, an office's key, or a surname."""

    grammar: Grammar
    replies: Replies
    operator: str
    answers: tuple[str, ...] = ()
    spells: bool = False
    wait_s: float = _WAIT_S
    takes_point: bool = False

    def is_complete(self, digits: str) -> bool:
        if self.spells and not {"0", "1"} & set(digits):  # those two keys have no letters
            return False
        if digits == "0" or self._one_key(digits):
            return _starts_no_number(digits, self.replies, self.operator)
        return self.replies.allows(digits) and is_complete(self.replies, digits)

    def interpret(self, digits: str) -> Meaning:
        listed = digits in self.replies.extensions
        if digits == "0" or (digits == self.operator and not listed):
            return Meaning({"answer": answers.OPERATOR})
        if not listed and (slots := self._one_key(digits)):
            return Meaning(slots)
        people = self.replies.surnames.find(digits) if self.spells else []
        if not self.replies.allows(digits) or (people and not listed):
            return meaning_of(people)
        name = self.replies.name_at(digits)
        slots = {"extension": digits} | ({"name": name} if name else {})
        spelt = meaning_of(person for person in people if person.extension != digits).slots
        if others := spelt.get("candidates") or [spelt] * bool(spelt):
            return Meaning({"candidates": [slots, *others]}, rules.AMBIGUOUS)
        return Meaning(slots)

    def _one_key(self, digits: str) -> dict[str, str]:
        """An answer to the question comes before the office's own use of its key."""
        routes = self.replies.routes
        languages = routes.office.language_keys
        keys = routes.keys | {key: {"language": code} for code, key in languages.items()}
        keys |= {str(key): {"answer": answer} for key, answer in enumerate(self.answers, 1)}
        return dict(keys.get(digits, {}))


def _starts_no_number(digits: str, directory: Directory, *others: str) -> bool:
    numbers = (*directory.extensions, *others)
    longer = any(number.startswith(digits) and number != digits for number in numbers)
    return not (longer or directory.any_extension)
