"""Both directions of a speaking call's audio: prompts go out, and their echo is taken out."""

from collections import deque
from collections.abc import Iterable

import numpy as np

from oido.daemon.voice.speaker import Speaker
from oido.daemon.voice.voice import LONGEST_WAIT_S, Sound
from oido.dialogue.flow import InLanguage, Recording
from oido.dialogue.prompts import Part
from oido.dsp.arrays import Floats
from oido.dsp.echo.guard import EchoGuard
from oido.dsp.echo.wideband import BandSplitter
from oido.dsp.resample import RATE_HZ
from oido.dsp.samples import Mono
from oido.errors import OidoError

FRAME_SAMPLES = RATE_HZ // 50
SILENCE = bytes(2 * FRAME_SAMPLES)
_JITTER_SAMPLES = 2 * FRAME_SAMPLES
_HOLE_SAMPLES = round(0.1 * RATE_HZ)
MOST_UNREAD_S = 0.06  # a busy server may leave audio so long; it is shorter than a hole
# A few frames cost the recogniser little more than one, and silence can wait the longest.
_BATCH_FRAMES, _QUIET_BATCH_FRAMES = 2, 6
_NOTHING: Floats = np.zeros(0, np.float32)


class Line:
    """Its clock is the frames that go out."""

    def __init__(self, speaker: Speaker, rate_hz: int = RATE_HZ) -> None:
        """It hears at `rate_hz`, which is 8,000 or 16,000, and speaks at 8,000."""
        self._bands = BandSplitter() if rate_hz > RATE_HZ else None
        self._speaker = speaker
        self._guard = EchoGuard(RATE_HZ)
        self.muted = self._guard.muted
        self._waiting: deque[Sound] = deque()
        self._waited_s = 0.0  # in silence, for the sounds of this prompt
        self._unsent = memoryview(b"")  # 16-bit audio
        self._batch = _NOTHING
        self._sent = self._sent_when_heard = 0  # samples
        self._head_start = 0  # of what is sent over what has come

    @property
    def is_playing(self) -> bool:
        return bool(self._waiting or self._unsent)

    def play(self, parts: Iterable[Part | Recording | InLanguage]) -> None:
        """They take the place of whatever is playing."""
        self._waiting, self._waited_s = deque(map(self._sound_of, parts)), 0.0
        if self._unsent:
            self._unsent = memoryview(b"")
            self._guard.play(_NOTHING, self._sent - self._head_start)

    def forget_echo(self) -> None:
        """The caller may have switched to a speakerphone."""
        self._guard.forget()

    def next_frame(self) -> bytes:
        """Return 20 ms of 16-bit audio, silent while a sound is not ready.

        At a sound that has failed or is too late, it drops the prompt and raises `OidoError`.
        """
        changed, waiting = False, self._waiting
        while waiting and waiting[0].done() and not waiting[0].exception():
            sound = (waiting.popleft().result() * 32768).astype("<i2").tobytes()
            self._unsent = memoryview(b"".join((self._unsent, sound)))
            changed = True
        if waiting and not self._unsent:
            self._waited_s += FRAME_SAMPLES / RATE_HZ
            failure = waiting[0].done() and waiting[0].exception()
            if failure or self._waited_s > LONGEST_WAIT_S:
                cause = str(failure or f"a caller waited {LONGEST_WAIT_S} s for it")
                self._speaker.voice.report(cause)
                waiting.clear()
                raise OidoError(cause)
        behind, unread = self._behind(), self._sent - self._sent_when_heard
        if unread < _HOLE_SAMPLES:
            behind -= max(0, unread - FRAME_SAMPLES)
        if (changed and abs(behind) > _JITTER_SAMPLES) or behind < -_HOLE_SAMPLES:
            self._head_start += behind
            changed = True
        if changed and self._unsent:
            self._guard.play(Mono().push(self._unsent), self._sent - self._head_start)
        self._sent += FRAME_SAMPLES
        frame, self._unsent = self._unsent[: len(SILENCE)], self._unsent[len(SILENCE) :]
        return frame.tobytes().ljust(len(SILENCE), b"\0")

    def hear(self, samples: Floats, in_utterance: bool) -> Floats:
        """Take all the audio that has come; return a batch without the echo, or nothing."""
        gap, self._sent_when_heard = self._sent - self._sent_when_heard, self._sent
        factor = 2 if self._bands else 1
        missing = min(gap, self._behind()) - len(samples) // factor
        if missing >= _HOLE_SAMPLES and self._guard.is_on_guard:
            # Late frames would have come all together. Without these, the echo would seem early.
            samples = np.pad(samples, (factor * missing, 0))
        batch = self._guard.push(self._bands.split(samples) if self._bands else samples)
        batch = np.concatenate((self._batch, batch)) if len(self._batch) else batch
        frames = _BATCH_FRAMES if in_utterance else _QUIET_BATCH_FRAMES
        self._batch = batch if len(batch) < frames * FRAME_SAMPLES else _NOTHING
        if self._batch is batch:
            return _NOTHING
        return self._bands.join(batch) if self._bands else batch

    def _sound_of(self, part: Part | Recording | InLanguage) -> Sound:
        if not isinstance(part, Recording):
            return self._speaker.sound_of(part)
        (sound := Sound()).set_result(np.frombuffer(part.audio, "<i2") / np.float32(32768))
        return sound

    def _behind(self) -> int:
        return self._sent - self._head_start - self._guard.samples_taken
