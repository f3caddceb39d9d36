"""A model of one person's own words, enrolled from a few takes of each."""

import math
import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from oido.decoder.acoustic.hmm import Hmm
from oido.decoder.acoustic.model import Decoding, Levels, Margins, Model, PhraseMatch, TracedWord
from oido.decoder.lexicon.dictionary import Dictionary
from oido.decoder.lexicon.letters import fold
from oido.decoder.lexicon.phones import SILENCE, Unit
from oido.decoder.lexicon.pronouncer import SILENT_WORDS
from oido.decoder.lexicon.terms import Spoken, Term
from oido.decoder.models.quiet import Loudness
from oido.decoder.models.word_costs import DELAY_FRAMES, WordFeatures, state_costs
from oido.dsp.arrays import Arrays, Doubles, Floats
from oido.dsp.frontend import FrontEndSettings

# Emission 0 is silence, and emission n the n-th column of the state costs, counted from 1.
_PAUSE = Unit(SILENCE, (0,), ((0, 0, 0.0),), ((0, 0.0),))
_DECODING = Decoding(1, DELAY_FRAMES, beam=30.0, word_cost=9.0, quiet_cost=1.5)
# Silence costs as much as a good match on the line, less below it and more above it.
_SILENCE_DB = (-3.0, 0.0, 12.0)
_SILENCE_COSTS = (-1.0, 0.0, 4.0)
_RIVAL_COST = 3.0
_MOST_UNEXPLAINED_S = 0.2  # of loud sound outside the words


@dataclass(frozen=True)
class Scale:
    """Puts a measure on the search's scale, on which a word's own takes cost 0 a frame."""

    typical: float
    weight: float
    peak_db: float  # of the takes
    # A word that costs `doubtful` a frame has even odds; each `spread` more divides them by e.
    doubtful: float = 1.0
    spread: float = 0.2


@dataclass(frozen=True, eq=False, repr=False)
class WordModel(Model):
    front_end: FrontEndSettings
    measure: str
    arrays: Arrays
    units: Sequence[Unit]  # named after their words; a word may have several
    scale: Scale
    language: str = "en"  # chooses the built-in number rules
    stated: Mapping[str, Any] = field(default_factory=dict)  # of its decoding, by its header

    def __post_init__(self) -> None:
        if self.decoding.hears_background:
            raise ValueError("an enrolled model cannot tell a weaker voice from silence")
        # Scoring one frame shows whether the arrays fit each other and the front end.
        listener = self.listener()
        frames = np.ones((DELAY_FRAMES + 1, self.front_end.frame_size), np.float32)
        emissions = range(1, listener.push(frames).shape[1])
        for unit in self.units:
            states = range(len(unit.emissions))
            ends = [end for arc in unit.arcs for end in arc[:2]]
            ends += (state for state, _ in (*unit.entries, *unit.exits))
            if not (all(e in emissions for e in unit.emissions) and all(e in states for e in ends)):
                raise ValueError(f"the states of {unit.name!r} do not exist")

    @property
    def language_code(self) -> str:
        return self.language

    @cached_property
    def decoding(self) -> Decoding:
        return replace(_DECODING, **self.stated)

    @cached_property
    def words(self) -> dict[str, list[Unit]]:
        """The units of each word, under its `word_key`."""
        words: dict[str, list[Unit]] = {}
        for unit in self.units:
            words.setdefault(word_key(unit.name), []).append(unit)
        return words

    def pauses(self) -> list[Unit]:
        return [_PAUSE]

    def listener(self, loudest: Floats | None = None) -> "_Listener":
        return _Listener(self, loudest)

    def pronounce(
        self, terms: Collection[Term], dictionary: Dictionary
    ) -> dict[Term, list[Spoken]]:
        """A dictionary can only change what a word prints, or make it silent."""
        spoken = {}
        for term in terms:
            entry = next(iter(dictionary.get(term.text, [])), None)
            output = term.text if entry is None or entry.output is None else entry.output
            units = self.words.get(word_key(term.text), [])
            spoken[term] = [Spoken(term, output, (unit,)) for unit in units]
            if not units and (term.text in SILENT_WORDS or not output):
                spoken[term] = [Spoken(term, "", ())]
        return spoken

    def explain_unknown(self, words: str) -> str:
        joining = " Join the words of a phrase with _." if any(" " in w for w in self.words) else ""
        return f"not enrolled in this model: {words}. Add them with `oido enroll`.{joining}"

    def costs(self, features: Floats, word: str | None = None) -> Floats:
        """Return frames by emissions, on the search's scale.

        Silence is left at 0, and so, if a word is named, are the emissions of all others.
        """
        own = (
            None
            if word is None
            else np.concatenate([self._hmms[u].emissions for u in self.words[word]])
        )
        raw = state_costs(self.measure, self.arrays, features, None if own is None else own - 1)
        raw -= self.scale.typical
        raw *= self.scale.weight
        costs = np.zeros((len(raw), 1 + self.arrays["terms"].shape[1]), np.float32)
        costs[:, slice(1, None) if own is None else own] = raw
        return costs

    def fits(self, costs: Floats, words: Collection[str]) -> dict[str, float]:
        """Return what each of the words costs a frame, if the frames are that word alone."""
        paths = {
            word: [self._hmms[unit].viterbi(costs) for unit in self.words[word]] for word in words
        }
        return {
            word: min((path[0] for path in own if path), default=math.inf) / len(costs)
            for word, own in paths.items()
        }

    @cached_property
    def _hmms(self) -> dict[Unit, Hmm]:
        return {unit: Hmm.of_unit(unit) for unit in self.units}


