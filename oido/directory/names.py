"""The ways to name a person: by first name, surname, both, or an alias."""

import re
from dataclasses import dataclass, field
from itertools import dropwhile
from pathlib import Path

from oido.decoder.acoustic.model import Model
from oido.decoder.lexicon.terms import NAME, Term
from oido.decoder.models.phone_model import PhoneModel
from oido.directory.name_words import NameWords, plain
from oido.directory.nicknames import nicknames_of
from oido.directory.people import Person
from oido.errors import OidoError
from oido.languages import language, languages

Form = tuple[Term, ...]
Key = tuple[str, ...]

_LINKS = {"&", *(word for each in languages().values() for word in each.names.links)}
_PARTICLES = {"de", "del", "la", "las", "los", "van", "von", "der", "den", "da", "di", "do", "dos"}
_PARTICLES |= {"du", "le", "el", "al", "bin", "st", "san", "ter", "ten", "te", "della", "das", "zu"}
_JOINED = _LINKS | _PARTICLES
_ALSO_FIRST_NAMES = {
    "van",
    "von",
    "al",
    "del",
    "di",
    "le",
    "do",
    "da",
    "bin",
    "san",
    "della",
    "den",
}
_SHORT_GENERATIONS = {word for each in languages().values() for word in each.names.generations}
_GENERATIONS = {*_SHORT_GENERATIONS, "junior", "senior"}
_NICKNAME = re.compile(r"""(?<=\S)\s+[("'\u201c\u2018\u00ab](\w[\w -]*)[)"'\u201d\u2019\u00bb]""")
_AUDIO_SUFFIXES = (".wav", ".flac", ".ogg", ".opus", ".mp3", ".m4a")


def key_of(form: Form) -> Key:
    return tuple([plain(term.text) for term in form])


@dataclass
class Forms:
    """What one person is called."""

    whole: list[Form]  # the name as it is written, then as its row pronounces it
    aliases: list[Form] = field(default_factory=list)
    usual: list[Form] = field(default_factory=list)  # first name, surname or both
    loose: list[Form] = field(default_factory=list)  # these yield to another's whole name
    given: list[Form] = field(default_factory=list)
    surnames: list[Form] = field(default_factory=list)
    nicknames: list[Term] = field(default_factory=list)  # the common ones of the first name


