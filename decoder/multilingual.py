"""A recogniser that also hears each utterance in other languages, and gives one result for it."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import reduce
from typing import Any, NamedTuple

from oido import rules
from oido.config import Waits
from oido.decoder.acoustic.model import Model
from oido.decoder.acoustic.neural import NeuralNet
from oido.decoder.acoustic.trunk import Branch, Passes, SharedTrunk
from oido.decoder.compiled import Grammar
from oido.decoder.models.phone_model import PhoneModel
from oido.decoder.options import ResultOptions
from oido.decoder.recognizer import Recognizer
from oido.decoder.utterance.utterance import Opening, Utterance
from oido.dsp.arrays import Floats
from oido.events import Event, Result, Word

_PATIENT = Waits(finished_s=5, may_continue_s=5, unfinished_s=5, between_digits_s=5)
# The other languages are searched only after so many frames, or when the first ends in doubt.
_DEFERRED_FRAMES = 250
_LONGEST_HOMOPHONE_S = 0.6  # up to this, even what is sure may be another language's word


class Rival(NamedTuple):
    """What another language made of an utterance."""

    result: Result
    foreign_s: float  # of its words that the present grammar lacks, as against names
    lead: float = 0.0  # by how much a second of speech is cheaper as common words of its language
    speech_s: float = 0.0


class Translations:
    """Grammars that say the same in several languages. Any number of recognisers may share it."""

    def __init__(
        self, groups: Sequence[Sequence[Grammar]], choose: Callable[[Result, Rival], Result]
    ) -> None:
        """Each group has the same models. `choose` returns the result that is published."""
        self.choose = choose
        self.trunk = SharedTrunk.of([getattr(g.model, "acoustics", None) for g in groups[0]])
        self._groups = groups

    def beside(self, grammar: Grammar) -> list[Grammar]:
        group = next((group for group in self._groups if grammar in group), ())
        front_end = grammar.model.front_end
        return [g for g in group if g is not grammar and g.model.front_end == front_end]


class MultilingualRecognizer(Recognizer):
    """Its present grammar alone ends utterances and makes guesses, so the others delay nothing."""

    def __init__(
        self, grammar: Grammar, translations: Translations | None = None, **options: Any
    ) -> None:
        super().__init__(grammar, **options)
        self.translations = translations  # for utterances that are yet to begin

    def _utterance_of(self, opening: Opening) -> Utterance:
        if not (self.translations and self.translations.beside(self._grammar)):
            return super()._utterance_of(opening)
        return _Accompanied(self._grammar, self.options, self._waits, opening, self.translations)


class _Sharing(Utterance):
    def __init__(
        self,
        grammar: Grammar,
        options: ResultOptions,
        waits: Waits,
        opening: Opening,
        passes: Passes | None,
    ) -> None:
        model = self._model = grammar.model
        if passes and isinstance(model, PhoneModel) and isinstance(model.acoustics, NeuralNet):
            self._model = replace(model, acoustics=Branch(model.acoustics, passes))
        super().__init__(grammar, options, waits, opening)

    def _listening_model(self) -> Model:
        return self._model

    def _progress(self) -> tuple[int, int]:
        return super()._progress()[0], 0  # no word is certain until the language is


class _Accompanied(_Sharing):
    def __init__(
        self,
        grammar: Grammar,
        options: ResultOptions,
        waits: Waits,
        opening: Opening,
        translations: Translations,
    ) -> None:
        self._translations = translations
        self._passes = Passes(translations.trunk) if translations.trunk else None
        self._others_opening = replace(opening, next_number=lambda: 0)
        self._others: dict[Grammar, _Sharing] = {}
        self._deferred: list[Floats] = []
        self._pushed_frames, self._is_flushed = 0, False
        super().__init__(grammar, options, waits, opening, self._passes)

    def push(self, frames: Floats) -> list[Event]:
        events = super().push(frames)
        if self.ended:
            used = self.next_frame - self._others_opening.first_frame - self._pushed_frames
            frames = frames[: max(0, used)]
        self._deferred.append(frames.copy())
        self._pushed_frames += len(frames)
        if self._pushed_frames > _DEFERRED_FRAMES:
            self._catch_up()
        return events

    def flush(self, time: float) -> list[Event]:
        self._is_flushed = True
        return super().flush(time)

    def close(self, time: float, interrupted: bool = False) -> list[Event]:
        events = super().close(time, interrupted)
        own = events[-1] if events else None
        if not isinstance(own, Result) or own.reason == rules.INTERRUPTED:
            return events
        is_long = sum(word.end - word.start for word in own.words) > _LONGEST_HOMOPHONE_S
        if own.is_sure() and is_long and not self._others:
            return events
        self._catch_up()
        best = reduce(self._translations.choose, self._rivals(time), own)
        if best.language is None:  # only a rival has one yet
            return [*events[:-1], best]
        words = (Word(time=time, utterance=own.utterance, **vars(word)) for word in best.words)
        return [*words, replace(best, utterance=own.utterance)]

    def _catch_up(self) -> None:
        self._others = self._others or {
            grammar: _Sharing(grammar, self._options, _PATIENT, self._others_opening, self._passes)
            for grammar in self._translations.beside(self._grammar)
        }
        for other in self._others.values():
            for frames in self._deferred:
                other.push(frames)
        self._deferred.clear()
        if self._passes:
            self._passes.settle()

    def _rivals(self, time: float) -> list[Rival]:
        assert self._transcript.speech
        end_s = self._opening.clock.start_of(self.speech_end_frame)
        rivals, speech_s = [], end_s - self._transcript.speech.start
        for grammar, other in self._others.items():
            if self._is_flushed and not other.ended:
                other.flush(time)
            for event in other.close(time):
                if isinstance(event, Result):
                    result = replace(event, language=grammar.model.language_code)
                    foreign_s = _foreign_s(result, self._grammar)
                    lead = self._saving_of(other) / max(speech_s, _LONGEST_HOMOPHONE_S)
                    rivals.append(Rival(result, foreign_s, lead, speech_s))
        return rivals

    def _saving_of(self, other: _Sharing) -> float:
        """One that has started anew, or has stopped early, has not paid for the same speech."""
        own, its = self._spotter, other._spotter
        if not (own and its and abs(own.steps - its.steps) <= self._decoding.delay_steps):
            return 0.0
        return own.background_cost - its.background_cost


def _foreign_s(result: Result, grammar: Grammar) -> float:
    if not result.slots:  # it asks for nothing, so a long vocabulary is not worth going through
        return 0.0
    known = {spoken.output.lower() for spoken in grammar.space.vocabulary}
    if grammar.key_phrases:
        known |= {phrase.text.lower() for phrase in grammar.key_phrases.phrases}
    return sum(word.end - word.start for word in result.words if word.word.lower() not in known)