def word_key(text: str) -> str:
    return " ".join(re.split(r"[\s_-]+", fold(text)))


def silence_costs(over_line_db: Sequence[float]) -> Doubles:
    return np.asarray(np.interp(over_line_db, _SILENCE_DB, _SILENCE_COSTS))


class _Listener:
    def __init__(self, model: WordModel, loudest: Floats | None) -> None:
        self._model = model
        self._features = WordFeatures(model.front_end)
        self._loudness = Loudness(model.scale.peak_db, model.front_end.hop_s, loudest)
        self._heard: list[Floats] = []
        self._over_line_db: list[float] = []
        self._steps = 0
        self._last_frame: Floats = np.zeros((0, model.front_end.frame_size), np.float32)

    def push(self, frames: Floats) -> Floats:
        self._last_frame = frames[-1:] if len(frames) else self._last_frame
        self._over_line_db += self._loudness.push(frames)
        self._heard.append(self._features.push(frames))
        costs = self._model.costs(self._heard[-1])
        first, self._steps = self._steps, self._steps + len(costs)
        costs[:, 0] = silence_costs(self._over_line_db[first : self._steps])
        costs -= costs.min(axis=1, keepdims=True)
        return costs

    def flush(self) -> Floats:
        return self.push(np.repeat(self._last_frame, DELAY_FRAMES, axis=0))

    def spot_confidence(self, match: PhraseMatch) -> float:
        return 0.0  # it knows too few words to spot any among others

    def costs_between(self, start: int, end: int) -> Floats:
        return np.zeros((0, 0), np.float32)  # as above

    def confidence(
        self, words: Sequence[TracedWord], steps: int, margins: Margins, levels: Levels
    ) -> float:
        model, features = self._model, np.concatenate(self._heard)
        unexplained = np.array(self._over_line_db[:steps]) > _SILENCE_DB[-1]
        fits = []
        for spoken, start, end in words:
            word = word_key(spoken.units[0].name)
            costs = model.costs(features[start:end], word)
            fits.append(model.fits(costs, [word])[word])
            unexplained[start:end] = False
        # One odd word among good ones is likelier to be careless than foreign.
        worst = (max(fits) + float(np.mean(fits))) / 2
        logits = (
            (model.scale.doubtful - worst) / model.scale.spread,
            (margins.rival - margins.unfinished) / _RIVAL_COST,
            (_MOST_UNEXPLAINED_S - unexplained.sum() * model.step_s) / 0.03,
        )
        return math.prod(0.5 + 0.5 * math.tanh(0.5 * logit) for logit in logits)
