"""Fills slots, by matching a sentence against the grammar's tree to find its tags."""

import re
from collections.abc import Container, Sequence
from contextlib import suppress
from typing import Any, NamedTuple

from oido import rules
from oido.decoder.grammar.expression import Expression, Mark, Reading, Rewrite, Semantics, Tag
from oido.decoder.grammar.meaning import Meaning, Sentence
from oido.decoder.lexicon.terms import Term

KEYS = "keys"  # the role of a term whose text is keys that were pressed
DECOY = "decoy"  # the role of a word that is listened for only so as to refuse its sentence


class Span(NamedTuple):
    mark: Mark
    start: int
    end: int
    inner: int  # so many of the spans before it lie within it


_Matches = dict[int, tuple[Span, ...]]  # for each place where a match can end, its marks


class TagInterpreter:
    rescue_cost = 0.0
    least_sentences = 3  # confidence needs the runner-up, after any homophone

    def __init__(self, grammar: Expression, skippable: Container[Term]) -> None:
        self._grammar = grammar if any(node.mark for node in grammar.nodes()) else None
        self._skippable = skippable

    def interpret(self, homophones: Sequence[Sentence]) -> Meaning:
        if self._grammar is None:
            return Meaning()
        sentence = homophones[0]
        if any(spoken.term.role == DECOY for spoken in sentence):
            return Meaning(refusal=rules.INVALID_VALUE)
        try:
            if isinstance(self._grammar.mark, Semantics):
                return self._grammar.mark.interpret(sentence, self._skippable)
            matcher = Matcher([spoken.term for spoken in sentence], self._skippable)
            return Meaning(_fill(matcher.match(self._grammar, 0).get(len(sentence), ()), sentence))
        except ValueError:
            return Meaning(refusal=rules.INVALID_VALUE)


class Matcher:
    """Where there are several parses, earlier alternatives and longer first parts win."""

    def __init__(self, terms: list[Term], skippable: Container[Term]) -> None:
        self._terms = terms
        self._skippable = skippable
        self._known: dict[tuple[Expression, int], _Matches] = {}

    def match(self, node: Expression, start: int) -> _Matches:
        if node.operator == "word":
            found: _Matches = {start: ()} if node.term in self._skippable else {}
            if start < len(self._terms) and self._terms[start] == node.term:
                found[start + 1] = ()
            return found
        if isinstance(mark := node.mark, Reading) and start < len(self._terms):
            text, role, *_ = self._terms[start]
            if role == KEYS and re.fullmatch(mark.keys, text):
                return {start + 1: (Span(mark, start, start + 1, 0),)}
        if (node, start) not in self._known:
            self._known[node, start] = {}  # should it lead back here without a word between
            self._known[node, start] = self._match_parts(node, start)
        return self._known[node, start]

    def _match_parts(self, node: Expression, start: int) -> _Matches:
        found: _Matches = {}
        if node.operator == "sequence":
            found = {start: ()}
            for part in node.parts:
                found = self._extend(found, part)
            return found
        for part in node.parts:
            if matches := self.match(part, start):
                found = matches | found
        if node.operator == "optional":
            return {start: ()} | found
        fresh = found if node.operator == "repeat" else {}
        while fresh:
            further = self._extend(fresh, node.parts[0])
            fresh = {end: spans for end, spans in further.items() if end not in found}
            found = found | fresh
        if mark := node.mark:
            return {
                end: (*spans, Span(mark, start, end, len(spans))) for end, spans in found.items()
            }
        return found

    def _extend(self, matches: _Matches, part: Expression) -> _Matches:
        return {
            end: matches[middle] + spans
            for middle in sorted(matches)
            for end, spans in self.match(part, middle).items()
        }


def _fill(spans: Sequence[Span], sentence: Sentence) -> dict[str, Any]:
    """Inner marks come first. A value that no tag takes fills the slot named after its rule."""
    slots: dict[str, Any] = {}
    untaken: list[tuple[Span, Reading, int | str]] = []
    for index, span in enumerate(spans):
        mark, words = span.mark, sentence[span.start : span.end]
        if isinstance(mark, Reading):
            untaken.append((span, mark, mark.read([spoken.term.text for spoken in words])))
            continue
        if not isinstance(mark, Tag):
            continue
        value: Any = mark.value
        within = spans[index - span.inner : index]
        if value is None and any(isinstance(each.mark, Rewrite) for each in within):
            if (value := _rewritten(span, within, sentence)) == "":
                continue
        elif value is None:
            if not words:
                continue
            inner = [value for taken, _, value in untaken if taken.start >= span.start]
            del untaken[len(untaken) - len(inner) :]
            text = " ".join(spoken.output for spoken in words if spoken.output)
            value = inner[0] if len(inner) == 1 else "".join(map(str, inner)) or text
        slots[mark.slot] = f"{slots.get(mark.slot, '')}{value}" if mark.append else value
    for _, reading, value in untaken:
        names = (f"{reading.slot}{n if n > 1 else ''}" for n in range(1, len(slots) + 2))
        slots[next(name for name in names if name not in slots)] = value
    return slots


def _rewritten(span: Span, within: Sequence[Span], sentence: Sentence) -> Any:
    """The span's words after every rewrite. A lone value keeps its type."""
    pieces: list[Any] = []
    end, left = span.end, len(within)
    while left:
        inner = within[left - 1]
        left -= 1 + inner.inner
        own = _rewritten(inner, within[left : left + inner.inner], sentence)
        pieces[:0] = [own, *(spoken.output for spoken in sentence[inner.end : end])]
        end = inner.start
    pieces[:0] = [spoken.output for spoken in sentence[span.start : end]]
    pieces = [piece for piece in pieces if piece != ""]
    value = pieces[0] if len(pieces) == 1 else " ".join(map(str, pieces))
    if isinstance(mark := span.mark, Rewrite):
        value = value if mark.value is None else mark.value
        if mark.convert and value != "":
            with suppress(ValueError, OverflowError):
                value = mark.convert(value)
    return value
