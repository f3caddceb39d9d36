"""What the recogniser needs of a model, whether it knows phones or only enrolled words."""

from abc import ABC, abstractmethod
from collections.abc import Collection, Sequence
from dataclasses import asdict, astuple, dataclass
from typing import Any, NamedTuple, Protocol

from oido.decoder.lexicon.dictionary import Dictionary
from oido.decoder.lexicon.phones import Unit
from oido.decoder.lexicon.terms import Spoken, Term
from oido.dsp.arrays import Floats
from oido.dsp.frontend import FrontEndSettings


class TracedWord(NamedTuple):
    spoken: Spoken
    start: int  # in steps of the utterance
    end: int


@dataclass(frozen=True)
class Decoding:
    """How a model's costs come, how the search should weigh them, and what the model can do.

    The first two follow from its structure. Its header states the rest.
    """

    frames_per_step: int
    delay_steps: int  # how far the costs run behind the frames
    beam: float
    word_cost: float
    quiet_cost: float  # a step is quiet when silence costs less than this
    # Of the beam, for a model so sharp that one bad sound can lose it a whole sentence.
    widening: float = 1  # in a large grammar
    widening_without_rejection: float = 1  # when even a sentence that fits badly is wanted
    # Of a network's scores. A stored calibration depends on both.
    score_scale: float = 1
    silence_bonus: float = 0
    hears_background: bool = False  # it has learnt to take a weaker voice for silence

    def __post_init__(self) -> None:
        factors = self.beam, self.widening, self.widening_without_rejection, self.score_scale
        if not (all(abs(value) < 1e4 for value in astuple(self)) and min(factors) > 0):
            raise ValueError(f"decoding settings out of range: {self}")

    def stated(self) -> dict[str, Any]:
        """Return what goes into the header."""
        return dict([*asdict(self).items()][2:])


class Margins(NamedTuple):
    """How a sentence fared in the search, in costs."""

    rival: float  # over the next that means something else
    unfinished: float  # behind the best hypothesis, complete or not
    grammar_words: int  # among many words, any sound is near one of them
    # How much dearer each sentence with another meaning is, valid or not; it may be cheaper.
    rival_costs: Sequence[float] = ()
    number: float = float("inf")  # over the next that has another number in it
    grammar_names: int = 0  # those of its words that are names
    number_words: int = 0  # of the sentence
    is_invalid: bool = False  # it was chosen though its meaning is not valid


class Levels(NamedTuple):
    """What loudness tells about a sentence."""

    faintest_word_db: float = 0  # against the loudest; far under it, a word is somebody else's
    stray_speech_s: float = 0  # as loud as the words, beside a digit and in no word
    digit_gap_s: float = 0  # of silence inside a digit that has no closure, as if said twice
    number_is_full: bool = False  # the sentence has no room for one digit more


class PhraseMatch(NamedTuple):
    """Where a key phrase fits, in steps of the utterance."""

    words: Sequence[Sequence[Spoken]]  # each as its pronunciations
    start: int
    end: int
    heard_end: int  # what lies before this step may be weighed too
    margin: float  # in costs, over the background model


class Listener(Protocol):
    """Hears one utterance, whose frames may come in groups of any size."""

    def push(self, frames: Floats) -> Floats:
        """Take the front end's frames; return steps by emissions, the best cost of each step 0."""

    def flush(self) -> Floats:
        """Return the costs that were waiting for frames beyond the end."""

    def confidence(
        self, words: Sequence[TracedWord], steps: int, margins: Margins, levels: Levels
    ) -> float:
        """Return the probability that the first `steps` steps said just these words."""

    def spot_confidence(self, match: PhraseMatch) -> float:
        """Return the probability that a key phrase was said there."""

    def costs_between(self, start: int, end: int) -> Floats:
        """Return again those of the steps that have been heard, if it can spot key phrases."""


class Model(ABC):
    """Get one from `load_model`. It never changes, so any number of recognisers can share it."""

    front_end: FrontEndSettings

    @property
    @abstractmethod
    def language_code(self) -> str: ...

    @property
    @abstractmethod
    def decoding(self) -> Decoding: ...

    @abstractmethod
    def pauses(self) -> list[Unit]:
        """The kinds of silence that may stand between words."""

    @abstractmethod
    def listener(self, loudest: Floats | None = None) -> Listener:
        """`loudest` is one frame of the speech to come, if any is known."""

    @abstractmethod
    def pronounce(
        self, terms: Collection[Term], dictionary: Dictionary
    ) -> dict[Term, list[Spoken]]:
        """Return the ways to say each term; none for one that the model cannot say."""

    @abstractmethod
    def explain_unknown(self, words: str) -> str:
        """Tell the user what to do about words that have no pronunciation."""

    @property
    def hears_background(self) -> bool:
        return self.decoding.hears_background

    @property
    def look_ahead_s(self) -> float:
        return self.decoding.delay_steps * self.step_s

    @property
    def step_s(self) -> float:
        """The time between two rows of costs."""
        return self.front_end.hop_s * self.decoding.frames_per_step
