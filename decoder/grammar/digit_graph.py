"""The strings of digits that a grammar allows, for digits that are keyed and not said."""

import math
from collections.abc import Container, Mapping, Sequence
from typing import NamedTuple

from oido.decoder.grammar.word_graph import Node
from oido.decoder.lexicon.terms import Spoken, Term
from oido.languages.numbers import Numbers

_LONGEST_CARDINAL_DIGITS = 6


class _Arc(NamedTuple):
    digits: str  # that it takes; none for a word that is no number, or a move to borrowed arcs
    target: int
    word: Spoken | None  # if it is part of a number
    skips: bool = False  # it stands for words that a keypad cannot give


class Match(NamedTuple):
    words: tuple[Spoken, ...] = ()  # of its numbers
    is_whole: bool = True  # the sentence has no other words


class DigitGraph:
    """A word graph in which only the numbers count: "extension two oh four" allows 204."""

    def __init__(
        self,
        nodes: Sequence[Node],
        spoken: Mapping[Term, Sequence[Spoken]],
        numbers: Numbers,
        number_terms: Container[Term],
    ) -> None:
        self._numbers = numbers
        self._is_final = [math.isfinite(node.final_cost) for node in nodes]
        digits = {term: self._digits_of([term.text]) for term in spoken if term in number_terms}
        self._is_digit_by_digit = all(len(each) == 1 for each in digits.values())
        self._arcs = [
            [
                *(_Arc(digits[t], to, spoken[t][0]) for t, (to, _) in arcs.items() if t in digits),
                *(_Arc("", lender, None) for lender, _ in borrowed),
                *{_Arc("", to, None, True) for t, (to, _) in arcs.items() if t not in digits},
            ]
            for arcs, _, borrowed in nodes
        ]

    def match(self, digits: str) -> Match | None:
        """Return the sentence that says the digits one by one, in groups or as a cardinal."""
        readings = [digits]
        if len(digits) <= _LONGEST_CARDINAL_DIGITS and not self._is_digit_by_digit:
            words = self._numbers.in_words(int(digits))
            readings.append("".join(self._digits_of([word]) for word in words))
        found = (
            match
            for reading in readings
            for node, match in self._reached(reading).items()
            if self._is_final[node]
            and self._digits_of([word.term.text for word in match.words]) == digits
        )
        return max(found, key=lambda match: match.is_whole, default=None)

    def may_go_on(self, digits: str) -> bool:
        """Return whether the grammar may allow a longer number that starts with these digits."""
        arcs = (arc for node in self._reached(digits) for arc in self._arcs[node])
        return not self._is_digit_by_digit or any(arc.digits for arc in arcs)

    def _digits_of(self, words: Sequence[str]) -> str:
        has_numerals = any(word.isdecimal() and len(word) > 1 for word in words)
        if not has_numerals:
            return self._numbers.digits_of(words)
        return "".join(w if w.isdecimal() else self._numbers.digits_of([w]) for w in words)

    def _reached(self, digits: str) -> dict[int, Match]:
        """Return each node that the digits lead to, with one way there: a whole one if any is."""
        ways: list[dict[int, Match]] = [{0: Match()}, *({} for _ in digits)]
        for taken, reached in enumerate(ways):
            waiting = list(reached)
            for node in waiting:
                words, is_whole = reached[node]
                for arc in self._arcs[node]:
                    if not digits.startswith(arc.digits, taken):
                        continue
                    way = Match((*words, arc.word) if arc.word else words, is_whole > arc.skips)
                    there = ways[taken + len(arc.digits)]
                    if arc.target not in there or way.is_whole > there[arc.target].is_whole:
                        there[arc.target] = way
                        waiting += [] if arc.digits else [arc.target]
        return ways[-1]
