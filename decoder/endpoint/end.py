"""Follows one utterance's search, and says when the utterance is over."""

from collections.abc import Iterator
from functools import cache, lru_cache

import numpy as np
from numpy.typing import NDArray

from oido.decoder.compiled import Grammar
from oido.decoder.endpoint._sound import Sound
from oido.decoder.endpoint._watch import Watch
from oido.decoder.endpoint.rules import (
    CALM_RATIO,
    DIGIT_GAP_S,
    LULLS_S,
    MAX_UTTERANCE_S,
    ONSET_RATIO,
    RIVAL_COST,
    RULES,
    Rule,
)
from oido.decoder.grammar.end_policy import Ending
from oido.decoder.search._search import Search
from oido.decoder.search.places import Place
from oido.dsp.arrays import Floats

_LEAST_SPEECH_S = 0.1
_ONSET_FRAMES = 10
_LAST_STATES, _NEARLY_LAST_STATES = 2, 4
_LEAST_NOISY_WAIT_S = 0.12
_HURRIED = Ending.NOTHING, Ending.WORD
_SLOW_LOOK_AHEAD_S = 0.1  # with less, the rules are as quick as a lull
_NEGLIGIBLE_RATIO = 10 ** (-60 / 20)  # of the peak


class EndDetector:
    def __init__(self, search: Search, grammar: Grammar) -> None:
        self._search = search
        self._space = grammar.space
        self._text_hash = 0
        self._model = model = grammar.model
        self._hop_s, self._step_s = model.front_end.hop_s, model.step_s
        self._least_speech_steps = round(_LEAST_SPEECH_S / self._step_s)
        self._heeds_lulls = (
            self._space.end_policy.ends_on_level and model.look_ahead_s > _SLOW_LOOK_AHEAD_S
        )
        self._watch = Watch(
            search,
            _rules_in_steps(self._step_s),
            silence=model.pauses()[-1].emissions[0],
            quiet_cost=model.decoding.quiet_cost,
            rival_cost=RIVAL_COST,
            speech_steps_due=self._least_speech_steps,
        )

    @property
    def hears_speech(self) -> bool:
        """Whether the latest steps sound like speech, of the grammar or not."""
        return self._watch.speech_steps >= self._least_speech_steps

    @property
    def sound_start_step(self) -> int:
        """Where the present run of steps without silence began."""
        return self._search.steps - self._watch.speech_steps

    @property
    def speech_end_step(self) -> int:
        return self._search.steps - min(self._watch.quiet_steps, self._search.pause_steps())

    @property
    def overran(self) -> bool:
        return (self._search.steps + 0.5) * self._step_s >= MAX_UTTERANCE_S

    @property
    def number_is_full(self) -> bool:
        """Whether the sentence has no room for one digit more."""
        return self._search.place() > Place.MAY_CONTINUE

    def notice_s(self, calm_s: float) -> float:
        """How soon the end could come, if nothing more were said. `calm_s` is the present lull."""
        hurries = self._heeds_lulls and self._watch.ending in _HURRIED
        wait_s = LULLS_S[0] if hurries else DIGIT_GAP_S
        soonest_s = self._watch.steps_to_spare() * self._step_s
        if calm_s < LULLS_S[-1]:
            soonest_s = min(soonest_s, wait_s - calm_s)
        # In noise there is no lull, and the first sign is that the search nears the last sound.
        if soonest_s > _LEAST_NOISY_WAIT_S and self._search.last_words(0, _NEARLY_LAST_STATES):
            return _LEAST_NOISY_WAIT_S
        return max(0, soonest_s)

    def is_in_last_sound(self) -> bool:
        """Whether a lull now would leave nothing to wait for, as a number or a name would."""
        if not self._heeds_lulls:
            return False
        words = self._search.last_words(RIVAL_COST, _LAST_STATES)
        terms = (self._space.vocabulary[word].term for word in words)
        return bool(words) and self._space.number_terms.isdisjoint(terms)

    def speech_frames(self) -> NDArray[np.bool_]:
        """Return, for each frame searched, whether it sounds like speech."""
        steps = np.frombuffer(bytes(self._watch.speech_like), bool)
        return steps.repeat(self._model.decoding.frames_per_step)

    def advance(self, costs: Floats) -> Iterator[None]:
        """Take the search through the rows, pausing at each step that may bring news or the end."""
        row = 0
        while row := self._watch.run(costs, row):
            if (text_hash := self._search.best_text_hash()) != self._text_hash:
                self._text_hash, self._watch.ending = text_hash, self._ending()
            yield

    def is_over(self, sound: Sound, end: int) -> bool:
        """The sound has been heard as far as the frame `end`."""
        holding = self._watch.rules_holding()
        return holding > 0 and any(
            self._is_calm(rule, sound, end) and self._has_no_onset(rule, sound, end)
            for rule in _rules_among(holding)
        )

    def _ending(self) -> Ending:
        sentence = [self._space.vocabulary[word] for word, _, _ in self._search.best_path()[1]]
        if not (printed := [spoken for spoken in sentence if spoken.output]):
            return Ending.NOTHING
        usual = Ending.NUMBER if printed[-1].term in self._space.number_terms else Ending.WORD
        return self._space.end_policy.ending(sentence, usual)

    def _has_no_onset(self, rule: Rule, sound: Sound, end: int) -> bool:
        if not rule.no_onset_s:
            return True
        start = end - round(rule.no_onset_s / self._hop_s)
        floor = max(sound.lower_quartile(start, end), _NEGLIGIBLE_RATIO * sound.peak(0, end))
        # The search may put a word's end well into the silence, and an echo may outlast it.
        word_end_step = self._search.steps - self._search.pause_steps()
        if word_end_step * self._model.decoding.frames_per_step <= start:
            start = end - _ONSET_FRAMES
        return sound.peak(start, end) < ONSET_RATIO * floor

    def _is_calm(self, rule: Rule, sound: Sound, end: int) -> bool:
        frames = round(rule.calm_s / self._hop_s)
        return not frames or sound.peak(end - frames, end) < CALM_RATIO * sound.peak(0, end)


@cache
def _rules_among(bits: int) -> list[Rule]:
    return [rule for index, rule in enumerate(RULES) if bits >> index & 1]


@lru_cache(maxsize=8)
def _rules_in_steps(step_s: float) -> list[dict[str, int]]:
    return [rule.in_steps(step_s) for rule in RULES]
