"""Agreement, thanks, "hold on" and the like: their grammar, their key phrases and their meaning."""

from collections.abc import Collection, Container, Iterable, Iterator, Mapping, Sequence

from oido.decoder.grammar.expression import Expression, choice, marked, optional, repeat, sequence
from oido.decoder.lexicon.phones import Unit
from oido.decoder.lexicon.terms import FILLER, Spoken, Term
from oido.decoder.spotting.phrases import Phrase
from oido.dialogue import answers
from oido.directory.mentions import value_of
from oido.directory.requests import Say
from oido.languages import Language

# Roles and labels, each followed by the kind that its words stand for.
ANSWER, ALONE = "answer:", "alone:"
LANGUAGE = "language:"  # a kind, followed by a code
# A loop of hundreds of short phrases would fit any name, were each further one not dear.
_FURTHER_COST, _LINK_COST = 12.0, 8.0
_UNASKED_COST = 5.0  # where a request is awaited
_USUAL = answers.YES, answers.NO, answers.HELLO, answers.OPERATOR
_LEAST_SPOTTED_PHONES = 5  # a shorter phrase is in any talk, unless it is awaited
_ANSWERS_ONLY = answers.YES, answers.NO, answers.THANKS, answers.HESITATION, *answers.PLACES
_NEVER_SPOTTED = answers.HELLO, answers.GOODBYE  # they come with any other talk

Sound = tuple[str, ...]


class Manners:
    def __init__(
        self,
        language: Language,
        say: Say,
        variants: Mapping[Term, list[Spoken]],
        offered_languages: Sequence[str],
    ) -> None:
        """`say` enters each word in `variants`."""
        self._say, self._variants = say, variants
        wording, targets = language.answers, language.requests.targets
        self._links = list(_phrases(wording.links, FILLER))
        codes = offered_languages if len(offered_languages) > 1 else ()
        named = {LANGUAGE + code: wording.languages.get(code, "") for code in codes}
        self._anywhere = _by_kind(wording.phrases, targets, named)
        self._alone = _by_kind(wording.alone)

    def grammar(self, is_answer: bool, taken: Container[Sound]) -> Expression:
        """Return any run of them. An answer has them all; a request none that sounds `taken`."""
        chained, lone = list[Expression](), list[Expression]()
        for is_alone, phrases in enumerate((self._anywhere, self._alone)):
            for kind, terms in phrases:
                is_wanted = is_answer or kind not in answers.PLACES
                if is_wanted and not self._yields(kind, terms, taken, is_answer):
                    # "What" and "who" start any number of sentences that ask for no repetition.
                    chains = kind in _ANSWERS_ONLY if is_answer else kind == answers.HESITATION
                    is_lone = kind.startswith(LANGUAGE) or (is_alone and not chains)
                    (lone if is_lone else chained).append(self._sentence(terms))
        one = choice(chained)
        link = marked(choice(map(self._sentence, self._links)), cost=_LINK_COST)
        further = choice([marked(one, cost=_FURTHER_COST), link])
        beside = optional(choice([marked(self._polite(), cost=_FURTHER_COST), link]))
        run = choice([
            sequence([optional(repeat(link)), one, optional(repeat(further))]),
            sequence([optional(link), choice(lone), beside]),
        ])  # fmt: skip
        if is_answer:
            return run
        # A bare "yes" or "hello" is likelier than any one name, and must not pass for Jess.
        firsts = dict(reversed(self._anywhere))
        usual = (firsts[kind] for kind in _USUAL if kind in firsts)
        bare = (self._sentence(terms) for terms in usual if self._sound(terms) not in taken)
        return choice([marked(run, cost=_UNASKED_COST), *bare])

    def agreements(self) -> set[Sound]:
        """Return the sounds of the words that a caller may well say without meaning a name."""
        phrases = (*self._anywhere, *self._alone)
        return {self._sound(terms) for kind, terms in phrases if kind in _ANSWERS_ONLY}

    def _polite(self) -> Expression:
        phrases = (*self._anywhere, *self._alone)
        return choice(self._sentence(terms) for kind, terms in phrases if kind == answers.THANKS)

    def key_phrases(self, is_answer: bool, taken: Container[Sound]) -> Iterator[Phrase]:
        for label, phrases in ((ANSWER, self._anywhere), (ALONE, self._alone * is_answer)):
            for kind, terms in phrases:
                is_wanted = kind not in _NEVER_SPOTTED and (is_answer or kind not in _ANSWERS_ONLY)
                is_long = len(self._sound(terms)) >= _LEAST_SPOTTED_PHONES
                is_wanted &= kind in _ANSWERS_ONLY or (is_long and label == ANSWER)
                is_sayable = all(map(self._variants.get, terms))
                if is_wanted and is_sayable and not self._yields(kind, terms, taken, is_answer):
                    yield Phrase(" ".join(term.text for term in terms), label + kind, terms)

    def _yields(
        self, kind: str, terms: tuple[Term, ...], taken: Container[Sound], is_answer: bool
    ) -> bool:
        """A listed Reception or Wright comes first, though not before a yes to a question."""
        return self._sound(terms) in taken and not (is_answer and kind in _ANSWERS_ONLY)

    def _sound(self, terms: tuple[Term, ...]) -> Sound:
        self._sentence(terms)
        return sound_of(self._variants[term] for term in terms)

    def _sentence(self, terms: tuple[Term, ...]) -> Expression:
        return sequence(map(self._say, terms))


def sound_of(words: Iterable[list[Spoken]]) -> Sound:
    """Return the phones of the words' first pronunciations."""
    units: Iterable[Unit] = (unit for said in words for spoken in said[:1] for unit in spoken.units)
    return tuple(unit.name for unit in units)


def slots_of(kinds: Collection[str]) -> dict[str, str]:
    """Return what a sentence with phrases of these kinds comes to."""
    if code := value_of(LANGUAGE, kinds):
        return {"language": code}
    answer = next((kind for kind in answers.SPOKEN if kind in kinds), None)
    slots = {"answer": answer} if answer else {}
    if answer in answers.PLACES and answers.YES in kinds and answers.NO not in kinds:
        slots["otherwise"] = answers.YES  # where there is nothing to choose from
    for target in (target for target in answers.TARGETS if target in kinds):
        # "No, her mobile" turns down the phone, and not the person.
        slots = slots if answer in (answers.YES, *answers.PLACES) else {}
        slots["target"] = target
    return slots


def _by_kind(*tables: Mapping[str, str]) -> list[tuple[str, tuple[Term, ...]]]:
    return [
        (kind, terms)
        for table in tables
        for kind, phrases in table.items()
        for terms in _phrases(phrases, ANSWER + kind)
    ]


def _phrases(phrases: str, role: str) -> Iterator[tuple[Term, ...]]:
    """A word may have its phones after it, as in "mhm/M_HH_AH_M"."""
    for phrase in filter(str.strip, phrases.split(",")):
        words = (word.partition("/") for word in phrase.split())
        yield tuple(
            Term(text, role, phones=tuple(filter(None, p.split("_")))) for text, _, p in words
        )
