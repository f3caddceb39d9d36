"""Packet loss concealment."""

import numpy as np

from oido.dsp.arrays import Floats

HISTORY_S = 0.04
_PITCH_PERIODS_S = 0.0025, 0.015
_FADE_S = 0.06


def continuation(history: Floats, rate_hz: int, seconds: float) -> Floats:
    """Return the last pitch period of `history`, which lasts `HISTORY_S`, repeated and fading.

    Speech would survive being spliced. But the echo of a prompt would come earlier with each lost
    packet, and no longer be known for what it is.
    """
    shortest, longest = (round(period_s * rate_hz) for period_s in _PITCH_PERIODS_S)
    last = history[len(history) // 2 :]
    earlier = history[-len(last) - longest : -shortest]
    powers = np.convolve(earlier * earlier, np.ones(len(last)), "valid")
    likeness = np.correlate(earlier, last, "valid") / np.sqrt(powers + 1e-12)
    count, period = round(seconds * rate_hz), longest - int(likeness.argmax())
    fade = np.maximum(0, 1 - np.arange(count) / (_FADE_S * rate_hz))
    return np.asarray(np.resize(history[-period:], count) * fade, np.float32)
