"""Follows one utterance's search, and says which rule, if any, ends the utterance."""

from collections.abc import Iterator
from dataclasses import replace
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from oido.config import Waits
from oido.decoder.compiled import Grammar
from oido.decoder.endpoint._frames import FrameBuffer
from oido.decoder.endpoint._stepper import Stepper
from oido.decoder.endpoint.flush import FlushPoints
from oido.decoder.endpoint.rules import MAX_UTTERANCE_S, LevelTest, Rule, rules_for
from oido.decoder.grammar.end_policy import Ending
from oido.decoder.search._search import Search
from oido.decoder.search.places import Place
from oido.dsp.arrays import Floats

_RIVAL_COST = 8.0  # a hypothesis this close to the best is waited for too
_LEAST_SPEECH_S = 0.1
_LOOK_AHEAD_S = 0.11  # of a long wait, the level alone may judge this much
_SHORT_WAIT_S = 0.3  # and of one under this, all
# The model must hear no speech, of the grammar or not, in this last part of a wait.
_QUIET_SHARE, _MOST_QUIET_S = 0.67, 0.3
_CLOSURE_S = 0.22  # the silence inside a stop consonant is never longer
_NOISY_NOTICE_S = 0.12
_FADED_RATIO = 10 ** (-24 / 20)  # of the peak
_ONSET_RATIO = 10 ** (9 / 20)  # of the noise floor
_LEAST_FLOOR_RATIO = 10 ** (-60 / 20)  # of the peak
_ONSET_FRAMES = 10
_LAST_STATES, _NEARLY_LAST_STATES = 2, 4


