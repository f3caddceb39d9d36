"""Held-out speech to try a model on, and the record of how each trial went."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from oido.decoder import Grammar, Recognizer
from oido.decoder.confidence.calibration import Calibration
from oido.decoder.lexicon.pronouncer import Pronouncer
from oido.decoder.models.phone_model import PhoneModel
from oido.dsp.arrays import Doubles
from oido.dsp.resample import WIDE_RATE_HZ, Sound
from oido.events import Result
from oido.training.augment.channels import by_telephone
from oido.training.augment.excerpts import cut_words
from oido.training.augment.signals import change_speed
from oido.training.augment.surroundings import Backdrop, Surroundings
from oido.training.hmm.labelling import Labelled

Trial = tuple[Doubles, bool]  # the cues of a sentence that was found, and whether it was right

_AUGMENTED_SHARE = 0.65
_ANY_CONFIDENCE = 1e-9  # with rejection off, the search would differ from the usual one
_TALK_SHARE = 0.08
_SWITCHED_SHARE = 0.12


@dataclass(frozen=True)
class Phrase:
    item: Labelled
    first: int
    last: int

    @property
    def words(self) -> tuple[str, ...]:
        return self.item.example.words[self.first : self.last + 1]


class _Recorder(Calibration):
    """Stands in for the calibration and keeps the cues that it is shown."""

    def __init__(self) -> None:
        self.shown: list[Doubles] = []

    def probability(self, cues: Doubles, names: int = 0) -> float:
        self.shown.append(cues)
        return 1.0


class Court:
    """Grammars for its trials must be compiled for its own `model`."""

    def __init__(self, model: PhoneModel, backdrop: Backdrop, variety: int) -> None:
        self.trials: list[Trial] = []
        self.chance = np.random.default_rng(1)
        self._recorder = _Recorder()
        self.model = replace(model, calibration=self._recorder)
        self.pronouncer = Pronouncer(model.language, model.phones.trees, {})
        self._surroundings = Surroundings(backdrop, variety, self.chance)

    def try_words(self, grammar: Grammar, *phrases: Phrase) -> None:
        """The phrases are said one after another; with none, there is only noise."""
        said = self.sounds([word for phrase in phrases for word in phrase.words])
        self.try_for(grammar, phrases, lambda result: self.sounds(result.text.split()) == said)

    def try_for(
        self, grammar: Grammar, phrases: Sequence[Phrase], is_right: Callable[[Result], bool]
    ) -> None:
        samples, rate_hz = self._say(phrases)
        recognizer = Recognizer(grammar, rate=rate_hz, threshold=_ANY_CONFIDENCE)
        events = recognizer.feed(samples) + recognizer.finish()
        rights = [is_right(e) for e in events if isinstance(e, Result) and e.confidence]
        self.trials += zip(self._recorder.shown, rights, strict=True)
        self._recorder.shown.clear()

    def sounds(self, words: Sequence[str]) -> list[str]:
        """Nothing can tell "for" from "four", so they count as one."""
        variants = (self.pronouncer.pronounce(word)[:1] for word in words)
        return [phone for first in variants for variant in first for phone in variant.phones]

    def draw(self, phrases: Sequence[Phrase], count: int) -> list[Phrase]:
        return [phrases[index] for index in self.chance.integers(len(phrases), size=count)]

    def _say(self, phrases: Sequence[Phrase]) -> Sound:
        chance, surroundings = self.chance, self._surroundings
        if not phrases:
            return surroundings.apply(surroundings.noise(3 * WIDE_RATE_HZ, chance), chance)
        talk = len(phrases) == 1 and chance.random() < _TALK_SHARE
        cuts = [cut_words(p.item, p.first, p.last, chance, roomy=talk)[0] for p in phrases]
        samples = np.concatenate([cut * (0.5 / (np.abs(cut).max() + 1e-6)) for cut in cuts])
        if not talk and chance.random() < _SWITCHED_SHARE:
            # A call through a voice switch, which drops whatever is faint at the edges.
            loud = np.flatnonzero(np.abs(samples) > 0.5 * 10 ** (-chance.uniform(14, 30) / 20))
            return by_telephone(samples[loud[0] : loud[-1] + 1] if len(loud) else samples, chance)
        if talk or chance.random() < _AUGMENTED_SHARE:
            return surroundings.apply(change_speed(samples, chance)[0], chance, talk)
        return Sound(samples, WIDE_RATE_HZ)
