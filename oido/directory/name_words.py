"""The words of a written name, and how people say those that are not said as they are spelt."""

import re
from collections.abc import Collection
from dataclasses import replace
from itertools import islice, product

from oido.decoder.acoustic.model import Model
from oido.decoder.lexicon.dictionary import Dictionary
from oido.decoder.lexicon.terms import NAME, Spoken, Term
from oido.languages import language, languages

_MOST_READINGS = 6
_WORD = re.compile(r"(?:[^\W\d]\.){2,}(?!\w)|\w+(?:['\u2019&+-]\w+)*\.?|&")
_REMARK = re.compile(r"\(.*?\)|\[.*?\]")
_MANY_SPELLINGS = re.compile(r"\b(m)\.?[ªº]\.?|\brr\.? ?hh\b\.?", re.IGNORECASE)
_ACUTE = str.maketrans("áéíóú\u2019", "aeiou'")
_TITLES = {title for each in languages().values() for title in each.names.titles}
_IN_FULL = dict(item for each in languages().values() for item in each.names.abbreviations.items())
# Spelt out in whatever case they are written, though they could be read as words.
_INITIALISMS = {"it", "ict", "qa", "ap", "ar", "av", "er", "icu", "ceo", "cfo", "cio", "coo", "cto"}


def plain(text: str) -> str:
    """Lists are careless with capitals and stress marks, so those do not tell people apart."""
    return text.lower() if text.isascii() else text.lower().translate(_ACUTE)


class NameWords:
    """Makes one term for each word that it meets."""

    def __init__(self, model: Model) -> None:
        self._model = model
        self._rules = language(model.language_code).names
        self._numbers = language(model.language_code).numbers
        self._terms: dict[str, Term] = {}
        self._other_readings: dict[Term, dict[str, None]] = {}

    def split(self, name: str) -> list[Term]:
        """Titles, initials and remarks in brackets are not said."""
        written = _WORD.findall(_MANY_SPELLINGS.sub(_one_spelling, _REMARK.sub(" ", name)))
        if len(written) > 1:
            titled = written[0].lower().rstrip(".") in _TITLES
            # "Don Smith" has no title; "Dr. Smith" and "Don Juan Pérez" have.
            written = written[titled and (len(written) > 2 or written[0].lower() != "don") :]
            written = [word for word in written if word[1:] != "." or word[0].isdigit()] or written
        # In a name that is all in capitals, they say less about a word.
        longest_spelt = 3 if name.isupper() and len(written) > 1 else 5
        terms = []
        for word in written:
            text = word.rstrip(".")
            term = self.term(_IN_FULL.get(word.lower()) or _IN_FULL.get(text.lower(), text))
            if text.isupper() and text.isalpha() and 1 < len(text) <= longest_spelt:
                self._other_readings.setdefault(term, {})[" ".join(text.lower())] = None
            terms.append(term)
        return terms

    def term(self, text: str) -> Term:
        key = plain(text)
        if key not in self._terms:
            first, *others = dict.fromkeys(self._readings(text))
            term = self._terms[key] = Term(text, NAME, "" if first == text else first)
            if others:
                self._other_readings[term] = dict.fromkeys(others)
        return self._terms[key]

    def pronounce(
        self, terms: Collection[Term], dictionary: Dictionary
    ) -> dict[Term, list[Spoken]]:
        """What the user's dictionary says of a word comes before any reading of ours."""
        listed = set(map(plain, dictionary))
        readings = {
            term: [term._replace(said_as=each) for each in self._other_readings.get(term, ())]
            for term in terms
        }
        for term, others in readings.items():
            if term is self._terms.get(plain(term.text)) and plain(term.text) in listed:
                others[:] = [term._replace(said_as="")]
            else:
                others.insert(0, term)
        said = self._model.pronounce([t for each in readings.values() for t in each], dictionary)
        variants = {}
        for term, each in readings.items():
            found = [spoken for reading in each for spoken in said[reading]]
            distinct = {s.units: s if s.term == term else replace(s, term=term) for s in found}
            variants[term] = list(distinct.values())
        return variants

    def _readings(self, text: str) -> list[str]:
        key, rules = text.lower(), self._rules
        also = [rules.also_said[key]] if key in rules.also_said else []
        if key in rules.generations:
            return [rules.generations[key], *also]
        if key in _INITIALISMS:
            return [" ".join(key), *([text] if rules.reads_initialisms_as_words else [])]
        if text.isalpha():
            without_vowels = re.fullmatch("[b-df-hj-np-tv-xz]{2,5}", key)
            return [text, *also, *([" ".join(key)] if without_vowels else [])]
        if not re.search("[0-9&+]", text):
            return [text]
        pieces = [self._piece(piece) for piece in re.findall("[0-9]{1,6}|[&+]|[^0-9&+]+", text)]
        return also or [" ".join(each) for each in islice(product(*pieces), _MOST_READINGS)]

    def _piece(self, text: str) -> list[str]:
        if text in self._rules.signs:
            return [self._rules.signs[text]]
        if re.fullmatch("[0-9]+", text):
            return self._number(text)
        return [text, " ".join(text)] if text.isalpha() and len(text) == 2 else [text]

    def _number(self, digits: str) -> list[str]:
        """As a whole, digit by digit, and with the last two as a pair."""

        def said(*groups: str) -> str:
            return " ".join(w for g in groups for w in self._numbers.in_words(int(g)))

        ways = [said(digits), said(*digits)]
        if len(digits) in (3, 4):
            head, tail = digits[:-2], digits[-2:]
            ways.append(said(head, *tail) if tail[0] == "0" else said(head, tail))
        for usual, variant in self._numbers.variants.items():
            ways += [way.replace(usual, variant) for way in ways]
        return list(dict.fromkeys(ways))


def _one_spelling(abbreviation: re.Match[str]) -> str:
    return "Mª " if abbreviation[1] else "RRHH "