class Endpointer:
    def __init__(self, search: Search, grammar: Grammar, waits: Waits) -> None:
        self._search = search
        self._space = grammar.space
        self._waits = waits
        self._text_hash = 0
        self._model = model = grammar.model
        self._hop_s, self._step_s = model.front_end.hop_s, model.step_s
        self._least_speech_steps = round(_LEAST_SPEECH_S / self._step_s)
        self._last_step = round(MAX_UTTERANCE_S / self._step_s)
        self._stepper = Stepper(
            search,
            silence=model.pauses()[-1].emissions[0],
            quiet_cost=model.decoding.quiet_cost,
            rival_cost=_RIVAL_COST,
            speech_steps_due=self._least_speech_steps,
            last_step=self._last_step,
        )
        self._set_ending(Ending.NOTHING)

    @property
    def hears_speech(self) -> bool:
        """Whether the latest steps sound like speech, of the grammar or not."""
        return self._stepper.speech_steps >= self._least_speech_steps

    @property
    def sound_start_step(self) -> int:
        """Where the present run of steps without silence began."""
        return self._search.steps - self._stepper.speech_steps

    @property
    def speech_end_step(self) -> int:
        return self._search.steps - min(self._stepper.quiet_steps, self._search.pause_steps())

    @property
    def overran(self) -> bool:
        return self._search.steps >= self._last_step

    @property
    def number_is_full(self) -> bool:
        """Whether the sentence has no room for one digit more."""
        return self._search.place() > Place.MAY_CONTINUE

    def speech_frames(self) -> NDArray[np.bool_]:
        """Return, for each frame searched, whether it sounds like speech."""
        steps = np.frombuffer(bytes(self._stepper.speech_like), bool)
        return steps.repeat(self._model.decoding.frames_per_step)

    def advance(self, costs: Floats, every_step: bool = False) -> Iterator[None]:
        """Take the search through the rows, pausing at each step that may bring news or the end."""
        row = 0
        while row := self._stepper.run(costs, row, every_step):
            if (text_hash := self._search.best_text_hash()) != self._text_hash:
                self._text_hash = text_hash
                self._set_ending(self._find_ending())
            yield

    def rule_holding(self, frames: FrameBuffer, end: int, can_flush: bool) -> Rule | None:
        """Return a rule that ends the utterance now, with the audio heard up to the frame `end`.

        If the model `can_flush` there, a sentence that is in its last sound counts as finished.
        """
        place, rules = self._stepper.place(), self._rules
        # A silence may be the closure of a stop while a close hypothesis is still inside a word.
        in_word = self._search.lag(Place.IN_WORD) < _RIVAL_COST
        if can_flush and self._is_in_last_sound():
            place, in_word = Place.FINISHED, False
            rules = _rules_by_place(self._waits, Ending.WORD)
        for rule in rules[place]:
            if self._level_allows(rule, frames, end, max(rule.wait_s, in_word * _CLOSURE_S)):
                return rule
        for rule in rules[min(place, Place.MAY_CONTINUE) if in_word else place]:
            if self._has_searched(rule.wait_s + rule.in_noise_s):
                return rule
        return None

    def notice_s(self, flush: FlushPoints) -> float:
        """Return the seconds before the utterance could end, if nothing more were said."""
        silent_steps = max(self._search.pause_steps(), self._stepper.quiet_steps)
        due_steps = self._stepper.due_steps[self._search.place()]
        is_quick = flush.is_used and self._ending in (Ending.NOTHING, Ending.WORD)
        wait_s = self._waits.finished_s if is_quick else self._waits.between_digits_s
        soonest_s = min((due_steps - silent_steps) * self._step_s, flush.seconds_until(wait_s))
        # In noise the level never falls, and the first sign is that the last sound is near.
        if soonest_s > _NOISY_NOTICE_S and self._search.last_words(0, _NEARLY_LAST_STATES):
            return 0 if self._search.last_words(0, _LAST_STATES) else _NOISY_NOTICE_S
        return max(0, soonest_s)

    def _has_searched(self, silence_s: float) -> bool:
        """Return whether the search has been through so much trailing silence."""
        steps, quiet_steps = _steps(silence_s, self._step_s), self._stepper.quiet_steps
        if self._search.place() == Place.IN_WORD:
            return quiet_steps >= steps
        least_quiet = _steps(min(_QUIET_SHARE * silence_s, _MOST_QUIET_S), self._step_s)
        return self._search.pause_steps() >= steps and quiet_steps >= least_quiet

    def _level_allows(self, rule: Rule, frames: FrameBuffer, end: int, wait_s: float) -> bool:
        start = end - round(wait_s / self._hop_s)
        if rule.level_test == LevelTest.FADED:
            return frames.peak(start, end) < _FADED_RATIO * frames.peak(0, end)
        if rule.level_test == LevelTest.NONE or not self._has_searched(_least_searched_s(rule)):
            return False
        floor = max(frames.lower_quartile(start, end), _LEAST_FLOOR_RATIO * frames.peak(0, end))
        # The search may put a word's end well into the silence, and an echo may outlast it.
        word_end_step = self._search.steps - self._search.pause_steps()
        if word_end_step * self._model.decoding.frames_per_step <= start:
            start = end - _ONSET_FRAMES
        return frames.peak(start, end) < _ONSET_RATIO * floor

    def _is_in_last_sound(self) -> bool:
        """Return whether all close hypotheses are about to finish a sentence, on no number."""
        words = self._search.last_words(_RIVAL_COST, _LAST_STATES)
        terms = (self._space.vocabulary[word].term for word in words)
        return bool(words) and self._space.number_terms.isdisjoint(terms)

    def _find_ending(self) -> Ending:
        sentence = [self._space.vocabulary[word] for word, _, _ in self._search.best_path()[1]]
        if not (printed := [spoken for spoken in sentence if spoken.output]):
            return Ending.NOTHING
        usual = Ending.NUMBER if printed[-1].term in self._space.number_terms else Ending.WORD
        return self._space.end_policy.ending(sentence, usual)

    def _set_ending(self, ending: Ending) -> None:
        self._ending, self._rules = ending, _rules_by_place(self._waits, ending)
        self._stepper.due_steps = _due_steps(self._waits, ending, self._step_s)


def _steps(seconds: float, step_s: float) -> int:
    return max(1, round(seconds / step_s))


def _least_searched_s(rule: Rule) -> float:
    """Return the part of its wait that the level cannot stand in for."""
    if rule.level_test == LevelTest.NONE:
        return rule.wait_s
    return rule.wait_s - _LOOK_AHEAD_S if rule.wait_s > _SHORT_WAIT_S else 0


@lru_cache(maxsize=64)
def _due_steps(waits: Waits, ending: Ending, step_s: float) -> list[int]:
    """Return, by place, the steps of silence before which no rule can hold."""
    return [
        min(
            0 if rule.level_test == LevelTest.FADED else _steps(_least_searched_s(rule), step_s)
            for rule in rules
        )
        for rules in _rules_by_place(waits, ending)
    ]


@lru_cache(maxsize=64)
def _rules_by_place(waits: Waits, ending: Ending) -> list[list[Rule]]:
    least_s = waits.between_digits_s if ending in (Ending.NUMBER, Ending.WHOLE_NUMBER) else 0
    rules = [r for r in rules_for(waits) if ending in r.endings]
    rules = [replace(rule, wait_s=max(rule.wait_s, least_s)) for rule in rules]
    return [[rule for rule in rules if place in rule.places] for place in Place]
