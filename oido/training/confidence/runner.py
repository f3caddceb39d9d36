"""Plays held-out speech to a model, near and far, and records how each trial went."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from oido.decoder import Grammar, Recognizer
from oido.decoder.confidence.calibration import Calibration
from oido.decoder.confidence.features import Features
from oido.decoder.lexicon.pronouncer import Pronouncer
from oido.decoder.models.phone_model import PhoneModel
from oido.dsp.arrays import Floats
from oido.dsp.resample import WIDE_RATE_HZ, Sound
from oido.events import Result
from oido.training.augment.augmenter import Augmenter, Backdrop
from oido.training.augment.channels import by_telephone
from oido.training.augment.excerpts import cut_words, splice
from oido.training.augment.signals import at_power, change_speed, speech_power, trail_off
from oido.training.hmm.labelling import Labelled

_ANY_CONFIDENCE = 1e-9  # with rejection off, the search would differ from the usual one
# Of the trials. The rest are heard as they were recorded.
_AUGMENTED_SHARE, _TELEPHONE_SHARE, _TALK_SHARE = 0.5, 0.2, 0.06
_SWITCHED_SHARE = 0.12  # the faint edges are lost, as through a voice switch
_FADING_SHARE = 0.1


class Trial(NamedTuple):
    """A sentence that the search found."""

    features: Features
    is_right: bool
    rule: str | None  # that kept it from being accepted, however likely it was


@dataclass(frozen=True)
class Phrase:
    """Some words of a recording, from the first to the last."""

    item: Labelled
    first: int
    last: int

    @property
    def words(self) -> tuple[str, ...]:
        return self.item.example.words[self.first : self.last + 1]


def joined(phrases: Sequence[Phrase]) -> Phrase:
    """Return them as one phrase, with no pause between them."""
    item = splice([(phrase.item, phrase.first, phrase.last) for phrase in phrases])
    return Phrase(item, 0, len(item.spans) - 1)


class _Recorder(Calibration):
    """Stands in for the calibration and keeps the features that it is shown."""

    def __init__(self) -> None:
        self.shown: list[Features] = []

    def probability(self, features: Features) -> float:
        self.shown.append(features)
        return 1.0


class TrialRunner:
    """Grammars for its trials must be compiled for its own `model`."""

    def __init__(self, model: PhoneModel, backdrop: Backdrop, variety: int, seed: int) -> None:
        self.trials: list[Trial] = []
        self.chance = np.random.default_rng(seed)
        self._recorder = _Recorder()
        self.model = replace(model, calibration=self._recorder)
        self.pronouncer = Pronouncer(model.language, model.phones.trees, {})
        self._augmenter = Augmenter(backdrop, variety, self.chance)

    def try_words(self, grammar: Grammar, *phrases: Phrase) -> None:
        """The phrases are said one after another; with none, there is only noise."""
        said = self.sounds([word for phrase in phrases for word in phrase.words])
        self.try_for(grammar, phrases, lambda result: self.sounds(result.text.split()) == said)

    def try_for(
        self, grammar: Grammar, phrases: Sequence[Phrase], is_right: Callable[[Result], bool]
    ) -> None:
        samples, rate_hz = self.say(phrases)
        recognizer = Recognizer(grammar, rate=rate_hz, threshold=_ANY_CONFIDENCE)
        events = recognizer.feed(samples) + recognizer.finish()
        results = [event for event in events if isinstance(event, Result) and event.confidence]
        self.trials += (
            Trial(features, is_right(result), result.rule)
            for features, result in zip(self._recorder.shown, results, strict=True)
        )
        self._recorder.shown.clear()

    def sounds(self, words: Sequence[str]) -> list[str]:
        """Return the words' phones. Nothing can tell "for" from "four", so they count as one."""
        variants = (self.pronouncer.pronounce(word)[:1] for word in words)
        return [phone for first in variants for variant in first for phone in variant.phones]

    def draw(self, phrases: Sequence[Phrase], count: int) -> list[Phrase]:
        return [phrases[index] for index in self.chance.integers(len(phrases), size=count)]

    def say(self, phrases: Sequence[Phrase]) -> Sound:
        """Return them one after another, as heard in a place or on a line drawn by chance."""
        chance, augmenter = self.chance, self._augmenter
        if not phrases:
            return augmenter.apply(augmenter.noise(3 * WIDE_RATE_HZ, chance), chance)
        talk = len(phrases) == 1 and chance.random() < _TALK_SHARE
        switched = not talk and chance.random() < _SWITCHED_SHARE * min(2, len(phrases))
        cuts = [cut_words(p.item, p.first, p.last, chance, roomy=talk)[0] for p in phrases]
        cuts = [cut * (0.5 / (np.abs(cut).max() + 1e-6)) for cut in cuts]
        if switched:
            cuts = [self._switched(cut, pauses=len(cuts) > 1) for cut in cuts]
        samples = np.concatenate(cuts)
        if len(phrases[0].words) > 3 and chance.random() < _FADING_SHARE:
            samples = trail_off(samples, chance)
        kind = chance.random()
        if talk or kind < _AUGMENTED_SHARE:
            return augmenter.apply(change_speed(samples, chance)[0], chance, talk)
        if kind > _AUGMENTED_SHARE + _TELEPHONE_SHARE and not switched:
            return Sound(samples, WIDE_RATE_HZ)
        if chance.random() < 0.4:
            noise = augmenter.noise(len(samples), chance)
            samples = samples + at_power(noise, speech_power(samples), -chance.uniform(6, 30))
        return by_telephone(samples, chance)

    def _switched(self, samples: Floats, pauses: bool) -> Floats:
        """Return them without their faint edges, and with `pauses` silence in their place."""
        chance = self.chance
        loud = np.flatnonzero(np.abs(samples) > 0.5 * 10 ** (-chance.uniform(14, 30) / 20))
        kept = samples[loud[0] : loud[-1] + 1] if len(loud) else samples
        return np.pad(kept, pauses * chance.integers(WIDE_RATE_HZ // 40, WIDE_RATE_HZ // 8))
