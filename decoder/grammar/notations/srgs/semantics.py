"""Fills the slots for a sentence: parses it, and runs the tags on the way from left to right."""

import copy
import logging
from collections.abc import Container
from dataclasses import dataclass
from typing import Any

from oido import rules
from oido.decoder.grammar.expression import Annotation, Expression, Reading
from oido.decoder.grammar.meaning import Meaning, Sentence
from oido.decoder.grammar.notations.srgs.evaluation import Scope
from oido.decoder.grammar.notations.srgs.script import Literal, Script
from oido.decoder.grammar.notations.srgs.values import ScriptError, to_slot
from oido.decoder.grammar.tags import Matcher, Span
from oido.decoder.lexicon.terms import Term

_log = logging.getLogger("oido")


@dataclass(frozen=True)
class RuleUse(Annotation):
    name: str
    shared: dict[str, Any]  # the variables that its file's header declares


class TagRunner:
    """`tagged` is the grammar with its tags. Unlike the search's, it may lead back into itself."""

    def __init__(self, tagged: Expression, recursive: list[Expression]) -> None:
        self._tagged = tagged
        self._recursive = recursive
        self._reported: set[str] = set()

    def __call__(self, sentence: Sentence, skippable: Container[Term]) -> Meaning:
        matcher = Matcher([spoken.term for spoken in sentence], skippable)
        # From the end backwards, so that a long sentence does not nest a call for each word.
        for start in reversed(range(len(sentence))):
            for rule in self._recursive:
                matcher.match(rule, start)
        if not (spans := matcher.match(self._tagged, 0).get(len(sentence))):
            return Meaning()
        try:
            value = to_slot(_root_value(spans, sentence))
        except ScriptError as cause:
            if (place := str(cause).partition(": ")[0]) not in self._reported:
                self._reported.add(place)
                _log.warning("%s; such sentences are rejected", cause)
            return Meaning(refusal=rules.TAG_FAILED)
        root = spans[-1].mark
        assert isinstance(root, RuleUse)
        if isinstance(value, dict):
            return Meaning(value)
        return Meaning({} if value is None else {root.name: value})


def _root_value(spans: tuple[Span, ...], sentence: Sentence) -> Any:
    """Inner spans come before the one around them, so each rule finds its own on the stack."""
    stack: list[tuple[int, Any, Any, str]] = []  # a span's index and mark, its value and its text
    for index, span in enumerate(spans):
        mark, words = span.mark, sentence[span.start : span.end]
        text = " ".join(spoken.output for spoken in words if spoken.output)
        value: Any = None
        if isinstance(mark, Reading):
            value = mark.read([spoken.term.text for spoken in words])
            value = float(value) if type(value) is int else value
        elif isinstance(mark, RuleUse):
            scope = Scope(text, copy.deepcopy(mark.shared) if mark.shared else {})
            inner = [each for each in stack if each[0] >= index - span.inner]
            del stack[len(stack) - len(inner) :]
            for _, own, own_value, own_text in inner:
                if isinstance(own, Script | Literal):
                    scope.run(own)
                else:
                    name = own.slot if isinstance(own, Reading) else own.name
                    scope.add_rule(name, own_value, own_text)
            value = scope.value
        stack.append((index, mark, value, text))
    return stack[-1][2]
