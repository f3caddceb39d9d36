"""A model of a language's phones, which can say any word that it can spell out."""

import math
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass

import numpy as np

from oido.decoder.acoustic.model import Decoding, Levels, Margins, Model, PhraseMatch, TracedWord
from oido.decoder.acoustic.scorer import Acoustics
from oido.decoder.confidence._cost_log import CostLog
from oido.decoder.confidence.calibration import Calibration
from oido.decoder.confidence.features import Features
from oido.decoder.confidence.measuring import measure, measure_spot
from oido.decoder.lexicon.dictionary import Dictionary
from oido.decoder.lexicon.phones import PhoneSet, Unit, any_sound
from oido.decoder.lexicon.pronouncer import Language, Pronouncer, Variant
from oido.decoder.lexicon.terms import NAME, UNKNOWN, Spoken, Term
from oido.dsp.arrays import Floats
from oido.dsp.foreground import Foreground, Loudness
from oido.dsp.frontend import EMPHASISED_MAGNITUDE, FIRST_FEATURE, FrontEndSettings
from oido.dsp.normalise import RunningMean

# Words outside the grammar: any sound for 160 ms or more, dearer by the step than a word that fits.
_UNKNOWN_SPEECH = any_sound(8, 4.2)
# A model without a calibration for key phrases goes by their margin over the background alone.
_EVEN_MARGIN, _MARGIN_SPREAD = 4.0, 9.0


@dataclass(frozen=True, eq=False, repr=False)
class PhoneModel(Model):
    front_end: FrontEndSettings
    prior_shape: Floats
    phones: PhoneSet
    acoustics: Acoustics
    language: Language
    calibration: Calibration | None = None
    spot_calibration: Calibration | None = None  # for key phrases

    @property
    def language_code(self) -> str:
        return self.language.code

    @property
    def decoding(self) -> Decoding:
        return self.acoustics.decoding

    def pauses(self) -> list[Unit]:
        return self.phones.pauses()

    def listener(self, loudest: Floats | None = None) -> "_Listener":
        return _Listener(self, loudest)

    def score(self, frames: Floats) -> Floats:
        """Return the costs of a whole recording."""
        listener = self.listener(frames[[frames[:, EMPHASISED_MAGNITUDE].argmax()]])
        return np.concatenate((listener.push(frames), listener.flush()))

    def pronounce(
        self, terms: Collection[Term], dictionary: Dictionary
    ) -> dict[Term, list[Spoken]]:
        pronouncer = Pronouncer(self.language, self.phones.trees, dictionary)
        spelt = [term for term in terms if not term.phones and term.role != UNKNOWN]
        names = pronouncer.pronounce_names({term.text for term in spelt if _is_name(term)})
        pronouncer.expect(term.said_as or term.text for term in spelt if not _is_name(term))
        return {term: self._spoken(term, pronouncer, names) for term in terms}

    def _spoken(
        self, term: Term, pronouncer: Pronouncer, names: dict[str, list[Variant]]
    ) -> list[Spoken]:
        if term.role == UNKNOWN:
            return [Spoken(term, "", (_UNKNOWN_SPEECH,))] if self.hears_background else []
        if _is_name(term):
            variants = names[term.text]
        elif not term.phones:
            variants = pronouncer.pronounce(term.said_as or term.text)
        elif all(phone in self.phones.trees for phone in term.phones):
            variants = [Variant(term.text, term.phones)]
        else:
            variants = []
        return [
            Spoken(
                term,
                term.text if term.said_as else variant.output,
                self.phones.units(variant.phones),
                " ".join(variant.phones) if variant.guessed else "",
                variant.cost,
            )
            for variant in variants
        ]

    def explain_unknown(self, words: str) -> str:
        advice = "Write them out in letters, or add them to a dictionary."
        return f"no pronunciation for: {words}. {advice}"


class _Listener:
    def __init__(self, model: PhoneModel, loudest: Floats | None) -> None:
        self._model = model
        self._normalise = _normaliser(model, loudest)
        self._scorer = model.acoustics.scorer()
        pauses = {emission for unit in model.pauses() for emission in unit.emissions}
        self._costs = CostLog(model.acoustics.emission_count, pauses)

    def push(self, frames: Floats) -> Floats:
        costs = self._scorer.push(self._normalise(frames[:, FIRST_FEATURE:]))
        self._costs.append(costs)
        return costs

    def flush(self) -> Floats:
        costs = self._scorer.flush()
        self._costs.append(costs)
        return costs

    def confidence(
        self, words: Sequence[TracedWord], steps: int, margins: Margins, levels: Levels
    ) -> float:
        model = self._model
        if model.calibration is None:
            return 0.5
        costs = self._costs.between(0, steps)
        features = measure(model.phones, costs, model.step_s, words, margins, levels)
        return model.calibration.probability(features) if features else 0.0

    def spot_confidence(self, match: PhraseMatch) -> float:
        if self._model.spot_calibration is None:
            return 0.5 + 0.5 * math.tanh((match.margin - _EVEN_MARGIN) / _MARGIN_SPREAD)
        features = self.spot_features(match)
        return self._model.spot_calibration.probability(features) if features else 0.0

    def costs_between(self, start: int, end: int) -> Floats:
        return self._costs.between(start, end)

    def spot_features(self, match: PhraseMatch) -> Features | None:
        model = self._model
        first = max(0, match.start - (match.heard_end - match.end))
        costs = self._costs.between(first, match.heard_end)
        return measure_spot(
            model.phones, costs, model.step_s, model.decoding.quiet_cost, match, first
        )


def _is_name(term: Term) -> bool:
    """Whether it is a name whose spelling is all that is known of its sound."""
    return term.role == NAME and not (term.said_as or term.phones)


def _normaliser(model: PhoneModel, loudest: Floats | None) -> Callable[[Floats], Floats]:
    bands = None if loudest is None else loudest[:, FIRST_FEATURE:]
    if model.hears_background:
        loudness = None if bands is None else float(Loudness(model.front_end).push(bands)[0])
        return Foreground(model.front_end, model.prior_shape, loudness).push
    return RunningMean(model.prior_shape, bands).push
