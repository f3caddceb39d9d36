"""What was played lately and what is about to be, by the clock of the audio that comes back."""

import numpy as np

from oido.dsp.arrays import Floats


class PlaybackBuffer:
    def __init__(self, window_samples: int) -> None:
        self.end_sample = 0
        self._window = window_samples
        self._silence = np.zeros(window_samples, np.float32)
        self._samples = self._silence  # it always ends in a window of silence
        self._first_sample = 0

    def write(self, samples: Floats, at_sample: int) -> None:
        """Whatever was to come from `at_sample` on is wiped."""
        kept = self._samples[: max(0, at_sample - self._first_sample)]
        if at_sample >= self.end_sample + self._window:
            kept = self._silence
        self.end_sample = at_sample + len(samples)
        self._first_sample = at_sample - len(kept)
        self._samples = np.concatenate((kept, samples, self._silence))

    def before(self, sample: int) -> Floats:
        """Return the window that ends there, and forget what is long past."""
        start = sample - self._window - self._first_sample
        if start >= len(self._samples) - self._window or start <= -self._window:
            return self._silence
        if start < 0:
            return np.concatenate((self._silence[start:], self._samples[: start + self._window]))
        self._samples, self._first_sample = self._samples[start:], self._first_sample + start
        return self._samples[: self._window]
