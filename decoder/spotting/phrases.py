"""Key phrases, compiled for one model, and what is made of those that are found."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import NamedTuple, Protocol

import numpy as np

from oido.decoder.acoustic.chain import Chain
from oido.decoder.acoustic.model import Model, TracedWord
from oido.decoder.confidence.verdict import Verdict
from oido.decoder.grammar.words import split_words
from oido.decoder.lexicon.dictionary import Dictionary
from oido.decoder.lexicon.terms import Spoken, Term
from oido.decoder.spotting.background import background_graph
from oido.errors import GrammarError

MOST_PHRASES, MOST_PHRASE_WORDS = 2000, 12


class Phrase(NamedTuple):
    text: str
    label: str = ""  # for the arbiter. Phrases of one label are no rivals of each other
    terms: tuple[Term, ...] = ()  # its words, if they are not to be read from the text


class Spot(NamedTuple):
    """A key phrase that may have been said."""

    text: str
    label: str
    start: int  # in steps of the utterance, as are the words of a `Verdict`
    end: int
    confidence: float

    def traced(self) -> TracedWord:
        """Return it as one word."""
        return TracedWord(Spoken(Term(self.text), self.text, ()), self.start, self.end)


class Recheck(Protocol):
    """Lets an arbiter go through the utterance again."""

    def confidence(self, words: Sequence[TracedWord]) -> float:
        """Return the confidence that a sentence's words would have had as a key phrase."""

    def spots(self, key_phrases: "KeyPhrases") -> list[Spot]:
        """Return those of further phrases."""


# From the verdict on the sentence, the spots in their order and the threshold, to the verdict that
# is published. It must be picklable. `decide_on_spots` makes a verdict of spots.
Arbiter = Callable[[Verdict, Sequence[Spot], float, Recheck], Verdict]


def can_spot(model: Model) -> bool:
    return model.hears_background


class PhraseChains:
    """All the phrases' HMMs end to end, as `Scan` takes them."""

    def __init__(self, words: Sequence[Sequence[Sequence[Spoken]]], model: Model) -> None:
        """`words` holds the pronunciations of each word of each phrase."""
        self.words = words
        hmms = [
            Chain([[s.units for s in word] for word in phrase], model.pauses(), edges=False).hmm
            for phrase in words
        ]
        sizes = [len(hmm.emissions) for hmm in hmms]
        shifts = np.repeat(np.cumsum(sizes) - sizes, [len(hmm.sources) for hmm in hmms])

        def joined(name: str) -> np.ndarray:
            return np.concatenate([getattr(hmm, name) for hmm in hmms])

        order = np.argsort(sources := joined("sources") + shifts, kind="stable")
        numbers = (
            np.repeat(range(len(hmms)), sizes),
            emissions := joined("emissions"),
            np.flatnonzero(np.isfinite(entry_costs := joined("entry_costs"))),
            np.searchsorted(sources[order], np.arange(len(emissions) + 1)),
            (joined("targets") + shifts)[order],
        )
        costs = entry_costs, joined("exit_costs"), joined("arc_costs")[order]
        self.arrays = [*map(np.int32, numbers), *map(np.float32, costs)]
        self.emission_count = int(emissions.max()) + 1


class KeyPhrases(PhraseChains):
    """They are spotted beside a grammar's search. Without an `arbiter` they are the result."""

    def __init__(
        self,
        phrases: Iterable[Phrase],
        model: Model,
        dictionary: Dictionary,
        source: str,
        arbiter: Arbiter | None = None,
        known: Mapping[Term, list[Spoken]] | None = None,
    ) -> None:
        """Raise `GrammarError`, naming `source`, if a phrase cannot be listened for.

        `known` has the pronunciations of the phrases' own `terms`.
        """
        if not can_spot(model):
            raise GrammarError(f"{source}: key phrases need a wideband network, such as en or es")
        self.arbiter = arbiter
        tidied = (each._replace(text=" ".join(split_words(each.text))) for each in phrases)
        distinct = {(phrase.text.lower(), phrase.label): phrase for phrase in tidied}
        self.phrases = [phrase for phrase in distinct.values() if phrase.text]
        words = [each.terms or [*map(Term, each.text.split())] for each in self.phrases]
        _check_sizes(words, source)
        wanted, known = {term for terms in words for term in terms}, known or {}
        said = model.pronounce(wanted - known.keys(), dictionary)
        said |= {term: known[term] for term in wanted & known.keys()}
        self.variants = {term: [s for s in said[term] if s.units] for term in said}
        if unknown := sorted(term.text[:100] for term in said if not self.variants[term]):
            raise GrammarError(f"{source}: {model.explain_unknown(', '.join(unknown[:100]))}")
        self.background = background_graph(model)
        super().__init__([[self.variants[term] for term in terms] for terms in words], model)


def _check_sizes(phrases: Sequence[Sequence[Term]], source: str) -> None:
    if not phrases:
        raise GrammarError(f"{source}: there is no key phrase")
    if len(phrases) > MOST_PHRASES:
        raise GrammarError(f"{source}: more than the limit of {MOST_PHRASES:,} key phrases")
    for terms in phrases:
        if len(terms) > MOST_PHRASE_WORDS or max(len(term.text) for term in terms) > 100:
            start = " ".join(term.text for term in terms[:4])[:60]
            limit = f"the limit of {MOST_PHRASE_WORDS} words of 100 letters"
            raise GrammarError(f'{source}: the key phrase "{start} ..." is past {limit}')
