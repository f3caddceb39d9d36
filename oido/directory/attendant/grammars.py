"""A staff list's grammar, with one beside it for each point of a conversation."""

from oido.decoder.compiled import Definition, Grammar, compiling
from oido.decoder.grammar.expression import (
    EMPTY,
    VOID,
    Expression,
    choice,
    common,
    marked,
    optional,
    sequence,
    word,
)
from oido.decoder.lexicon.phones import Pronunciation
from oido.decoder.lexicon.terms import FILLER, Term
from oido.dialogue import answers
from oido.directory.attendant.replies import ANSWER, DEPARTMENT, Replies
from oido.directory.attendant.waits import ReplyWaits
from oido.directory.grammar import StaffDefinition
from oido.directory.name_words import NameWords
from oido.languages import language

# "Yes" must not be taken for Jess, nor the "no" of "no, Ana" for a refusal of Ana.
_UNASKED_NAME_COST = 3.0
_MOST_DEPARTMENTS = 500


class ConversationGrammars(Grammar):
    """As a grammar it is the plain one of the list."""

    request: Grammar  # a name, a number or "operator"
    answer: Grammar  # those, or yes, no or a department
    spelling: Grammar  # a request, or the letters of a surname

    def __init__(self, staff: StaffDefinition) -> None:
        super().__init__(staff)
        self.replies = Replies(staff.roster, staff.routes, staff.directory.any_extension)
        with compiling(staff.source):
            definitions = _Writer(staff, self.replies).definitions()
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


class _Writer:
    def __init__(self, staff: StaffDefinition, replies: Replies) -> None:
        self._staff, self._replies = staff, replies
        self._language = language(staff.model.language_code)
        self._variants = dict(staff.pronunciations)

    def definitions(self) -> list[Definition]:
        """Return those of a request, an answer and a spelling."""
        wording, phrases = self._language.requests, self._language.answers.phrases
        said = {key: self._any_of(phrases.get(key, ""), ANSWER + key) for key in answers.SPOKEN}
        closing = optional(self._any_of(wording.closings))
        openings = (sequence(map(self._any_of, row)) for row in wording.openings)
        operator = sequence([optional(choice(openings)), said[answers.OPERATOR], closing])
        department = self._department(closing)
        request = choice([sequence([self._staff.request, common(optional(department))]), operator])
        no = said[answers.NO]
        correction = optional(self._any_of(self._language.answers.corrections))
        lead = choice([sequence([no, correction]), marked(EMPTY, cost=_UNASKED_NAME_COST)])
        answer = choice([
            sequence([choice([said[answers.YES], no]), closing]),
            said[answers.THANKS],
            sequence([optional(no), department]),
            sequence([lead, request]),
        ])  # fmt: skip
        letters = self._replies.surnames.grammar(self._language.letters, self._say)
        return [self._define(each) for each in (request, answer, choice([request, letters]))]

    def _department(self, closing: Expression) -> Expression:
        names = sorted({person.department for person in self._staff.roster.staff.people} - {""})
        said = choice(
            sequence(self._say(term._replace(role=DEPARTMENT + name)) for term in terms)
            for name in names[:_MOST_DEPARTMENTS]
            if (terms := NameWords(self._staff.model).split(name))
        )
        before = self._any_of(self._language.answers.before_department)
        return sequence([optional(before), said, closing])

    def _any_of(self, phrases: str, role: str = FILLER) -> Expression:
        return choice(
            sequence(self._say(Term(text, role)) for text in phrase.split() if text != "-")
            for phrase in filter(None, phrases.split(","))
        )

    def _say(self, term: Term) -> Expression:
        if term not in self._variants:
            self._variants.update(self._staff.model.pronounce([term], self._staff.dictionary))
        return word(term) if self._variants[term] else VOID

    def _define(self, expression: Expression) -> Definition:
        staff, replies = self._staff, self._replies
        said = {term: self._variants[term] for term in sorted(expression.terms())}
        waits = ReplyWaits(replies)
        return Definition(
            expression, said, staff.model, staff.source, replies, waits, widens_beam=False
        )
