"""A staff list's grammar, with one beside it for each point of a conversation."""

from oido.decoder.compiled import Definition, Grammar, compiling
from oido.decoder.grammar.expression import (
    EMPTY,
    VOID,
    Expression,
    choice,
    marked,
    optional,
    sequence,
    word,
)
from oido.decoder.lexicon.phones import Pronunciation
from oido.decoder.lexicon.terms import Term
from oido.decoder.spotting.phrases import KeyPhrases, Phrase, can_spot
from oido.dialogue import answers
from oido.directory.arbiter import route_phrases
from oido.directory.attendant.arbiter import ReplyArbiter
from oido.directory.attendant.free_names import NameSpotter
from oido.directory.attendant.letters import spelt_with_examples
from oido.directory.attendant.manners import ANSWER, Manners, Sound, sound_of
from oido.directory.attendant.replies import Replies
from oido.directory.attendant.waits import ReplyWaits
from oido.directory.grammar import StaffDefinition
from oido.directory.names import Key, key_of
from oido.directory.requests import DEPARTMENT, Requests
from oido.languages import language

# "Yes" must not be taken for Jess, nor the "no" of "no, Ana" for a refusal of Ana.
_UNASKED_NAME_COST = 3.0
_UNASKED_LETTERS_COST = 8.0
# Loops fit any unclear letter, and would push the surnames' own letters out of the beam.
_BESIDE_SURNAMES_COST = 15.0
_MOST_SPOTTED_DEPARTMENTS = 100


class ConversationGrammars(Grammar):
    """As a grammar it is the plain one of the list."""

    request: Grammar  # a name, a number, a route, a department, or mere manners
    answer: Grammar  # those, but rather yes, no or which one
    spelling: Grammar  # a request, or the letters of a surname

    def __init__(self, staff: StaffDefinition) -> None:
        super().__init__(staff)
        self.replies = Replies(staff.roster, staff.directory)
        with compiling(staff.source):
            definitions = ConversationWriter(staff, self.replies).definitions()
            self.request, self.answer, self.spelling = map(Grammar, definitions)
        said = {
            term: (term.said_as or term.text, tuple(u.name for s in ways[:1] for u in s.units))
            for term, ways in staff.roster.variants.items()
        }
        self._names: dict[str, dict[str, tuple[tuple[str, Pronunciation], ...]]] = {}
        for person, forms in staff.roster.entries:
            words = tuple(said[term] for form in forms.whole[-1:] for term in form)
            self._names.setdefault(person.name, {})[person.extension] = words

    def pronunciation(self, name: str, extension: str) -> list[tuple[str, Pronunciation]]:
        """Return each word of a listed name, with the first of the ways that are listened for."""
        namesakes = self._names.get(name, {})
        return list(namesakes.get(extension) or next(reversed(namesakes.values()), ()))


class ConversationWriter:
    def __init__(self, staff: StaffDefinition, replies: Replies) -> None:
        self._staff, self._replies = staff, replies
        self._language = language(staff.model.language_code)
        self._variants = staff.routes.variants | staff.pronunciations
        self._requests = Requests(self._language, self._say)
        offered = staff.routes.office.languages
        self._manners = Manners(self._language, self._say, self._variants, offered)
        self._names = NameSpotter(staff, replies)
        self._taken = self._listed_sounds()
        replies.like_words = {
            self._taken[sound] for sound in self._manners.agreements() & self._taken.keys()
        }

    def definitions(self) -> list[Definition]:
        """Return those of a request, an answer and a spelling."""
        requests, manners, wording = self._requests, self._manners, self._language.answers
        qualifiers, spelling = self._replies.qualifiers, self._language.letters
        opening = optional(requests.opening())
        closing = optional(requests.any_of(self._language.requests.closings))
        service = requests.service(qualifiers.any_department(self._say, self._replies.unrouted))
        asked = choice([self._staff.request, sequence([opening, service, closing])])
        unasked = manners.grammar(False, self._taken)
        examples, any_letters = spelt_with_examples(spelling, self._say, requests.unknown)
        if not self._staff.roster.entries:
            examples = any_letters = VOID
        request = choice([asked, unasked, marked(examples, cost=_UNASKED_LETTERS_COST)])

        no = requests.any_of(wording.denials, ANSWER + answers.NO, 0)
        correction = optional(requests.any_of(wording.corrections, cost=0))
        lead = choice([sequence([no, correction]), marked(EMPTY, cost=_UNASKED_NAME_COST)])
        department = requests.in_department(qualifiers.any_department(self._say))
        answer = choice([
            manners.grammar(True, self._taken),
            sequence([optional(no), department, closing]),
            sequence([lead, asked]),
        ])  # fmt: skip
        surnames = self._replies.surnames.grammar(spelling, self._say)
        loops = marked(choice([unasked, any_letters]), cost=_BESIDE_SURNAMES_COST)
        in_requests, in_answers = self._key_phrases(False), self._key_phrases(True)
        return [
            self._define(request, in_requests),
            self._define(answer, in_answers),
            self._define(choice([asked, loops, surnames]), in_requests),
        ]

    def _listed_sounds(self) -> dict[Sound, Key]:
        """Those of the routes, and of the names that a courtesy could be."""
        roster, routes = self._staff.roster, self._staff.routes
        forms = [terms for own in routes.phrases.values() for terms in own]
        for _, own in roster.entries:
            forms += (*own.whole, *own.aliases, *own.given, *own.surnames)
        variants = roster.variants | routes.variants
        return {
            sound_of(variants.get(t, []) for t in form): key_of(form)
            for form in dict.fromkeys(forms)
        }

    def _key_phrases(self, is_answer: bool) -> KeyPhrases | None:
        staff, departments = self._staff, self._replies.qualifiers.departments
        phrases = [*route_phrases(staff.routes), *self._manners.key_phrases(is_answer, self._taken)]
        for name in self._replies.unrouted[:_MOST_SPOTTED_DEPARTMENTS]:
            terms = tuple(term._replace(role=DEPARTMENT + name) for term in departments[name][0])
            if all(map(self._variants.get, terms)) and len(terms) < 5:
                phrases.append(Phrase(name, DEPARTMENT + name, terms))
        if not (phrases and can_spot(staff.model)):
            return None
        arbiter = ReplyArbiter(self._replies, self._names, phrases, is_answer)
        return KeyPhrases(phrases, staff.model, {}, staff.source, arbiter, self._variants)

    def _say(self, term: Term) -> Expression:
        if term not in self._variants:
            self._variants.update(self._staff.model.pronounce([term], self._staff.dictionary))
        return word(term) if self._variants[term] else VOID

    def _define(self, expression: Expression, key_phrases: KeyPhrases | None) -> Definition:
        staff, replies = self._staff, self._replies
        said = {term: self._variants[term] for term in sorted(expression.terms())}
        return Definition(
            *(expression, said, staff.model, staff.source, replies, ReplyWaits(replies)),
            widens_beam=False,
            key_phrases=key_phrases,
        )
