"""Hands samples from the audio callback to the decoding thread without a lock."""

import numpy as np

from oido.dsp.arrays import Floats


class RingBuffer:
    """A queue of frames for one writer and one reader.

    Each side moves only its own counter, and only after copying, so neither ever waits.
    """

    def __init__(self, capacity_frames: int, channels: int = 1) -> None:
        self._frames = np.zeros((capacity_frames, channels), np.float32)
        self._written = 0
        self._read = 0
        self.dropped = 0

    def write(self, block: Floats) -> None:
        """Append frames by channels. What does not fit is counted in `dropped`."""
        capacity = len(self._frames)
        count = min(len(block), capacity - (self._written - self._read))
        start = self._written % capacity
        before_wrap = min(count, capacity - start)
        self._frames[start : start + before_wrap] = block[:before_wrap]
        self._frames[: count - before_wrap] = block[before_wrap:count]
        self.dropped += len(block) - count
        self._written += count

    def read(self) -> Floats:
        """Take every waiting frame; the array is empty when there is none."""
        end, capacity = self._written, len(self._frames)
        start, count = self._read % capacity, end - self._read
        wrapped = max(0, start + count - capacity)
        block = np.concatenate((self._frames[start : start + count], self._frames[:wrapped]))
        self._read = end
        return block
