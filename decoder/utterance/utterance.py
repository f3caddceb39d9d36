"""Takes one utterance's frames through the model and the search."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

from oido.config import Waits
from oido.decoder.acoustic.model import Model, TracedWord
from oido.decoder.compiled import Grammar
from oido.decoder.confidence.decision import Decoded, decide
from oido.decoder.confidence.verdict import Path
from oido.decoder.endpoint._frames import FrameBuffer
from oido.decoder.endpoint.endpointer import Endpointer
from oido.decoder.endpoint.flush import FlushPoints
from oido.decoder.endpoint.level_rise import RiseDetector
from oido.decoder.grammar.checks import CheckInterpreter
from oido.decoder.options import ResultOptions
from oido.decoder.search._search import Search
from oido.decoder.spotting.recheck import SecondPass
from oido.decoder.spotting.spotter import Spotter
from oido.decoder.spotting.verdicts import keep_the_spots, likely
from oido.decoder.utterance.beams import search_options
from oido.decoder.utterance.clock import FrameClock
from oido.decoder.utterance.transcript import Transcript
from oido.dsp.arrays import Floats
from oido.events import Event


@dataclass(frozen=True, kw_only=True)
class Opening:
    """Where an utterance lies in its stream, and what went before it."""

    next_number: Callable[[], int]
    clock: FrameClock
    first_frame: int
    noticed_frame: int  # the first after the pre-roll
    continued: bool  # it is the rest of an utterance that was too long, and is refused too
    whole_from_s: float  # speech that starts earlier may have lost its beginning
    reference_frame: Floats | None  # the level of an utterance that has only just ended


class Utterance:
    """Starts at any loud sound, and says nothing until it is sure that someone speaks."""

    def __init__(
        self, grammar: Grammar, options: ResultOptions, waits: Waits, opening: Opening
    ) -> None:
        model = grammar.model
        self.ended = False
        self._grammar = grammar
        self._options = options
        self._opening = opening
        self._decoding = model.decoding
        self._interpreter = grammar.space.interpreter
        if options.check:
            self._interpreter = CheckInterpreter(
                options.check, self._interpreter, grammar.space.numbers
            )
        self._frames = FrameBuffer(model.front_end)
        self._waits = waits
        self._only_spots = bool(grammar.key_phrases and not grammar.key_phrases.arbiter)
        self._flush_points = FlushPoints(grammar, waits)
        self._rises = RiseDetector.of(model, opening.reference_frame)
        self._start_transcript()
        self._start_search()

    @property
    def announced(self) -> bool:
        return self._transcript.speech is not None

    @property
    def is_tail(self) -> bool:
        """Whether it may be the rest of something that was not heard."""
        speech = self._transcript.speech
        return speech is not None and speech.start < self._opening.whole_from_s

    @property
    def overran(self) -> bool:
        return self._endpointer.overran

    @property
    def next_frame(self) -> int:
        """The stream's first frame that it has had no need of."""
        return max(self._opening.noticed_frame, self._opening.first_frame + self._frames_used)

    @property
    def speech_end_frame(self) -> int:
        """The stream's first frame after the speech."""
        frames = self._endpointer.speech_end_step * self._decoding.frames_per_step
        return self._opening.first_frame + min(frames, len(self._frames))

    @property
    def time(self) -> float:
        """When the audio behind the steps searched so far had arrived."""
        return self._opening.clock.arrival_of(self.next_frame)

    @property
    def notice_s(self) -> float:
        return self._endpointer.notice_s(self._flush_points)

    def reference_frame(self) -> Floats:
        """Return a frame for the next utterance to be heard against."""
        return self._rises.reference(self._frames.recent_frames(self._frames_used), self._levels())

    def push(self, frames: Floats) -> list[Event]:
        """Take the pre-roll, and then frames until `ended`; `close` then gives the result."""
        events: list[Event] = []
        while len(frames) and not self.ended:
            count = self._flush_points.take(frames)
            events += self._hear(frames[:count])
            frames = frames[count:]
        return events

    def flush(self, time: float) -> list[Event]:
        """Search what the model still holds, as if only silence followed."""
        return [event for _ in self._advance(self._listener.flush()) for event in self._news(time)]

    def close(self, time: float, interrupted: bool = False) -> list[Event]:
        """Return the words not yet committed and the result; nothing if nobody spoke."""
        if not self.announced:
            return []
        decoded = Decoded(
            model=self._grammar.model,
            space=self._grammar.space,
            listener=self._listener,
            steps=self._search.steps,
            best=self._traced(self._search.best_path()),
            sentences=[self._traced(sentence) for sentence in self._search.sentences()],
            committed=[word.word for word in self._transcript.committed],
            levels=self._levels(),
            speech_frames=self._endpointer.speech_frames(),
            number_is_full=self._endpointer.number_is_full,
            is_background=self._rises.is_background(self._frames_used),
            interrupted=interrupted or self.is_tail,
            too_long=self.overran or self._opening.continued,
        )
        verdict = decide(decoded, self._interpreter, self._options.threshold)
        if self._spotter and (phrases := self._grammar.key_phrases):
            arbiter = phrases.arbiter or keep_the_spots
            model, steps = self._grammar.model, self._spotter.steps
            again = SecondPass(model, phrases.background, self._listener, steps)
            verdict = arbiter(verdict, self._spotter.finish(), self._options.threshold, again)
        nbest = verdict.distinct_sentences()[: self._options.nbest]
        if self._options.check:
            nbest = [s for s in nbest if s.cost < nbest[0].cost + self._interpreter.rescue_cost]
        return self._transcript.conclude(verdict, nbest, time)

    @property
    def _frames_used(self) -> int:
        steps = self._search.steps + self._decoding.delay_steps
        frames = min(steps * self._decoding.frames_per_step, len(self._frames))
        return max(frames, self._frames_at_start)

    def _levels(self) -> Floats:
        return self._frames.levels(self._frames_used)

    def _hear(self, frames: Floats) -> list[Event]:
        events: list[Event] = []
        done = 0
        for rise in self._rises.rises(frames):
            events += self._search_frames(frames[done:rise])
            if self.ended:
                return events
            done, committed = rise, bool(self._transcript.committed)
            start = self._rises.rescore_from(self._endpointer.speech_frames(), committed)
            if start is not None:
                events += self._rescore(start)
        return events + self._search_frames(frames[done:])

    def _start_transcript(self) -> None:
        start_s = self._opening.clock.start_of(self._opening.first_frame)
        self._transcript = Transcript(start_s, self._grammar.model.step_s)
        self._partial_hash = 0

    def _start_search(self) -> None:
        options = search_options(self._grammar, self._interpreter, self._options)
        self._frames_at_start = len(self._frames)
        self._listener = self._listening_model().listener(self._rises.loudest)
        self._search = Search(self._grammar.space.graph, options)
        self._endpointer = Endpointer(self._search, self._grammar, self._waits)
        phrases = self._grammar.key_phrases
        self._spotter = phrases and Spotter(phrases, self._listener.spot_confidence)

    def _listening_model(self) -> Model:
        return self._grammar.model

    def _advance(self, costs: Floats, every_step: bool = False) -> Iterator[None]:
        """As the endpointer's, with the spotter kept at the search's step."""
        if not (spotter := self._spotter):
            yield from self._endpointer.advance(costs, every_step)
            return
        first = spotter.steps
        for _ in self._endpointer.advance(costs, every_step or self._only_spots):
            spotter.push(costs[spotter.steps - first : self._search.steps - first])
            if self._only_spots:
                spotter.settle()
            yield
        spotter.push(costs[spotter.steps - first :])

    def _progress(self) -> tuple[int, int]:
        """Return a hash of the best guess's words, and how many of them will not change."""
        if not self._spotter:
            return self._search.best_text_hash(), self._search.agreed_words
        if not self._only_spots:
            return self._search.best_text_hash(), 0  # a key phrase may yet replace them all
        count = len(likely(self._spotter.spots, self._options.threshold))
        return count, count

    def _best_guess(self) -> Path:
        if self._spotter and self._only_spots:
            spots = likely(self._spotter.spots, self._options.threshold)
            return Path(0.0, [spot.traced() for spot in spots])
        return self._traced(self._search.best_path())

    def _rescore(self, start: int) -> list[Event]:
        """Go back to the frame `start`, now knowing how faint it was."""
        heard = self._frames.recent_frames(len(self._frames))
        time = self._opening.clock.arrival_of(self._opening.first_frame + len(self._frames))
        time = max(time, self.time)
        events: list[Event] = []
        if start:
            heard = heard[start - len(self._frames) :]
            self._frames = FrameBuffer(self._grammar.model.front_end)
            self._frames.append(heard)
            self._opening = replace(self._opening, first_frame=self._opening.first_frame + start)
            events += self._abandon(time)
        self._start_search()
        for _ in self._advance(self._listener.push(heard)):
            pass
        if not self._transcript.leads_to(self._best_guess()):
            events += self._abandon(self.time)
        return events + self._news()

    def _abandon(self, time: float) -> list[Event]:
        """What was published was somebody else's. It cannot be retracted, so it is refused."""
        events = self._transcript.abandon(time)
        self._start_transcript()
        return events

    def _search_frames(self, frames: Floats) -> list[Event]:
        self._frames.append(frames)
        events: list[Event] = []
        can_flush = self._flush_points.is_due
        for _ in self._advance(self._listener.push(frames), can_flush):
            events += self._news()
            rule = self._endpointer.rule_holding(self._frames, self._frames_used, can_flush)
            if rule or self.overran:
                self.ended = True
                return events + (self.flush(self.time) if can_flush else [])
        return events

    def _news(self, time: float | None = None) -> list[Event]:
        transcript, (text_hash, agreed_words) = self._transcript, self._progress()
        changed = text_hash != self._partial_hash
        begins = not self.announced and (changed or self._endpointer.hears_speech)
        if not (begins or changed or agreed_words > len(transcript.committed)):
            return []
        events: list[Event] = []
        time = self.time if time is None else time
        path = self._best_guess()
        if not transcript.leads_to(path):
            return self._abandon(time) + self._news(time)
        if begins:
            first_step = min(
                [self._endpointer.sound_start_step, *(word.start for word in path.words)]
            )
            frames = self._decoding.frames_per_step
            first_step = self._frames.audible_from(first_step * frames, self._frames_used) // frames
            events.append(transcript.announce(self._opening.next_number(), first_step, time))
        if changed:
            self._partial_hash = text_hash
            events.append(transcript.guess(path, time))
        return events + transcript.commit(path.printed()[:agreed_words], time)

    def _traced(self, path: tuple[float, list[tuple[int, int, int]]]) -> Path:
        (cost, words), vocabulary = path, self._grammar.space.vocabulary
        return Path(cost, [TracedWord(vocabulary[word], start, end) for word, start, end in words])