class Names:
    def __init__(self, model: Model, folder: Path) -> None:
        self.words = NameWords(model)
        self._model = model
        self._language = language(model.language_code)
        self._folder = folder

    def forms(self, person: Person) -> Forms:
        """Raises ValueError if the person cannot be named."""
        written, nicknames = _without_nicknames(person)
        given, surname = self.words.split(written), self.words.split(person.surname)
        generation = _take_generation(given, surname)
        words = given + surname
        if not words:
            raise ValueError(f"{person.name!r} has nothing to say in it")
        forms = Forms([(*words, *generation)])
        if person.pronunciation:
            said = self._pronounced([*words, *generation], person)
            if generation and len(said) == 1 and len(alone := self._pronounced(words, person)) > 1:
                said = [*alone, *generation]
            if len(said) == len(words) + len(generation):
                given, surname = said[: len(given)], said[len(given) : len(words)]
            forms.whole.append(tuple(said))
        aliases = (tuple(self.words.split(alias)) for alias in (*person.aliases, *nicknames))
        forms.aliases = list(filter(None, aliases))
        if generation:
            forms.usual.append((*given, *surname))
        for firsts, lasts in self._divisions(given, surname):
            self._combine(firsts, lasts, generation, forms)
        first = (given or surname)[0]
        forms.nicknames = [self.words.term(short) for short in nicknames_of(first.text)]
        if len(words) == 1:
            forms.loose += self._halves((*given, *surname))
        for kept in (forms.usual, forms.loose):
            kept[:] = filter(self._stands_alone, kept)
        return forms

    def _divisions(
        self, given: list[Term], surname: list[Term]
    ) -> list[tuple[list[Form], list[Form]]]:
        """Each way to part the name into first names and surnames."""
        if given and surname:
            # As in "Berg, Pieter van den".
            kept = max(1, len(list(dropwhile(_is_joined, reversed(given)))))
            return [(_parts(given[:kept], True), _parts(given[kept:] + surname, False))]
        words = given or surname
        readings = [_parts(words, len(words) == 2)]
        if len(words) > 2 and plain(words[0].text) in _ALSO_FIRST_NAMES:
            readings.append(_parts(words, True))
        divisions = []
        for parts in readings:
            counts = {(len(parts) + 1) // 2, len(parts) // 2}
            if self._language.names.last_surname_stands_alone:
                counts.add(len(parts) - 1)
            divisions += [(parts[:n], parts[n:]) for n in sorted(counts - {0, len(parts)})]
        return divisions

    def _combine(
        self, given: list[Form], surnames: list[Form], generation: Form, forms: Forms
    ) -> None:
        """Of several first names or surnames, people use the first or all."""
        firsts = [*dict.fromkeys((given[0], sum(given, ())))]
        lasts = [*dict.fromkeys((surnames[0], sum(surnames, ())))]
        longer = [*lasts, surnames[-1]] if self._language.names.last_surname_stands_alone else lasts
        bare = [tuple(dropwhile(_is_joined, last)) or last for last in longer]
        any_last = [*dict.fromkeys(longer + bare + [h for b in bare for h in self._halves(b)])]
        any_first = firsts + self._halves(given[0])[:1]
        forms.given += any_first
        forms.surnames += any_last
        forms.usual += _together(firsts, lasts, generation)
        surname_words = set(lasts[-1])
        nicknames = [alias for alias in forms.aliases if surname_words.isdisjoint(alias)]
        if nicknames or any_first != firsts or any_last != lasts:
            forms.given += (nickname for nickname in nicknames if len(nickname) == 1)
            forms.loose += _together(any_first + nicknames, any_last, generation)

    def _stands_alone(self, form: Form) -> bool:
        """The "12" of "Room 12" does not, for it would take the calls for extension 12."""
        key, numbers = key_of(form), self._language.numbers
        if key == ("oh",):  # a common surname
            return True
        is_slight = (len(word) == 1 or word.isdigit() or numbers.is_word(word) for word in key)
        return not all(is_slight) and key[0] not in _LINKS and key[0] not in _SHORT_GENERATIONS

    def _halves(self, form: Form) -> list[Form]:
        if len(form) != 1 or "-" not in form[0].text or form[0].said_as or form[0].phones:
            return []
        halves = (half for half in form[0].text.split("-") if plain(half) not in _JOINED)
        return [(self.words.term(half),) for half in halves]

    def _pronounced(self, words: list[Term], person: Person) -> list[Term]:
        """A term for each word of the name if the cell can be parted so, else one for them all."""
        cell, model = person.pronunciation, self._model
        known = model.phones.trees if isinstance(model, PhoneModel) else {}
        if cell.lower().endswith(_AUDIO_SUFFIXES):
            from oido.directory.by_ear import phones_in_file  # loads libsndfile

            try:
                cell = " ".join(phones_in_file(self._folder / cell.replace("\\", "/"), model))
            except OidoError as cause:
                raise ValueError(cause) from None
        plain = re.sub(r"(?<=[A-Z])[012]\b", "", cell).strip("/")
        in_phones = all(phone in known for phone in plain.replace("|", " ").split())
        parts = plain.split("|") if in_phones or "|" in plain else plain.split()
        if len(parts) != len(words):
            parts, words = [" ".join(parts)], [Term(" ".join(word.text for word in words))]
        return [
            Term(word.text, NAME, phones=tuple(part.split()))
            if in_phones
            else Term(word.text, NAME, said_as=part.strip())
            for word, part in zip(words, parts, strict=True)
        ]


def _without_nicknames(person: Person) -> tuple[str, list[str]]:
    """A nickname stands in quotes or brackets before the surname."""
    match = _NICKNAME.search(person.given)
    if not match or not (person.surname or person.given[match.end() :].strip()):
        return person.given, []
    return person.given.replace(match[0], " "), [match[1]]


def _take_generation(given: list[Term], surname: list[Term]) -> Form:
    """Remove "Jr." or the like, which may follow either part of a name."""
    for words in (surname, given):
        if len(words) > 1 and len(given + surname) > 2 and plain(words[-1].text) in _GENERATIONS:
            return (words.pop(),)
    return ()


def _together(firsts: list[Form], lasts: list[Form], generation: Form) -> list[Form]:
    if generation:
        lasts = lasts + [last + generation for last in lasts]
    return [*firsts, *lasts, *(first + last for first in firsts for last in lasts)]


def _is_joined(word: Term) -> bool:
    return plain(word.text) in _JOINED


def _parts(words: list[Term], starts_with_first_name: bool) -> list[Form]:
    """Keep each particle with the word after it, as in "de la Cruz"."""
    parts: list[Form] = []
    for index, word in enumerate(words):
        if index > starts_with_first_name and _is_joined(words[index - 1]):
            parts[-1] += (word,)
        else:
            parts.append((word,))
    return parts
