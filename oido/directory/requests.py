"""The grammar of what callers say: names among known phrases and unknown words."""

from collections.abc import Callable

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
from oido.languages.tables import Wording

# The roles of words.
CANCEL = ASIDE + "cancel"
OPENING, TITLE, INTRODUCTION, SIGNATURE, REFUSAL, DISMISSAL, QUESTION, WHEREABOUTS = (
    ASIDE + name
    for name in (
        "opening", "title", "introduction", "signature", "refusal", "dismissal", "question", "where"
    )
)  # fmt: skip
POST, OWNED_POST = "post:", ASIDE + "owned:"  # each followed by the post

UNKNOWN_WORDS = Term("...", UNKNOWN)
_POSSESSIVES = ("S",), ("Z",), ("IH", "Z")
_UNKNOWN_COST = 6.0
# Any one phrase is far rarer than none, and a short one fits the start of many names.
_PHRASE_COST = 11.0
_NEGATION_COST = 6.0  # less, since to miss a "not" is to dial a wrong number
_ARTICLE_COST = 3.0
_SECOND_MENTION_COST = 10.0
_OWNED_COST = 14.0  # all on the "'s", or "López" would wait to see whether "office" follows


class Requests:
    def __init__(self, wording: Wording, say: Callable[[Term], Expression]) -> None:
        self._wording = wording
        self._say = say
        self._unknown = marked(say(UNKNOWN_WORDS), cost=_UNKNOWN_COST)

    def grammar(self, person: Expression, number: Expression, route: Expression) -> Expression:
        """A caller who gives a name and then asks for another goes round the one list twice."""
        wording, any_of, unknown = self._wording, self._any_of, self._unknown
        posts = choice(
            sequence([any_of(before), any_of(post, POST + kind), any_of(after)])
            for kind, (before, post, after) in wording.posts.items()
        )
        route = sequence([route, optional(any_of(wording.after_route, cost=_ARTICLE_COST))])
        target = choice([
            sequence([optional(posts), optional(any_of(wording.titles, TITLE)), person]),
            sequence([optional(any_of(wording.before_number)), number]),
            sequence([optional(any_of(wording.before_route, cost=_ARTICLE_COST)), route]),
        ])  # fmt: skip
        opening = choice(sequence(any_of(f, OPENING) for f in row) for row in wording.openings)
        opening = choice([opening, any_of(wording.questions, QUESTION)])
        introduction = any_of(wording.introductions, INTRODUCTION)
        cancel = any_of(wording.cancel, CANCEL, _NEGATION_COST)
        refusal = sequence(
            [choice([any_of(wording.refusals, REFUSAL, _NEGATION_COST), cancel]), optional(unknown)]
        )
        chat = _any_number_of(any_of(wording.greetings), unknown, sequence([introduction, unknown]))
        lead = choice([introduction, sequence([optional(refusal), optional(opening)])])
        link = marked(choice([opening, introduction]), cost=_SECOND_MENTION_COST)
        mentions = repeat(sequence([target, common(self._trail())]), common(link))
        return choice([sequence([chat, lead, mentions]), cancel])

    def _trail(self) -> Expression:
        wording, any_of = self._wording, self._any_of
        posts = [any_of(words, OWNED_POST + post, 0) for post, words in wording.owned_posts.items()]
        possessives = (Term("'s", FILLER, phones=phones) for phones in _POSSESSIVES if posts)
        remarks = _any_number_of(
            any_of(wording.closings),
            any_of(wording.signatures, SIGNATURE),
            any_of(wording.dismissals, DISMISSAL, _NEGATION_COST),
            any_of(wording.cancel, CANCEL, _NEGATION_COST),
            any_of(wording.whereabouts, WHEREABOUTS),
            self._unknown,
        )
        owned = sequence(
            [marked(choice(map(self._say, possessives)), cost=_OWNED_COST), choice(posts)]
        )
        return sequence([optional(owned), remarks])

    def _any_of(self, phrases: str, role: str = FILLER, cost: float = _PHRASE_COST) -> Expression:
        said = [phrase.split() for phrase in phrases.split(",") if phrase.strip("- ")]
        spoken = choice(sequence(self._say(Term(text, role)) for text in each) for each in said)
        spoken = marked(spoken, cost=cost)
        return optional(spoken) if phrases.startswith("-") else spoken


def _any_number_of(*parts: Expression) -> Expression:
    return optional(repeat(choice(parts)))
