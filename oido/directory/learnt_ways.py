"""Adds what was learnt or corrected to the ways in which a list's words are said."""

from collections.abc import Iterable
from dataclasses import replace
from itertools import islice, product

from oido.decoder.acoustic.model import Model
from oido.decoder.lexicon.phones import Pronunciation
from oido.decoder.lexicon.pronouncer import in_other_accents
from oido.decoder.lexicon.terms import Spoken, Term
from oido.directory.learnt import Learnt
from oido.directory.lists.matching import bare_words
from oido.directory.name_words import plain
from oido.directory.sounds import distance, phones_of

_MOST_JOINED = 8  # ways for one double-barrelled name
_LEAST_HALF_PHONES = 2


def halves_of(word: str) -> list[str]:
    """Return the parts of a double-barrelled name; nothing for any other word."""
    halves = word.split("-")
    return halves if len(halves) > 1 and all(half[:2].isalpha() for half in halves) else []


class LearntWays:
    """It changes `variants`. `behind` says which stored entries each word of the list has got."""

    def __init__(
        self, variants: dict[Term, list[Spoken]], learnt: Iterable[Learnt], model: Model
    ) -> None:
        self.behind: dict[str, list[Learnt]] = {}
        self.unusable: dict[Learnt, None] = {}  # for want of a phone
        self._model = model
        if not (usable := [each for each in learnt if each.language == model.language_code]):
            return
        texts = [plain(term.text) for term in variants]
        self._words = {word for text in texts for word in (text, *halves_of(text))}
        self._by_bare: dict[str, list[str]] = {}
        for word in self._words:
            self._by_bare.setdefault("".join(bare_words(word)), []).append(word)
        self._ways: dict[str, list[Learnt]] = {}
        for each in usable:
            self._assign(each)
        for text, (term, known) in zip(texts, variants.items(), strict=True):
            for each in (*self._joined(text), *self._ways.get(text, ())):
                self._add(term, known, each)

    def ways_of(self, word: str) -> list[Spoken]:
        """Return those of a half that the list has only within a double-barrelled name."""
        known = self._listed(word)
        for each in self._ways.get(word, ()) if self.behind else ():
            self._add(Term(word), known, each)
        return known

    def _assign(self, stored: Learnt) -> None:
        """An export may drop an accent. But if Peña is still listed, Pena is somebody else."""
        for each in (stored, *self._parted(stored)):
            bare = "".join(bare_words(each.word))
            for word in [each.word] if each.word in self._words else self._by_bare.get(bare, ()):
                self._ways.setdefault(word, []).append(each)
                self.behind.setdefault(word, []).append(stored)

    def _parted(self, whole: Learnt) -> list[Learnt]:
        """Cut the phones of a double-barrelled name where its halves fit them best."""
        halves, phones, least = halves_of(whole.word), whole.phones, _LEAST_HALF_PHONES
        if len(halves) != 2 or len(phones) < 2 * least:
            return []
        listed = [[*map(phones_of, self._listed(half))] for half in halves]

        def misfit(cut: int) -> tuple[int, int]:
            parts = zip((phones[:cut], phones[cut:]), listed, strict=True)
            apart = [min((distance(p, way) for way in ways), default=len(p)) for p, ways in parts]
            return sum(apart), min(apart)

        cut = min(range(least, len(phones) - least + 1), key=misfit)
        return [
            replace(whole, word=half, phones=part)
            for half, part, ways in zip(halves, (phones[:cut], phones[cut:]), listed, strict=True)
            if part not in ways
        ]

    def _joined(self, text: str) -> list[Learnt]:
        """Return the ways for a double-barrelled name that follow from those of its halves."""
        halves = halves_of(text)
        if not any(half in self._ways for half in halves):
            return []
        voiced: Pronunciation = ()
        choices = []
        for half in halves:
            ways = [*map(phones_of, self.ways_of(half))]
            voiced += ways[0] if ways else ()
            choices.append([*(each.phones for each in self._ways.get(half, ())), *ways[:1]])
        is_spoken = any(each.spoken for half in halves for each in self._ways.get(half, ()))
        joined = (sum(parts, ()) for parts in islice(product(*choices), _MOST_JOINED))
        code = self._model.language_code
        return [
            Learnt(text, code, phones, spoken=is_spoken and phones == voiced)
            for phones in dict.fromkeys((voiced, *joined) if all(choices) else ())
        ]

    def _listed(self, word: str) -> list[Spoken]:
        return list(self._model.pronounce([Term(word)], {})[Term(word)])

    def _add(self, term: Term, known: list[Spoken], learnt: Learnt) -> None:
        """The first way is the one that the voice says. The word's guess is then checked."""
        accents = in_other_accents(learnt.phones, learnt.language)
        said = self._model.pronounce([Term(term.text, phones=phones) for phones in accents], {})
        new = [replace(s, term=term, cost=accents[way.phones]) for way in said for s in said[way]]
        if not new:
            self.unusable[learnt] = None
            return
        ways = [*new, *known] if learnt.spoken else [*known, *new]
        distinct: dict[object, Spoken] = {ways[0].units: ways[0]}
        for way in sorted(ways, key=lambda spoken: spoken.cost):
            if way.units not in distinct or way.cost < distinct[way.units].cost:
                distinct[way.units] = way
        known[:] = (replace(way, guess="") for way in distinct.values())
