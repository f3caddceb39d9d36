"""The voice activity detector. It holds a stream's frames back, so that silence is never scored."""

from collections import deque

import numpy as np

from oido.dsp._activity import HANGOVER_FRAMES, ActivityDetector
from oido.dsp.arrays import Floats
from oido.dsp.frontend import FrontEndSettings

_PRE_ROLL_S = 0.15
_RECENT_S = 0.3


class VadGate:
    """A queue of frames, numbered from the first. `position` is the next one to be dealt with.

    All must have been dealt with before more are pushed.
    """

    def __init__(self, settings: FrontEndSettings) -> None:
        self.position = 0
        self._pre_roll_frames = round(_PRE_ROLL_S / settings.hop_s)
        self._recent_frames = round(_RECENT_S / settings.hop_s)
        self._detector = ActivityDetector()
        self._batches: deque[Floats] = deque(maxlen=self._pre_roll_frames)
        self._loud = bytearray()
        self._oldest = 0  # the number of `_loud[0]`
        self._end = 0

    @property
    def is_empty(self) -> bool:
        return self.position == self._end

    def push(self, frames: Floats) -> None:
        if not len(frames):
            return
        batches, stale = self._batches, max(0, len(self._loud) - self._recent_frames)
        if batches and len(batches[-1]) >= self._pre_roll_frames:
            pre_roll = batches[-1][-self._pre_roll_frames :].copy()  # the rest may be megabytes
            batches.clear()
            batches.append(pre_roll)
        batches.append(frames)
        del self._loud[:stale]
        self._loud += self._detector.push(frames)
        self._oldest += stale
        self._end += len(frames)

    def recent_sound_end(self) -> int:
        """Return where the last sound ended if that was only just now, or else 0."""
        return self._sound_end_since(self.position - self._recent_frames) or 0

    def skip_quiet(self) -> None:
        """Move on to the next loud frame, or past the last frame."""
        found = self._loud.find(1, self.position - self._oldest)
        self.position = self._end if found < 0 else self._oldest + found

    def discard(self) -> int | None:
        """Move past the last frame; return where the last sound on the way ended, if any."""
        first, self.position = self.position, self._end
        return self._sound_end_since(first)

    def open(self, earliest: int) -> Floats:
        """Take the next frame, with its pre-roll as far back as the frame `earliest`."""
        self.position += 1
        count = min(self._pre_roll_frames, self.position - earliest)
        *earlier, newest = self._batches
        passed = newest[: len(newest) - (self._end - self.position)]
        return np.concatenate((*earlier, passed[-count:]))[-count:]

    def peek(self, count: int) -> Floats:
        """Return the next frames. They stay in the queue until `advance_to` passes them."""
        start = len(self._batches[-1]) - (self._end - self.position)
        return self._batches[-1][start : start + count]

    def advance_to(self, position: int) -> None:
        self.position = max(self.position, position)

    def _sound_end_since(self, first: int) -> int | None:
        found = self._loud.rfind(1, max(0, first - self._oldest), self.position - self._oldest)
        return None if found < 0 else self._oldest + found + 1 - HANGOVER_FRAMES
