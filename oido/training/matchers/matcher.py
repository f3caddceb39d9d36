"""What the matchers share: from a recording to the words in it, and from those to a result."""

from abc import ABC, abstractmethod
from collections.abc import Sequence

from oido import rules
from oido.decoder.endpoint.rules import MAX_UTTERANCE_S
from oido.dsp.arrays import Floats
from oido.dsp.reference.endpointing import speech_samples
from oido.dsp.resample import RATE_HZ, Sound, resample
from oido.events import Result, TimedWord
from oido.training.enrolment.recipe import Recipe
from oido.training.enrolment.takes import CEPSTRAL_FRONT_END, Take, speech_by_level
from oido.training.matchers.options import Matching

# These methods have no measure of doubt, so they give even odds, as an uncalibrated model does.
_CONFIDENCE = 0.5
_LEAST_SAMPLES = 2 * CEPSTRAL_FRONT_END.window_samples

Found = list[tuple[str, int, int]]  # each a word, its first sample and the one after its last


class Matcher(ABC):
    def __init__(self, takes: Sequence[Take], recipe: Recipe, options: Matching) -> None:
        self._recipe = recipe
        self._options = options
        self._spellings = {take.key: take.word for take in reversed(takes)}

    def hear(self, sound: Sound) -> list[Result]:
        """Return the one result of a whole recording, or none if nobody speaks in it."""
        samples = resample(*sound)
        if (span := self._speech(samples)) is None:
            return []
        too_long = span.stop - span.start > MAX_UTTERANCE_S * RATE_HZ
        words = [
            TimedWord(
                word=self._spellings[key],
                start=round((span.start + start) / RATE_HZ, 3),
                end=round((span.start + end) / RATE_HZ, 3),
            )
            for key, start, end in ([] if too_long else self._match(samples[span]))
        ]
        result = Result(
            seq=1,
            time=round(len(samples) / RATE_HZ, 4),
            utterance=1,
            text=" ".join(word.word for word in words),
            accepted=bool(words),
            confidence=_CONFIDENCE if words else 0.0,
            words=words,
            reason=None if words else rules.TOO_LONG if too_long else rules.NO_MATCH,
        )
        return [result]

    def confirm(self, sound: Sound, words: Sequence[str]) -> None:  # noqa: B027
        """Be told what a recording really said, once it has been heard."""

    def figures(self) -> dict[str, float]:
        """Its size, and the work that it has done so far."""
        return {}

    @abstractmethod
    def _match(self, samples: Floats) -> Found: ...

    def _by_level(self, samples: Floats) -> slice | None:
        return speech_by_level(samples)

    def _speech(self, samples: Floats) -> slice | None:
        find = speech_samples if self._options.endpoints == "rabiner-sambur" else self._by_level
        span = find(samples)
        return span if span and span.stop - span.start >= _LEAST_SAMPLES else None
