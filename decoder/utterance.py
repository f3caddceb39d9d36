"""One utterance on its way through the scorer and the search, and the events that it gives."""

from dataclasses import dataclass

import numpy as np

from oido.decoder._search import Search
from oido.decoder.endpoint_rules import MAX_UTTERANCE_S, has_ended
from oido.decoder.grammar import Grammar
from oido.decoder.verdict import Evidence, TracedWord, judge
from oido.dsp.arrays import Floats
from oido.dsp.normalise import RunningMean
from oido.dsp.resample import RATE_HZ
from oido.events import Alternative, Event, Partial, Result, Speech, TimedWord, Word

_BEAM = 60.0
_MAX_ACTIVE_STATES = 2000
_LEAST_TOKENS = 2  # confidence needs the runner-up
_QUIET_COST = 6.0  # a step is quiet when silence costs less than this
_LEAST_SPEECH_S = 0.1


@dataclass(frozen=True)
class Policy:
    threshold: float
    nbest: int


class Utterance:
    """Starts when the endpointer wakes, and says nothing until it is sure that someone speaks."""

    def __init__(
        self, grammar: Grammar, policy: Policy, number: int, start_s: float, continued: bool
    ) -> None:
        """`continued` marks the rest of an utterance that was too long, which is refused too."""
        model = grammar.model
        self.number = number
        self.announced = False
        self.ended = False
        self.overran = False
        self._continued = continued
        self._model = model
        self._vocabulary = grammar._vocabulary
        self._policy = policy
        settings = model.front_end
        # A frame stands for the hop in the middle of its window.
        self._start_s = start_s + (settings.window_samples - settings.hop_samples) / 2 / RATE_HZ
        self._step_s = model.step_s
        self._mean = RunningMean(model.prior_shape)
        self._scorer = model.acoustics.scorer()
        tokens = max(_LEAST_TOKENS, policy.nbest)
        self._search = Search(grammar._graph, _BEAM, _MAX_ACTIVE_STATES, tokens)
        self._silences = model.phones.pauses()[0].emissions
        self._costs: list[Floats] = []
        self._quiet_steps = self._speech_steps = 0
        self._partial_hash = 0
        self._committed: list[TimedWord] = []

    @property
    def trailing_frames(self) -> int:
        """How many of the newest frames are no part of this utterance's speech."""
        acoustics = self._model.acoustics
        quiet_steps = min(self._quiet_steps, self._search.pause_steps)
        return (acoustics.delay_steps + quiet_steps) * acoustics.frames_per_step

    def push(self, bands: Floats, time: float) -> list[Event]:
        """Take frames until `ended`; then `close` gives the result."""
        events: list[Event] = []
        for costs in self._scorer.push(self._mean.push(bands)):
            self._advance(costs, time, events)
            self.overran = self._search.steps * self._step_s >= MAX_UTTERANCE_S
            if self.overran or has_ended(self._search, self._quiet_steps, self._step_s):
                self.ended = True
                break
        return events

    def flush(self, time: float) -> list[Event]:
        """Search what the scorer still holds when the stream ends."""
        events: list[Event] = []
        for costs in self._scorer.flush():
            self._advance(costs, time, events)
        return events

    def close(self, time: float, interrupted: bool = False) -> list[Event]:
        """Return the words not yet committed and the result; nothing if nobody spoke."""
        if not self.announced:
            return []
        evidence = Evidence(
            np.array(self._costs),
            self._traced(self._search.best_path()),
            [self._traced(sentence) for sentence in self._search.sentences()],
            [word.word for word in self._committed],
        )
        too_long = self.overran or self._continued
        fault = "interrupted" if interrupted else "too_long" if too_long else None
        verdict = judge(self._model, evidence, self._policy.threshold, fault)
        events = self._commit(verdict.words, time) if verdict.complete else []
        words = self._committed + self._timed(verdict.words, time)
        result = Result(
            time=time,
            utterance=self.number,
            text=_text(verdict.words),
            accepted=verdict.reason is None,
            confidence=round(verdict.confidence, 4),
            words=words,
            nbest=[
                Alternative(text=_text(traced), score=-round(cost, 2))
                for cost, traced in verdict.sentences[: self._policy.nbest]
            ],
            reason=verdict.reason,
        )
        return [*events, result]

    def _advance(self, costs: Floats, time: float, events: list[Event]) -> None:
        search = self._search
        search.advance(costs)
        self._costs.append(costs)
        if min(map(costs.item, self._silences)) < _QUIET_COST:
            self._quiet_steps, self._speech_steps = self._quiet_steps + 1, 0
        else:
            self._quiet_steps, self._speech_steps = 0, self._speech_steps + 1
        changed = search.best_text_hash != self._partial_hash
        if not self.announced and (changed or self._speech_steps * self._step_s >= _LEAST_SPEECH_S):
            self.announced = True
            starts = [start for _, start, _ in search.best_path()[1]]
            start = self._time_of(min([*starts, search.steps - self._speech_steps]), time)
            events.append(Speech(time=time, utterance=self.number, start=start))
        if changed or search.agreed_words > len(self._committed):
            words = _printed(self._traced(search.best_path())[1])
            if changed:
                self._partial_hash = search.best_text_hash
                events.append(Partial(time=time, utterance=self.number, text=_text(words)))
            events += self._commit(words[: search.agreed_words], time)

    def _traced(
        self, path: tuple[float, list[tuple[int, int, int]]]
    ) -> tuple[float, list[TracedWord]]:
        cost, words = path
        return cost, [TracedWord(self._vocabulary[word], start, end) for word, start, end in words]

    def _commit(self, words: list[TracedWord], time: float) -> list[Event]:
        fresh = self._timed(words, time)
        self._committed += fresh
        return [
            Word(time=time, utterance=self.number, word=w.word, start=w.start, end=w.end)
            for w in fresh
        ]

    def _timed(self, words: list[TracedWord], time: float) -> list[TimedWord]:
        """Time the words beyond those committed, whose published times stand."""
        earliest = self._committed[-1].end if self._committed else 0.0
        return [
            TimedWord(
                word=word.spoken.output,
                start=max(earliest, self._time_of(word.start, time)),
                end=max(earliest, self._time_of(word.end, time)),
            )
            for word in _printed(words)[len(self._committed) :]
        ]

    def _time_of(self, step: int, now: float) -> float:
        return min(now, round(self._start_s + step * self._step_s, 3))


def _printed(words: list[TracedWord]) -> list[TracedWord]:
    return [word for word in words if word.spoken.output]


def _text(words: list[TracedWord]) -> str:
    return " ".join(word.spoken.output for word in _printed(words))
