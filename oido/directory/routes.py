"""An office's routes and spoken answers, as words of a grammar."""

import logging
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from oido.decoder.acoustic.model import Model
from oido.decoder.lexicon.dictionary import Dictionary
from oido.decoder.lexicon.terms import Spoken, Term
from oido.directory.name_words import NameWords, plain
from oido.errors import GrammarError
from oido.office import Office

ROUTE = "route:"  # a role, followed by a number

_log = logging.getLogger("oido")

Slots = dict[str, Any]


class Routes:
    """`slots` and `phrases` go by role. The slots of an answer hold what to `say`."""

    def __init__(self, office: Office, model: Model, dictionary: Dictionary) -> None:
        self.office = office
        self.slots: dict[str, Slots] = {}
        self.phrases: dict[str, list[tuple[Term, ...]]] = {}
        self.roles: dict[str, str] = {}  # by each of a route's names
        self.keys: dict[str, Slots] = {}
        self.variants: dict[Term, list[Spoken]] = {}
        self.problems: list[str] = []
        self._model, self._dictionary, self._words = model, dictionary, NameWords(model)
        for number, (slots, key, texts, line) in enumerate(_entries(office, model.language_code)):
            role = f"{ROUTE}{number}"
            self.slots[role] = slots
            self.keys |= {key: slots} if key else {}
            said = {text: self._pronounce(text, text == slots.get("name"), role) for text in texts}
            self.phrases[role] = list(dict.fromkeys(filter(None, said.values())))
            unknown = (text for text, terms in said.items() if not terms)
            self.problems += (f"{office.path}:{line}: {model.explain_unknown(t)}" for t in unknown)
        for number, route in enumerate(office.routes):
            self.roles |= {plain(name): f"{ROUTE}{number}" for name in route.names.values()}

    def translations(self, name: str) -> list[tuple[Term, ...]]:
        """Return what a caller of a second language may call the route that has this name."""
        is_second = self._model.language_code in self.office.languages[1:]
        return self.phrases.get(self.roles.get(plain(name), ""), []) if is_second else []

    def report(self, strict: bool) -> None:
        if strict and self.problems:
            raise GrammarError("\n".join(self.problems))
        for problem in self.problems:
            _log.warning("%s", problem)

    def _pronounce(self, text: str, is_name: bool, role: str) -> tuple[Term, ...]:
        """Return nothing if a word cannot be said. "IT" is spelt out in a name, but not "it"."""
        words = self._words
        read = words.split(text) if is_name else [words.term(word) for word in text.split()]
        terms = []
        for term in read:
            own = Term(term.text.lower(), role)
            is_plain = term.text.isalpha() and not (is_name and term.said_as)
            if is_plain and not term.text.isupper():
                said = self._model.pronounce([own], self._dictionary)[own]
            else:
                said = words.pronounce([term], self._dictionary)[term]
            if not said:
                return ()
            known = self.variants.setdefault(own, [])
            units = {spoken.units for spoken in known}
            known += (replace(s, term=own) for s in said if s.units not in units)
            terms.append(own)
        return tuple(terms)


def _entries(office: Office, code: str) -> Iterator[tuple[Slots, str, tuple[str, ...], int]]:
    for route in office.routes:
        name = route.name_in(code)
        slots: Slots = {"extension": route.extension, "name": name, "route": True}
        slots |= {"urgent": True} if route.urgent else {}
        yield slots, route.key, (name, *route.phrases_in(code)), route.line
    for answer in office.answers:
        if text := answer.text_in(code):
            yield {"say": text}, answer.key, answer.phrases_in(code), answer.line
