"""Packet loss concealment."""

import numpy as np

from oido.dsp.arrays import Floats

_PITCH_PERIODS_S = 0.0025, 0.015
_HISTORY_S = 0.04
_FADE_S = 0.06


class Concealer:
    """Repeats the last pitch period and fades it out, so that the audio keeps time.

    Speech would survive being spliced. But the echo of a prompt would come earlier with each lost
    packet, and no longer be known for what it is.
    """

    def __init__(self, rate_hz: int) -> None:
        self._rate_hz = rate_hz
        self._history: Floats = np.zeros(round(_HISTORY_S * rate_hz), np.float32)

    def push(self, samples: Floats, lost_s: float = 0.0) -> Floats:
        """Return the samples, after a stand-in for the `lost_s` that are missing before them."""
        if lost_s:
            samples = np.concatenate((self._continuation(lost_s), samples))
        self._history = np.concatenate((self._history, samples))[-len(self._history) :]
        return samples

    def _continuation(self, seconds: float) -> Floats:
        history, rate_hz = self._history, self._rate_hz
        shortest, longest = (round(period_s * rate_hz) for period_s in _PITCH_PERIODS_S)
        last = history[len(history) // 2 :]
        earlier = history[-len(last) - longest : -shortest]
        powers = np.convolve(earlier * earlier, np.ones(len(last)), "valid")
        likeness = np.correlate(earlier, last, "valid") / np.sqrt(powers + 1e-12)
        count, period = round(seconds * rate_hz), longest - int(likeness.argmax())
        fade = np.maximum(0, 1 - np.arange(count) / (_FADE_S * rate_hz))
        return np.asarray(np.resize(history[-period:], count) * fade, np.float32)
