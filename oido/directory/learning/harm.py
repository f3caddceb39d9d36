"""Finds what a new pronunciation could be mistaken for, among all that a caller may say."""

from collections.abc import Iterable, Iterator
from functools import cached_property
from itertools import islice, product
from typing import NamedTuple

from oido.decoder.acoustic.model import Model
from oido.decoder.lexicon.phones import Pronunciation
from oido.decoder.lexicon.pronouncer import in_other_accents
from oido.decoder.lexicon.terms import Term
from oido.dialogue import answers
from oido.directory.name_words import plain
from oido.directory.names import key_of
from oido.directory.roster import Roster
from oido.directory.sounds import distance, phones_of
from oido.office import Office

_PHONES_PER_EDIT = 4  # shorter words all differ by a sound or two, so only the same sound counts
_PHONES_PER_EDIT_OF_THE_SAME = 6
_MOST_WAYS = 6  # to say one phrase
_MOST_NUMBER_WORDS = 8
_DECISIVE = answers.YES, answers.NO, answers.THANKS, answers.OPERATOR


class Harm(NamedTuple):
    text: str  # the name, phrase or number
    takes_calls: bool  # it is all that a caller says to reach somebody else


class _Phrase(NamedTuple):
    text: str
    words: frozenset[str]
    sounds: list[Pronunciation]
    is_address: bool


class Vocabulary:
    """Names, departments, routes, numbers and answers."""

    def __init__(self, roster: Roster, model: Model, office: Office | None = None) -> None:
        self._roster, self._model, self._office = roster, model, office or Office()
        self._extensions = {person.extension for person in roster.staff.people}
        self._extensions |= self._office.extensions

    def harms(self, word: str, phones: Pronunciation) -> list[Harm]:
        """Return what is within a sound in four of these phones for `word`, and was not before."""
        roster, found = self._roster, dict[str, bool]()
        own = [
            phones_of(s) for t in roster.variants if plain(t.text) == word for s in roster.usual(t)
        ]
        for sound in self._cores(phones):
            accents = in_other_accents(sound, roster.language.code)
            reach, letters = len(sound) // _PHONES_PER_EDIT, set(sound)
            for phrase in (*self._phrases, *self._numbers_in(sound, reach)):
                for way in () if word in phrase.words else phrase.sounds:
                    is_far = abs(len(way) - len(sound)) > reach or len(letters - {*way}) > reach
                    if is_far and way not in accents:
                        continue
                    apart = 0 if way in accents else distance(sound, way)
                    if apart <= reach and all(distance(mine, way) > apart for mine in own):
                        is_same = apart <= len(sound) // _PHONES_PER_EDIT_OF_THE_SAME
                        takes = is_same and phrase.is_address
                        found[phrase.text] = takes or found.get(phrase.text, False)
        harms: dict[str, Harm] = {}
        for text in sorted(found, key=lambda text: not found[text]):
            if not self._is_own(text, word):
                harms.setdefault(text.lower(), Harm(text, found[text]))
        return [*harms.values()]

    @cached_property
    def _phrases(self) -> list[_Phrase]:
        roster, language, office = self._roster, self._roster.language, self._office
        addresses = {form for _, own in roster.entries for form in (*own.whole, *own.aliases)}
        forms = [form for _, own in roster.entries for form in (*own.whole, *own.aliases)]
        forms += (form for _, own in roster.entries for form in own.usual)
        forms += ((term,) for term in roster.variants)
        names = [
            _Phrase(
                " ".join(term.text for term in form),
                frozenset(key_of(form)),
                _joined([*map(phones_of, roster.usual(term))] for term in form),
                form in addresses,
            )
            for form in dict.fromkeys(forms)
        ]
        routes = [route.name_in(language.code) for route in office.routes]
        routes += (own for route in office.routes for own in route.phrases_in(language.code))
        routes += (own for answer in office.answers for own in answer.phrases_in(language.code))
        decisive = (language.answers.phrases.get(kind, "") for kind in _DECISIVE)
        others = ",".join([language.requests.cancel, *decisive]).split(",")
        departments = sorted({person.department for person in roster.staff.people})
        return [
            *names,
            *self._said(routes, is_address=True),
            *self._said([*others, *departments]),
            *self._number_words,
        ]

    @cached_property
    def _number_words(self) -> list[_Phrase]:
        numbers = self._roster.language.numbers
        return self._said(sorted({*numbers.values, *numbers.exact}))

    @cached_property
    def _wrappings(self) -> tuple[list[Pronunciation], list[Pronunciation]]:
        """What is said before a name or a number, and what after."""
        wording = self._roster.language.requests
        before = ",".join([*(row[-1] for row in wording.openings), wording.before_number])
        said = (self._said(phrases.split(",")) for phrases in (before, wording.closings))
        starts, ends = ([way for phrase in own for way in phrase.sounds] for own in said)
        return starts, ends

    def _said(self, texts: Iterable[str], is_address: bool = False) -> list[_Phrase]:
        terms = {text.strip(): [*map(Term, text.lower().split())] for text in texts}
        terms = {text: own for text, own in terms.items() if text.strip("-")}
        ways = self._model.pronounce({term for own in terms.values() for term in own}, {})
        return [
            _Phrase(text, frozenset(), _joined([*map(phones_of, ways[t])] for t in own), is_address)
            for text, own in terms.items()
        ]

    def _cores(self, phones: Pronunciation) -> list[Pronunciation]:
        """The sound itself, and without any "call" or "please" around it."""
        starts, ends = self._wrappings
        cores = [phones, *(phones[len(way) :] for way in starts if phones[: len(way)] == way)]
        cores += [core[: -len(way)] for core in cores for way in ends if core[-len(way) :] == way]
        return [core for core in dict.fromkeys(cores) if core == phones or len(core) > 2]

    def _numbers_in(self, sound: Pronunciation, reach: int) -> Iterator[_Phrase]:
        """Yield each listed number that the sound nearly is, and any other that it is exactly."""
        numbers = self._roster.language.numbers
        for words, way, edits in self._as_numbers(sound, reach, _MOST_NUMBER_WORDS):
            digits = numbers.digits_of(words)
            if digits in self._extensions or (digits and not edits and len(words) > 1):
                yield _Phrase(digits, frozenset(), [way], True)

    def _as_numbers(
        self, sound: Pronunciation, reach: int, most_words: int
    ) -> Iterator[tuple[tuple[str, ...], Pronunciation, int]]:
        """Yield the words, their phones and the edits that they are from the sound."""
        if not sound:
            yield (), (), 0
        for word in self._number_words if sound and most_words else ():
            for way in word.sounds:
                slack = min(reach, len(way) // 3)
                for length in range(len(way) - slack, min(len(way) + slack, len(sound)) + 1):
                    if len({*way} - {*sound[:length]}) > slack:
                        continue
                    if (edits := distance(way, sound[:length])) <= slack:
                        later = self._as_numbers(sound[length:], reach - edits, most_words - 1)
                        yield from (((word.text, *w), way + p, edits + e) for w, p, e in later)

    def _is_own(self, text: str, word: str) -> bool:
        """Two names of the same people, such as a first name and its alias, may sound alike."""
        called = self._roster.called
        theirs = called.get(tuple(map(plain, text.split())), [])
        return bool(theirs) and theirs == called.get((word,), [])


def _joined(words: Iterable[list[Pronunciation]]) -> list[Pronunciation]:
    ways = (sum(parts, ()) for parts in islice(product(*words), _MOST_WAYS))
    return [way for way in ways if way]
