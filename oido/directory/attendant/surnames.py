"""Finds people by the letters of a surname, said one by one or keyed on a telephone."""

from bisect import bisect_left
from collections.abc import Callable
from itertools import groupby, takewhile
from string import ascii_lowercase

from oido.decoder.grammar.expression import (
    EMPTY,
    Expression,
    choice,
    common,
    optional,
    repeat,
    sequence,
)
from oido.decoder.lexicon.letters import without_accents
from oido.decoder.lexicon.terms import FILLER, Term
from oido.directory.attendant.letters import LETTER, ways_to_say
from oido.directory.people import Person
from oido.directory.roster import Roster
from oido.languages.tables import Letters

_LEAST_LETTERS, _MOST_LETTERS = 3, 20
_LETTERS_IN_ALL = 80_000  # which leaves a grammar room for the requests
_KEYS = str.maketrans(ascii_lowercase, "22233344455566677778889999")


class Surnames:
    def __init__(self, roster: Roster) -> None:
        self._spelt: dict[str, list[Person]] = {}
        for person, forms in roster.entries:
            written = ("".join(t.text for t in form) for form in forms.surnames or forms.whole)
            for letters in dict.fromkeys(filter(None, map(_letters_of, written))):
                self._spelt.setdefault(letters, []).append(person)
        self._keyed: dict[str, list[Person]] = {}
        for letters, people in self._spelt.items():
            self._keyed.setdefault(letters.translate(_KEYS), []).extend(people)
        self._in_order = sorted([*self._spelt, *self._keyed])

    def find(self, start: str) -> list[Person]:
        """Take letters or keys. A whole surname wins over those that only start with it."""
        table = self._keyed if start.isdigit() else self._spelt
        if (start := start[:_MOST_LETTERS]) in table or len(start) < _LEAST_LETTERS:
            return table.get(start, [])
        return [person for surname in self._starting_with(start) for person in table[surname]]

    def is_complete(self, letters: str) -> bool:
        return self._starting_with(letters) == [letters]

    def grammar(self, spelling: Letters, say: Callable[[Term], Expression]) -> Expression:
        """Any surname, or its first few letters."""

        def run(letters: str) -> Expression:
            one = choice(map(say, ways_to_say(letters[0], spelling)))
            if len(letters) != 2 or not spelling.double:
                return sequence([one] * len(letters))
            double = say(Term(letters[0], LETTER, spelling.double))
            return sequence([choice([one, double]), one])

        most = max(_LEAST_LETTERS, _LETTERS_IN_ALL // max(1, len(self._spelt)))
        runs = [[*("".join(same) for _, same in groupby(s))] for s in self._spelt]
        said = {letters: run(letters) for letters in {r for own in runs for r in own}}
        # In a very long list, only the start of a surname is told apart.
        further = (ways_to_say(c, spelling)[0]._replace(role=FILLER) for c in ascii_lowercase)
        any_more = common(optional(repeat(choice(map(say, further)))))
        whole, cut = [], []
        for own, is_cut in dict.fromkeys((tuple(own[:most]), len(own) > most) for own in runs):
            if is_cut:
                cut.append(sequence(said[letters] for letters in own))
                continue
            rest = EMPTY
            for letters in reversed(own[_LEAST_LETTERS:]):
                rest = optional(sequence([said[letters], rest]))
            whole.append(sequence([*(said[each] for each in own[:_LEAST_LETTERS]), rest]))
        return choice([*whole, sequence([choice(cut), any_more])])

    def _starting_with(self, start: str) -> list[str]:
        later = range(bisect_left(self._in_order, start), len(self._in_order))
        return list(takewhile(lambda s: s.startswith(start), (self._in_order[i] for i in later)))


def _letters_of(name: str) -> str:
    return "".join(c for c in without_accents(name.lower()) if "a" <= c <= "z")[:_MOST_LETTERS]
