"""Turns a language's number rules into expressions: the built-in rules, and strings of digits."""

import re
from collections.abc import Callable, Collection
from functools import cache, partial

from oido.decoder.grammar.expression import (
    EMPTY,
    Expression,
    Reading,
    choice,
    marked,
    optional,
    repeat,
    sequence,
    word,
)
from oido.decoder.lexicon.terms import Term
from oido.languages.numbers import Numbers

NUMBER = "number"  # the role of these words
_GROUPS = "two_digits", "three_digits", "four_digits"
# Digits are commoner than groups, and "thirty" must not take a "three oh" that was mumbled.
_GROUP_COST = 2.0


class NumberRules:
    """`say` makes the expression for one term, and may refuse it by returning VOID."""

    def __init__(self, numbers: Numbers, say: Callable[[Term], Expression] = word) -> None:
        self._numbers = numbers
        self._say = say
        self._texts = numbers.rules
        self._rules: dict[str, Expression] = {}

    def rule(self, name: str) -> Expression:
        """Return a rule of the language's numbers.toml; VOID if it has none of that name."""
        if name not in self._rules:
            rows = map(str.split, self._texts.get(name, "").split("|"))
            self._rules[name] = choice(sequence(map(self._item, row)) for row in rows if row)
        return self._rules[name]

    def groups(self, lengths: Collection[int]) -> Expression:
        """Return the strings of so many digits, said one by one or in groups."""
        sized = [self.rule("digit"), *(marked(self.rule(g), cost=_GROUP_COST) for g in _GROUPS)]
        if max(lengths, default=0) > len(sized):
            return repeat(choice(sized))
        exactly = [EMPTY]
        for length in range(1, len(sized) + 1):
            exactly.append(choice(sequence([sized[n], exactly[~n]]) for n in range(length)))
        return choice(exactly[length] for length in sorted(lengths))

    def _item(self, item: str) -> Expression:
        if item.endswith("?"):
            return optional(self._item(item[:-1]))
        if item.startswith("<"):
            return self.rule(item[1:-1])
        if bounds := re.fullmatch(r"(\d+)-(\d+)", item):
            low, high = map(int, bounds.groups())
            return choice(
                self._item(w) for w, v in self._numbers.values.items() if low <= v <= high
            )
        text, _, said_as = item.partition("/")
        return self._say(Term(text, NUMBER, said_as))


def number_rule(name: str, numbers: Numbers) -> Expression | None:
    """Return the built-in rule digit, digits or number; None for another name."""
    return _built_in_rules(numbers).get(name)


@cache
def _built_in_rules(numbers: Numbers) -> dict[str, Expression]:
    rule = NumberRules(numbers).rule
    return {
        "number": marked(rule("number"), Reading("number", partial(_value_of, numbers))),
        "digit": marked(rule("digit"), Reading("digit", numbers.digits_of)),
        "digits": marked(repeat(rule("digit")), Reading("digits", numbers.digits_of)),
    }


def _value_of(numbers: Numbers, words: list[str]) -> int:
    return int(numbers.digits_of(words))
