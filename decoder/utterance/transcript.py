"""What has been published of one utterance, and the events that add to it."""

from collections.abc import Sequence

from oido import rules
from oido.decoder.acoustic.model import TracedWord
from oido.decoder.confidence.verdict import Path, Verdict
from oido.events import Alternative, Event, Partial, Result, Speech, TimedWord, Word


class Transcript:
    """Each method takes the `time` of the events that it returns."""

    def __init__(self, start_s: float, step_s: float) -> None:
        """`start_s` is the time of the utterance's first step."""
        self.speech: Speech | None = None  # once the utterance has been announced
        self.committed: list[TimedWord] = []
        self._traced: list[TracedWord] = []  # the committed words, as the search had them
        self._number = 0
        self._start_s = start_s
        self._step_s = step_s

    def announce(self, number: int, first_step: int, time: float) -> Speech:
        self._number = number
        start_s = self._time_of(first_step, time)
        self.speech = Speech(time=time, utterance=self._number, start=start_s)
        return self.speech

    def guess(self, path: Path, time: float) -> Partial:
        return Partial(time=time, utterance=self._number, text=path.text())

    def commit(self, words: Sequence[TracedWord], time: float) -> list[Event]:
        """`words` start with those committed already."""
        fresh = self._timed(words, time)
        self._traced += words[len(self.committed) :]
        self.committed += fresh
        return [
            Word(time=time, utterance=self._number, word=w.word, start=w.start, end=w.end)
            for w in fresh
        ]

    def leads_to(self, path: Path) -> bool:
        return path.outputs()[: len(self.committed)] == [word.word for word in self.committed]

    def abandon(self, time: float) -> list[Event]:
        """Return a rejection of the committed words, if the utterance was announced."""
        if not self.speech:
            return []
        return self.conclude(Verdict(Path(0.0, self._traced), rules.INTERRUPTED), [], time)

    def conclude(self, verdict: Verdict, nbest: Sequence[Path], time: float) -> list[Event]:
        words = verdict.path.printed()
        events = self.commit(words, time) if verdict.complete else []
        result = Result(
            time=time,
            utterance=self._number,
            text=verdict.path.text(),
            accepted=verdict.reason is None,
            confidence=round(verdict.confidence, 4),
            words=self.committed + self._timed(words, time),
            nbest=[Alternative(text=path.text(), score=-round(path.cost, 2)) for path in nbest],
            slots=verdict.slots,
            reason=verdict.reason,
            decision=verdict.decision,
            rule=verdict.rule or verdict.reason,
        )
        return [*events, result]

    def _timed(self, words: Sequence[TracedWord], time: float) -> list[TimedWord]:
        """Time the words beyond those committed, whose published times stand."""
        earliest = self.committed[-1].end if self.committed else 0.0
        if words and self.speech and not self.committed:
            earliest = min(self.speech.start, self._time_of(words[0].end - 1, time))
        return [
            TimedWord(
                word=word.spoken.output,
                start=max(earliest, self._time_of(word.start, time)),
                end=max(earliest, self._time_of(word.end, time)),
            )
            for word in words[len(self.committed) :]
        ]

    def _time_of(self, step: int, now: float) -> float:
        return min(now, round(self._start_s + step * self._step_s, 3))
