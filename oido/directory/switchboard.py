"""The grammar of a switchboard, and the extension that each of its sentences asks for."""

from collections.abc import Sequence

from oido.decoder.acoustic.model import Model
from oido.decoder.grammar.expression import (
    VOID,
    Expression,
    choice,
    marked,
    optional,
    sequence,
    word,
)
from oido.decoder.grammar.meaning import Meaning, Sentence
from oido.decoder.grammar.numbers import NUMBER, NumberRules
from oido.decoder.lexicon.dictionary import Dictionary
from oido.decoder.lexicon.terms import NAME, Spoken, Term
from oido.directory.mentions import Mention, mentions_in
from oido.directory.names import Key, key_of
from oido.directory.requests import CANCEL, Requests
from oido.directory.roster import Roster
from oido.directory.routes import Routes
from oido.languages.numbers import Numbers

_ANY_LENGTHS = {1, 2, 3, 4}
_MOST_CANDIDATES = 10
_STRANGER_COST = 6.0
_NUMBER_COST = 9.0  # of thousands of numbers, one will fit any name fairly well


def build_switchboard(
    roster: Roster, routes: Routes, model: Model, dictionary: Dictionary, any_extension: bool
) -> tuple[Expression, "Directory", dict[Term, list[Spoken]]]:
    """Return the grammar, its interpreter and the pronunciations of its words.

    Names and numbers that are not listed are in the grammar too. They are then heard for what
    they are and refused, and are not taken for the nearest that is listed.
    """
    language = roster.language
    directory = Directory(roster, routes, any_extension)
    variants = roster.variants | routes.variants

    def say(term: Term) -> Expression:
        """An enrolled model may lack some words of a request; the rest will do."""
        if term not in variants:
            variants.update(model.pronounce([term], dictionary))
        return word(term) if variants[term] else VOID

    numbers = NumberRules(language.numbers, say)
    first_name = choice([marked(roster.given, cost=_STRANGER_COST), roster.nicknames])
    anybody = choice([
        roster.listed,
        sequence([optional(first_name), roster.surnames]),
        roster.nicknames,
        sequence([marked(roster.numbered, cost=_STRANGER_COST), numbers.groups(_ANY_LENGTHS)]),
    ])  # fmt: skip
    number = marked(numbers.groups(directory.lengths), cost=_NUMBER_COST)
    route = choice(sequence(map(word, terms)) for own in routes.phrases.values() for terms in own)
    grammar = Requests(language.requests, say).grammar(anybody, number, route)
    return grammar, directory, {term: said for term, said in variants.items() if said}


class Directory:
    """Interprets requests."""

    rescue_cost = 8.0
    least_sentences = 5

    def __init__(self, roster: Roster, routes: Routes, any_extension: bool) -> None:
        self.any_extension = any_extension
        self.routes = routes.slots
        self.extensions = {person.extension for person in roster.staff.people}
        self.extensions |= {s["extension"] for s in routes.slots.values() if "extension" in s}
        self._called = roster.called
        self._hidden = roster.hidden
        self._numbers = roster.language.numbers
        self.lengths = set(map(len, self.extensions)) | (_ANY_LENGTHS if any_extension else set())

    def allows(self, digits: str) -> bool:
        return digits in self.extensions or (self.any_extension and len(digits) in _ANY_LENGTHS)

    def interpret(self, homophones: Sequence[Sentence]) -> Meaning:
        matches: dict[str, dict[str, str]] = {}
        wanted = list[Mention]()
        for sentence in homophones:
            terms = [spoken.term for spoken in sentence]
            if any(term.role == CANCEL for term in terms):
                return Meaning(refusal="cancelled")
            mentions = mentions_in(terms)
            routes = [self.routes[term.role] for term in terms if term.role in self.routes]
            if first := next((r for r in routes if "urgent" in r or "say" in r), None):
                return Meaning(dict(first))
            wanted = [mention for mention in mentions if mention.wanted]
            if mentions and not wanted:
                return Meaning(refusal="no_request")
            for mention in wanted:
                for slots in self._matches(mention) or [{"extension": ""}] * (len(wanted) > 1):
                    matches.setdefault(slots["extension"], slots)
        reachable = [slots for extension, slots in matches.items() if extension]
        if not reachable:
            # A hidden person's name is no mishearing, so the nearest other must not replace it.
            keys = (_name_in(mention.terms, self._numbers) for mention in wanted)
            return Meaning(refusal="unlisted", invalid=self._hidden.isdisjoint(keys))
        if len(matches) == 1:
            return Meaning(reachable[0])
        candidates = {"candidates": reachable[:_MOST_CANDIDATES]}
        return Meaning(candidates, "ambiguous")

    def _matches(self, mention: Mention) -> list[dict[str, str]]:
        """The extension is empty where the list names a deputy but gives no number."""
        terms, post = mention.terms, mention.post
        if terms[0].role in self.routes:
            return [dict(self.routes[terms[0].role])]
        if mention.beside_unknown and not self._is_whole_name(terms):
            return []
        if not any(term.role == NAME for term in terms):
            digits = self._numbers.digits_of(term.text for term in terms)
            return [{"extension": digits}] if digits and self.allows(digits) else []
        return [
            {"extension": person.deputies.get(post, person.extension), "name": person.name}
            | ({"post": post} if post else {})
            for person in self._called.get(_name_in(terms, self._numbers), [])
        ]

    def _is_whole_name(self, terms: list[Term]) -> bool:
        """One short name can be found in any talk, and the unknown words may be its other half."""
        return len(terms) > 1 and all(term.role == NAME for term in terms)


def _name_in(terms: list[Term], numbers: Numbers) -> Key:
    """A name may end in a number, as a room's does."""
    digits = numbers.digits_of(term.text for term in terms if term.role == NUMBER)
    key = key_of(tuple(term for term in terms if term.role == NAME))
    return (*key, digits) if digits else key
