"""The grammar of what callers say: names among known phrases and unknown words."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

from oido.decoder.grammar.expression import (
    Expression,
    choice,
    common,
    marked,
    optional,
    repeat,
    sequence,
)
from oido.decoder.lexicon.terms import ASIDE, FILLER, UNKNOWN, Term
from oido.languages import Language

# The roles of words.
CANCEL, HESITATION = ASIDE + "cancel", ASIDE + "hesitation"
OPENING, INTRODUCTION, SIGNATURE, REFUSAL, DISMISSAL, QUESTION, WHEREABOUTS = (
    ASIDE + name
    for name in (
        "opening", "introduction", "signature", "refusal", "dismissal", "question", "where"
    )
)  # fmt: skip
# Each of these is followed by what its word stands for.
POST, OWNED_POST = "post:", ASIDE + "owned:"
TITLE, DEPARTMENT, TARGET = ASIDE + "title:", ASIDE + "department:", ASIDE + "target:"

UNKNOWN_WORDS = Term("...", UNKNOWN)
_POSSESSIVES = ("S",), ("Z",), ("IH", "Z")
_UNKNOWN_COST = 6.0
# Any one phrase is far rarer than none, and a short one fits the start of many names.
_PHRASE_COST = 11.0
_NEGATION_COST = 6.0  # less, since to miss a "not" is to dial a wrong number
_LINK_COST = 3.0  # of a word that is usual where it stands, as "the" before a department
_HESITATION_COST = 8.0
_SECOND_MENTION_COST = 10.0
_OWNED_COST = 14.0  # all on the "'s", or "López" would wait to see whether "office" follows

Say = Callable[[Term], Expression]


class Listed(NamedTuple):
    """The parts of a request that come from the staff list and the office file."""

    person: Expression
    number: Expression
    route: Expression
    department: Expression
    title: Expression


class Requests:
    def __init__(self, language: Language, say: Say) -> None:
        self._wording = language.requests
        self._before_department = language.answers.before_department
        self._say = say
        self.unknown = marked(say(UNKNOWN_WORDS), cost=_UNKNOWN_COST)
        self.hesitation = self.any_of(self._wording.hesitations, HESITATION, _HESITATION_COST)

    def grammar(self, listed: Listed) -> Expression:
        """A caller who gives a name and then asks for another goes round the one list twice."""
        wording, any_of, unknown = self._wording, self.any_of, self.unknown
        posts = choice(
            sequence([any_of(before), any_of(post, POST + kind), any_of(after)])
            for kind, (before, post, after) in wording.posts.items()
        )
        titles = choice([
            any_of(wording.titles, TITLE),
            *(any_of(words, TITLE + kind) for kind, words in wording.titles_by_kind.items()),
            marked(listed.title, cost=_PHRASE_COST),
        ])  # fmt: skip
        target = choice([
            sequence([optional(posts), optional(titles), listed.person]),
            sequence([optional(any_of(wording.before_number, cost=_LINK_COST)), listed.number]),
            self.service(listed.route),
        ])  # fmt: skip
        opening = choice([self.opening(), any_of(wording.questions, QUESTION)])
        introduction = any_of(wording.introductions, INTRODUCTION)
        cancel = any_of(wording.cancel, CANCEL, _NEGATION_COST)
        refusal = sequence(
            [choice([any_of(wording.refusals, REFUSAL, _NEGATION_COST), cancel]), optional(unknown)]
        )
        rambling = sequence([introduction, choice([unknown, self.hesitation])])
        chat = _any_number_of(any_of(wording.greetings), self.hesitation, unknown, rambling)
        asking = choice([opening, self._target_first()])
        asking = sequence([asking, optional(choice([self.hesitation, unknown]))])
        lead = choice([introduction, sequence([optional(refusal), optional(asking)])])
        link = marked(choice([opening, introduction]), cost=_SECOND_MENTION_COST)
        mentions = repeat(sequence([target, common(self._trail(listed.department))]), common(link))
        return choice([sequence([chat, lead, mentions]), cancel])

    def opening(self) -> Expression:
        rows = self._wording.openings
        return choice(sequence(self.any_of(each, OPENING) for each in row) for row in rows)

    def service(self, name: Expression) -> Expression:
        """As "the billing department" is for "billing"."""
        before, after = (
            optional(self.any_of(words, cost=_LINK_COST))
            for words in (self._wording.before_route, self._wording.after_route)
        )
        return sequence([before, name, after])

    def in_department(self, department: Expression) -> Expression:
        before = self.any_of(self._before_department, cost=_LINK_COST)
        return sequence([before, self.service(department)])

    def any_of(self, phrases: str, role: str = FILLER, cost: float = _PHRASE_COST) -> Expression:
        said = [phrase.split() for phrase in phrases.split(",") if phrase.strip("- ")]
        spoken = choice(sequence(self._say(Term(text, role)) for text in each) for each in said)
        spoken = marked(spoken, cost=cost)
        return optional(spoken) if phrases.startswith("-") else spoken

    def _target_first(self) -> Expression:
        """As in "can I leave a message for"."""
        link = partial(self.any_of, role=OPENING, cost=_LINK_COST)
        return choice(
            sequence([link(before), self.any_of(words, TARGET + kind), link(after)])
            for kind, (before, words, after) in self._wording.targets_first.items()
        )

    def _trail(self, department: Expression) -> Expression:
        wording, any_of = self._wording, self.any_of
        owned = [any_of(words, OWNED_POST + post, 0) for post, words in wording.owned_posts.items()]
        owned += (
            any_of(words, TARGET + kind, 0) for kind, words in wording.targets.items() if owned
        )
        possessives = (Term("'s", FILLER, phones=phones) for phones in _POSSESSIVES if owned)
        targets = (any_of(words, TARGET + kind) for kind, words in wording.targets.items())
        remarks = _any_number_of(
            any_of(wording.closings),
            any_of(wording.signatures, SIGNATURE),
            any_of(wording.dismissals, DISMISSAL, _NEGATION_COST),
            any_of(wording.cancel, CANCEL, _NEGATION_COST),
            any_of(wording.whereabouts, WHEREABOUTS),
            sequence([any_of(wording.before_target, cost=_LINK_COST), choice(targets)]),
            self.in_department(department),
            self.unknown,
        )
        possessive = marked(choice(map(self._say, possessives)), cost=_OWNED_COST)
        return sequence([optional(sequence([possessive, choice(owned)])), remarks])


def _any_number_of(*parts: Expression) -> Expression:
    return optional(repeat(choice(parts)))
