"""A call's DTMF keys, from signalling or from tones, collected into numbers."""

import math
from collections import deque

from oido import rules
from oido.daemon.calls.expectation import Expectation
from oido.decoder.grammar.meaning import Meaning
from oido.dsp.dtmf import ToneDetector
from oido.dsp.resample import RATE_HZ, Resampler
from oido.dsp.samples import Mono
from oido.events import Alternative, Result, Speech

_MOST_DIGITS = 20
# After a complete number, a digit too many is awaited for so long plus so many of the caller's
# own longest pauses between keys.
_LEAST_WAIT_S, _PAUSES_WAITED = 0.5, 1.5
_BATCH_S = 0.1  # looking for tones in this much costs little more than in one frame
_SAME_KEY_S = 3.0  # a key is signalled when it is let go, and its tone is found as it goes down


class KeySources:
    """Counts a key once, although it may come both as a tone and by the transport's signalling."""

    def __init__(self) -> None:
        self.tone_heard_s = -math.inf  # when a tone was last found to be on
        self._detector: ToneDetector | None = ToneDetector()  # until a key is signalled
        self._audio, self._mono = b"", Mono()
        self._rate_hz, self._resampler = RATE_HZ, Resampler(RATE_HZ)
        self._tones: deque[tuple[str, float]] = deque(maxlen=_MOST_DIGITS)

    def tones_in(self, audio: bytes, rate_hz: int, now_s: float) -> str:
        """Take 16-bit audio, and return the keys that have gone down in it."""
        if not self._detector:
            return ""
        self._audio += audio
        if len(self._audio) < 2 * _BATCH_S * rate_hz:
            return ""
        if rate_hz != self._rate_hz:
            self._rate_hz, self._resampler = rate_hz, Resampler(rate_hz)
        samples, self._audio = self._resampler.push(self._mono.push(self._audio)), b""
        if (keys := self._detector.push(samples)) or self._detector.is_key_down:
            self.tone_heard_s = now_s
            self._tones.extend((key, now_s) for key in keys)
        return keys

    def is_new(self, signalled: str, now_s: float) -> bool:
        """Return whether a signalled key has not been counted as a tone."""
        self._detector = None
        while self._tones:
            key, at_s = self._tones.popleft()
            if key == signalled and now_s - at_s < _SAME_KEY_S:
                return False
        return True


class DigitCollector:
    """Digits make an utterance of their own. A part of a number is never taken for a number."""

    def __init__(self) -> None:
        self.digits = ""
        self.due_s = math.inf  # when they are taken as they stand
        self._taken = ""  # a digit before `_open_until_s` continues these
        self._open_until_s = self._pressed_s = self._longest_pause_s = self._start_s = 0.0
        self._is_prolonged = True
        self._missed_until_s = -math.inf  # a number that starts earlier has lost its beginning
        self._is_tail = False

    @property
    def is_open(self) -> bool:
        """Whether a further digit could belong to the number: not after # or *."""
        return self._open_until_s > self._pressed_s

    def press(self, key: str, by: Expectation, now_s: float, stream_s: float) -> None:
        """# ends the digits, and * wipes them. `stream_s` is the time on the events' clock."""
        is_point = key == "*" and by.takes_point and "*" not in self.digits
        if key in "0123456789" or is_point:
            if self.digits:
                self._longest_pause_s = max(self._longest_pause_s, now_s - self._pressed_s)
            else:
                self._start_s, self._longest_pause_s = stream_s, 0.0
                self.digits = self._taken if now_s < self._open_until_s else ""
                self._is_tail = now_s < self._missed_until_s or (
                    self._is_tail and bool(self.digits)
                )
            self.digits = (self.digits + key)[: _MOST_DIGITS + 1]
        elif key == "*":
            self.digits = ""
        wait_s = 0.0 if key in "#*" and not is_point else by.wait_s
        self._missed_until_s = -math.inf
        self._pressed_s, self._open_until_s, self._is_prolonged = now_s, now_s + wait_s, not wait_s
        if self.digits and by.is_complete(self.digits):
            wait_s = min(wait_s, _LEAST_WAIT_S + _PAUSES_WAITED * self._longest_pause_s)
        self.due_s = now_s + wait_s if self.digits else math.inf

    def miss(self, key: str, by: Expectation, now_s: float) -> None:
        """A key was pressed while none was taken. Digits that continue it will be refused."""
        self._missed_until_s = -math.inf if key == "#" else now_s + by.wait_s

    def note_loss(self, by: Expectation, now_s: float) -> None:
        """A key may have been lost. The number that it would be a part of will be refused."""
        self._is_tail |= bool(self.digits)
        self._missed_until_s = now_s + by.wait_s

    def forget_taken(self) -> None:
        """Further digits answer another question."""
        self._taken = ""

    def prolong(self, gap_began_s: float, until_s: float) -> None:
        """A key may have been held up in a gap in the audio. It is awaited once for each key."""
        if gap_began_s < self._open_until_s and not self._is_prolonged:
            self._is_prolonged, self._open_until_s = True, until_s
            self.due_s = max(self.due_s, until_s)

    def take(self, by: Expectation, stream: str, number: int, time: float) -> tuple[Speech, Result]:
        digits = self._taken = self.digits
        self.digits, self.due_s, text = "", math.inf, " ".join(digits)
        is_too_long = len(digits) > _MOST_DIGITS
        refusal = rules.TOO_LONG if is_too_long else self._is_tail and rules.INTERRUPTED
        meaning = Meaning(refusal=refusal) if refusal else by.interpret(digits)
        return Speech(stream=stream, time=time, utterance=number, start=self._start_s), Result(
            stream=stream,
            time=time,
            utterance=number,
            text=text,
            accepted=not meaning.refusal,
            confidence=1.0,
            nbest=[Alternative(text=text, score=0.0)],
            slots=meaning.slots,
            reason=meaning.refusal,
        )
