"""The grammar of a switchboard, and the extension that each of its sentences asks for."""

from collections import Counter
from collections.abc import Sequence

from oido import rules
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
from oido.dialogue.answers import MOBILE, VOICEMAIL
from oido.directory.mentions import Mention, mentions_in, value_of
from oido.directory.names import Key, key_of
from oido.directory.near_names import with_near_names
from oido.directory.qualifiers import Qualifiers
from oido.directory.requests import CANCEL, TARGET, Listed, Requests
from oido.directory.roster import Roster
from oido.directory.routes import Routes, Slots

_ANY_LENGTHS = {1, 2, 3, 4}
MOST_CANDIDATES = 10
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
    qualifiers = Qualifiers(roster.staff.people, routes, model)
    directory = Directory(roster, routes, qualifiers, any_extension)
    variants = with_near_names(roster, model, _STRANGER_COST) | routes.variants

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
    department, title = qualifiers.any_department(say), qualifiers.other_titles(say)
    grammar = Requests(language, say).grammar(Listed(anybody, number, route, department, title))
    return grammar, directory, {term: said for term, said in variants.items() if said}


class Directory:
    """Interprets requests."""

    rescue_cost = 8.0
    least_sentences = 5

    def __init__(
        self, roster: Roster, routes: Routes, qualifiers: Qualifiers, any_extension: bool
    ) -> None:
        self.any_extension = any_extension
        self.routes, self.qualifiers = routes, qualifiers
        self.extensions = {person.extension for person in roster.staff.people}
        self.extensions |= {s["extension"] for s in routes.slots.values() if "extension" in s}
        self._called = roster.called
        sharing = Counter(person.extension for person in roster.staff.people)
        self._mobiles = {
            (person.extension, name): person.mobile
            for person in roster.staff.people
            if person.mobile and routes.office.allows_mobile(person.extension)
            for name in (person.name, "")[: 1 + (sharing[person.extension] == 1)]
        }
        self._hidden = roster.hidden
        self._numbers = roster.language.numbers
        self.lengths = set(map(len, self.extensions)) | (_ANY_LENGTHS if any_extension else set())

    def allows(self, digits: str) -> bool:
        return digits in self.extensions or (self.any_extension and len(digits) in _ANY_LENGTHS)

    def number_for(self, target: str, extension: str, name: str = "") -> str:
        """Return the number of a voicemail, or of a mobile that may be rung; "" for none."""
        if target == MOBILE:
            return self._mobiles.get((extension, name), "")
        return self.routes.office.voicemail_of(extension) if target == VOICEMAIL else ""

    def interpret(self, homophones: Sequence[Sentence]) -> Meaning:
        matches: dict[str, Slots] = {}
        wanted, target = list[Mention](), ""
        for sentence in homophones:
            terms = [spoken.term for spoken in sentence]
            routes = [self.routes.slots[t.role] for t in terms if t.role in self.routes.slots]
            if urgent := next((slots for slots in routes if "urgent" in slots), None):
                return Meaning(dict(urgent))
            # To cancel an appointment is to ask for its route.
            roles = [t.role for t in terms if t.role == CANCEL or t.role in self.routes.slots]
            if CANCEL in roles[-1:]:
                return Meaning(refusal=rules.CANCELLED)
            mentions = mentions_in(terms)
            wanted = [mention for mention in mentions if mention.wanted]
            if mentions and not wanted:
                # One word before one name may be the other half of it: "never", or Deborah.
                return Meaning(refusal=rules.NO_REQUEST, invalid=_is_word_and_name(terms))
            if answer := next((slots for slots in routes if "say" in slots), None):
                return Meaning(dict(answer))
            target = value_of(TARGET, (term.role for term in terms))
            for mention in wanted:
                for slots in self._matches(mention) or [{"extension": ""}] * (len(wanted) > 1):
                    matches.setdefault(slots["extension"], slots)
        if not (reachable := [slots for extension, slots in matches.items() if extension]):
            return self._unlisted(wanted)
        # What must be asked about was probably misheard, so a close sentence may take its place.
        doubts = {slots.pop("doubt", None) for slots in reachable}
        also, asks = {"target": target} if target else {}, min(filter(None, doubts), default=None)
        if len(matches) == 1:
            return Meaning(reachable[0] | also, invalid=bool(asks), asks=asks)
        candidates = {"candidates": reachable[:MOST_CANDIDATES]}
        return Meaning(candidates | also, rules.AMBIGUOUS, bool(asks), asks)

    def _unlisted(self, wanted: list[Mention]) -> Meaning:
        # A hidden person's name is no mishearing, so the nearest other must not replace it.
        keys = (self._key_of(mention.terms) for mention in wanted)
        return Meaning(refusal=rules.UNLISTED, invalid=self._hidden.isdisjoint(keys))

    def _matches(self, mention: Mention) -> list[Slots]:
        """The extension is empty where the list names a deputy but gives no number."""
        terms, post = mention.terms, mention.post
        if terms[0].role in self.routes.slots:
            return [dict(self.routes.slots[terms[0].role])]
        is_whole = self._is_whole_name(terms)
        is_cut = (mention.follows_unknown or mention.precedes_unknown) and not is_whole
        if is_cut and not (mention.title or mention.department):
            return []
        if not any(term.role == NAME for term in terms):
            digits = self._numbers.digits_of(term.text for term in terms)
            return [{"extension": digits}] if digits and self.allows(digits) else []
        named = self._called.get(self._key_of(terms), [])
        people, doubt = self.qualifiers.narrow(named, mention.title, mention.department)
        if is_whole and doubt == rules.OTHER_TITLE:
            doubt = ""  # few lists have everybody's
        people = [] if is_cut and doubt else people
        return [
            {"extension": person.deputies.get(post, person.extension), "name": person.name}
            | ({"post": post} if post else {})
            | ({"doubt": doubt} if doubt else {})
            for person in people
        ]

    def _is_whole_name(self, terms: list[Term]) -> bool:
        """One short name can be found in any talk, and the unknown words may be its other half."""
        return len(terms) > 1 and all(term.role == NAME for term in terms)

    def _key_of(self, terms: list[Term]) -> Key:
        """A name may end in a number, as a room's does."""
        digits = self._numbers.digits_of(term.text for term in terms if term.role == NUMBER)
        key = key_of(tuple(term for term in terms if term.role == NAME))
        return (*key, digits) if digits else key


def _is_word_and_name(terms: list[Term]) -> bool:
    return [term.role == NAME for term in terms] == [False, True]
