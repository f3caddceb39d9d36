"""A staff list's grammar, with one beside it for each point of a conversation."""

from collections.abc import Iterable

from oido.decoder.compiled import Grammar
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
from oido.decoder.lexicon.terms import FILLER, Spoken, Term
from oido.dialogue import answers
from oido.directory.attendant.replies import ANSWER, DEPARTMENT, Replies
from oido.directory.name_words import NameWords
from oido.directory.roster import Roster
from oido.directory.wording import WORDINGS

# "Yes" must not be taken for Jess, nor the "no" of "no, Ana" for a refusal of Ana.
_UNASKED_NAME_COST = 3.0
_MOST_DEPARTMENTS = 500


class ConversationGrammars(Grammar):
    """Made with `from_directory`. As a grammar it is the plain one of the list."""

    replies: Replies
    request: Grammar  # a name, a number or "operator"
    answer: Grammar  # those, or yes, no or a department
    spelling: Grammar  # a request, or the letters of a surname

    def pronunciation(self, name: str, extension: str) -> list[tuple[str, Pronunciation]]:
        """Each word of a listed name, with the first of the ways that are listened for."""
        return self._names.get((name, extension)) or self._names.get((name, ""), [])

    def _review(self, roster: Roster, strict: bool) -> None:
        super()._review(roster, strict)
        self._roster = roster

    def _compile_requests(
        self, request: Expression, variants: dict[Term, list[Spoken]], wake_word: str | None
    ) -> None:
        super()._compile_requests(request, variants, wake_word)
        assert self._directory
        roster, language = self._roster, self.model.language_code
        del self._roster
        self.replies = Replies(roster, self._directory.any_extension)
        self._note_pronunciations(roster)
        self._variants = dict(variants)
        wording, phrases = WORDINGS[language], answers.PHRASES[language]
        said = {key: self._any_of(phrases[key].split(","), ANSWER + key) for key in phrases}
        closing = optional(self._any_of(wording.closings.split(",")))
        openings = (sequence(self._any_of(f.split(",")) for f in row) for row in wording.openings)
        operator = sequence([optional(choice(openings)), said[answers.OPERATOR], closing])
        department = self._department(roster, closing)
        request = choice([sequence([request, common(optional(department))]), operator])
        no = said[answers.NO]
        correction = optional(self._any_of(answers.CORRECTIONS[language].split(",")))
        lead = choice([sequence([no, correction]), marked(EMPTY, cost=_UNASKED_NAME_COST)])
        answer = choice([
            sequence([choice([said[answers.YES], no]), closing]),
            said[answers.THANKS],
            sequence([optional(no), department]),
            sequence([lead, request]),
        ])  # fmt: skip
        spelling = choice([request, self.replies.surnames.grammar(language, self._say)])
        self.request, self.answer, self.spelling = map(self._beside, (request, answer, spelling))
        del self._variants

    def _department(self, roster: Roster, closing: Expression) -> Expression:
        names = sorted({person.department for person in roster.staff.people} - {""})
        said = choice(
            sequence(self._say(term._replace(role=DEPARTMENT + name)) for term in terms)
            for name in names[:_MOST_DEPARTMENTS]
            if (terms := NameWords(self.model).split(name))
        )
        before = self._any_of(answers.BEFORE_DEPARTMENT[self.model.language_code].split(","))
        return sequence([optional(before), said, closing])

    def _any_of(self, phrases: Iterable[str], role: str = FILLER) -> Expression:
        return choice(
            sequence(self._say(Term(text, role)) for text in phrase.split() if text != "-")
            for phrase in phrases
        )

    def _say(self, term: Term) -> Expression:
        if term not in self._variants:
            self._variants.update(self.model.pronounce([term], self._dictionary))
        return word(term) if self._variants[term] else VOID

    def _beside(self, expression: Expression) -> Grammar:
        grammar = Grammar.__new__(Grammar)
        vars(grammar).update(_model=self.model, _source=self._source, _awake=None)
        grammar._directory = self.replies
        grammar._compile(expression, {t: self._variants[t] for t in sorted(expression.terms())})
        return grammar

    def _note_pronunciations(self, roster: Roster) -> None:
        self._names: dict[tuple[str, str], list[tuple[str, Pronunciation]]] = {}
        for person, forms in roster.entries:
            words = [
                (term.said_as or term.text, tuple(u.name for s in said[:1] for u in s.units))
                for form in forms.whole[-1:]
                for term in form
                for said in [roster.variants[term]]
            ]
            self._names[person.name, person.extension] = self._names[person.name, ""] = words
