"""A program's grammar, and what keys and typed words mean under it."""

import math
from collections import deque
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from oido import rules
from oido.decoder.compiled import Definition, Grammar, Pronunciations
from oido.decoder.grammar.checks import CHECKS, CheckInterpreter
from oido.decoder.grammar.expression import Reading
from oido.decoder.grammar.meaning import Meaning, Sentence
from oido.decoder.grammar.tags import KEYS
from oido.decoder.grammar.word_graph import Node
from oido.decoder.grammar.words import split_words
from oido.decoder.lexicon.terms import Spoken, Term
from oido.directory.name_words import plain
from oido.errors import GrammarError

KEY_WAIT_S = 3.0  # a long number is read off a bill, in groups


class ProgramGrammar(Grammar):
    """It keeps its word graph, in which to look sentences up."""

    def sentence_of(self, words: Sequence[str], adds_words: bool = False) -> Sentence | None:
        """Return the sentence of those words. With `adds_words`, any that leave no choice."""
        words = [*map(_as_typed, words)]
        waiting: deque[tuple[int, int, tuple[Spoken, ...]]] = deque([(0, 0, ())])
        seen = set()
        while waiting:
            number, taken, sentence = waiting.popleft()
            if (number, taken) in seen:
                continue
            seen.add((number, taken))
            arcs, final_cost, borrowed = self._nodes[number]
            if taken == len(words) and math.isfinite(final_cost):
                return sentence
            waiting += ((lender, taken, sentence) for lender, _ in borrowed)
            may_add = adds_words and len(arcs) == 1 and not borrowed
            for term, (target, _) in arcs.items():
                is_next = taken < len(words) and words[taken] == _as_typed(term.text)
                if is_next or (may_add and term not in self.space.number_terms):
                    waiting.append((target, taken + is_next, (*sentence, self._spoken[term])))
        return None

    def _compile(self, definition: Definition) -> tuple[list[Node], Pronunciations]:
        self._nodes, spoken = super()._compile(definition)
        self._spoken = {term: variants[0] for term, variants in spoken.items()}
        marks = (node.mark for node in definition.expression.nodes())
        self.takes_point = any(isinstance(mark, Reading) and r"\*" in mark.keys for mark in marks)
        self.size = sum(len(node.arcs) for node in self._nodes)
        return self._nodes, spoken


@dataclass
class Question:
    """Keys are a sentence named in `keys`, a built-in rule's value, or the grammar's number."""

    grammar: ProgramGrammar
    check: str | None = None
    keys: Mapping[str, str] = field(default_factory=dict)
    wait_s: float = KEY_WAIT_S

    def __post_init__(self) -> None:
        for digits, text in self.keys.items():
            if not self.grammar.sentence_of(split_words(text)):
                raise GrammarError(f"keys: {text!r:.80}, for {digits}, is not in the grammar")

    @property
    def takes_point(self) -> bool:
        return self.grammar.takes_point

    def is_complete(self, digits: str) -> bool:
        graph = self.grammar.space.digit_graph
        if graph and graph.may_go_on(digits):
            return False
        starts_another = any(other.startswith(digits) and other != digits for other in self.keys)
        return not (starts_another or self.interpret(digits).refusal)

    def interpret(self, digits: str) -> Meaning:
        if digits in self.keys:
            return self.read(self.keys[digits])
        space = self.grammar.space
        meaning = space.interpreter.interpret([[Spoken(Term(digits, KEYS), digits, ())]])
        if meaning == Meaning():
            meaning = self._as_number(digits)
        if not self.check or meaning.refusal:
            return meaning
        if not CHECKS[self.check][1](digits):
            return Meaning(refusal=rules.CHECK_FAILED)
        return Meaning(meaning.slots | {"code": digits})

    def read(self, text: str) -> Meaning:
        """Return what the words would mean if they were said."""
        if not (sentence := self.grammar.sentence_of(split_words(text))):
            return Meaning(refusal=rules.NO_MATCH)
        interpreter = self.grammar.space.interpreter
        if self.check:
            interpreter = CheckInterpreter(self.check, interpreter, self.grammar.space.numbers)
        return interpreter.interpret([sentence])

    def _as_number(self, digits: str) -> Meaning:
        graph = self.grammar.space.digit_graph
        match = graph.match(digits) if graph and digits.isdecimal() else None
        words = [spoken.term.text for spoken in match.words] if match else []
        if words and (sentence := self.grammar.sentence_of(words, adds_words=True)):
            return self.grammar.space.interpreter.interpret([sentence])
        return Meaning(refusal=rules.UNLISTED)


def _as_typed(word: str) -> str:
    """Without what people leave out: capitals, stress marks, and the last stop of "p.m."."""
    return plain(word).strip(".")
