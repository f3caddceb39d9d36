"""One utterance on its way through the model and the search, and the events that it gives."""

from collections.abc import Callable
from dataclasses import dataclass

from oido.decoder import endpoint_rules
from oido.decoder._search import Search, Watch
from oido.decoder.grammar import Grammar
from oido.decoder.grammars.checks import CheckInterpreter
from oido.decoder.model import TracedWord
from oido.decoder.verdict import Evidence, Path, judge
from oido.dsp.arrays import Floats
from oido.dsp.resample import RATE_HZ
from oido.events import Alternative, Event, Partial, Result, Speech, TimedWord, Word

_MAX_ACTIVE_STATES = 1500
_LEAST_SPEECH_S = 0.1


@dataclass(frozen=True)
class Policy:
    threshold: float
    nbest: int
    check: str | None


class Utterance:
    """Starts when the endpointer wakes, and says nothing until it is sure that someone speaks."""

    def __init__(
        self, grammar: Grammar, policy: Policy, number: int, start_s: float, continued: bool
    ) -> None:
        """`continued` marks the rest of an utterance that was too long, which is refused too."""
        model = grammar.model
        self.announced = False
        self.ended = False
        self._number = number
        self._continued = continued
        self._vocabulary = grammar._vocabulary
        self._policy = policy
        self._interpreter = interpreter = grammar._interpreter
        if policy.check:
            self._interpreter = interpreter = CheckInterpreter(policy.check, interpreter)
        settings = model.front_end
        # A frame stands for the hop in the middle of its window.
        self._start_s = start_s + (settings.window_samples - settings.hop_samples) / 2 / RATE_HZ
        self._step_s = model.step_s
        self._pace = pace = model.pace
        self._listener = model.listener()
        tokens = max(interpreter.least_sentences, policy.nbest)
        # A sentence that may be rescued must be in the beam, and agree with what is committed.
        beam = pace.beam + interpreter.rescue_cost / 2
        self._search = Search(
            grammar._graph, beam, _MAX_ACTIVE_STATES, tokens, interpreter.rescue_cost
        )
        self._least_speech_steps = round(_LEAST_SPEECH_S / self._step_s)
        self._watch = Watch(
            self._search,
            endpoint_rules.in_steps(self._step_s),
            model.pauses()[-1].emissions[0],
            pace.quiet_cost,
            endpoint_rules.RIVAL_COST,
            self._least_speech_steps,
        )
        self._partial_hash = 0
        self._committed: list[TimedWord] = []

    @property
    def frames(self) -> int:
        """How many frames were needed for the steps searched so far."""
        return (self._search.steps + self._pace.delay_steps) * self._pace.frames_per_step

    @property
    def speech_frames(self) -> int:
        """How many frames lie before the end of the speech."""
        quiet_steps = min(self._watch.quiet_steps, self._search.pause_steps())
        return (self._search.steps - quiet_steps) * self._pace.frames_per_step

    @property
    def overran(self) -> bool:
        return (self._search.steps + 0.5) * self._step_s >= endpoint_rules.MAX_UTTERANCE_S

    def push(self, frames: Floats, time_of_frames: Callable[[int], float]) -> list[Event]:
        """Take frames until `ended`; then `close` gives the result."""
        costs = self._listener.push(frames)
        events: list[Event] = []
        row = 0
        while not self.ended and (row := self._watch.run(costs, row)):
            self.ended = self._watch.ended
            events += self._news(time_of_frames(self.frames))
        return events

    def flush(self, time: float) -> list[Event]:
        """Search what the model still holds when the stream ends."""
        costs = self._listener.flush()
        events: list[Event] = []
        row = 0
        while row := self._watch.run(costs, row):
            events += self._news(time)
        return events

    def close(self, time: float, interrupted: bool = False) -> list[Event]:
        """Return the words not yet committed and the result; nothing if nobody spoke."""
        if not self.announced:
            return []
        evidence = Evidence(
            self._listener,
            self._search.steps,
            self._traced(self._search.best_path()),
            [self._traced(sentence) for sentence in self._search.sentences()],
            [word.word for word in self._committed],
        )
        too_long = self.overran or self._continued
        fault = "interrupted" if interrupted else "too_long" if too_long else None
        verdict = judge(evidence, self._interpreter, self._policy.threshold, fault)
        events = self._commit(_printed(verdict.path), time) if verdict.complete else []
        listed = verdict.sentences[: self._policy.nbest]
        if self._policy.check:
            listed = [s for s in listed if s.cost < listed[0].cost + self._interpreter.rescue_cost]
        result = Result(
            time=time,
            utterance=self._number,
            text=_text(verdict.path),
            accepted=verdict.reason is None,
            confidence=round(verdict.confidence, 4),
            words=self._committed + self._timed(_printed(verdict.path), time),
            nbest=[Alternative(text=_text(path), score=-round(path.cost, 2)) for path in listed],
            slots=verdict.slots,
            reason=verdict.reason,
        )
        return [*events, result]

    def _news(self, time: float) -> list[Event]:
        search, speech_steps = self._search, self._watch.speech_steps
        changed = search.best_text_hash() != self._partial_hash
        begins = not self.announced and (changed or speech_steps >= self._least_speech_steps)
        if not (begins or changed or search.agreed_words > len(self._committed)):
            return []
        events: list[Event] = []
        path = self._traced(search.best_path())
        if begins:
            self.announced = True
            step = min([*(word.start for word in path.words), search.steps - speech_steps])
            events.append(
                Speech(time=time, utterance=self._number, start=self._time_of(step, time))
            )
        if changed:
            self._partial_hash = search.best_text_hash()
            events.append(Partial(time=time, utterance=self._number, text=_text(path)))
        return events + self._commit(_printed(path)[: search.agreed_words], time)

    def _traced(self, path: tuple[float, list[tuple[int, int, int]]]) -> Path:
        cost, words = path
        return Path(cost, [TracedWord(self._vocabulary[w], start, end) for w, start, end in words])

    def _commit(self, words: list[TracedWord], time: float) -> list[Event]:
        fresh = self._timed(words, time)
        self._committed += fresh
        return [
            Word(time=time, utterance=self._number, word=w.word, start=w.start, end=w.end)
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
            for word in words[len(self._committed) :]
        ]

    def _time_of(self, step: int, now: float) -> float:
        return min(now, round(self._start_s + step * self._step_s, 3))


def _printed(path: Path) -> list[TracedWord]:
    return [word for word in path.words if word.spoken.output]


def _text(path: Path) -> str:
    return " ".join(path.outputs())
