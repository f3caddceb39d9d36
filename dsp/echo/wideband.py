"""Guards a 16 kHz call against the echo of prompts that hold nothing above 4 kHz."""

import numpy as np

from oido.dsp.arrays import Floats
from oido.dsp.resample import RATE_HZ, WIDE_RATE_HZ, Resampler

_REACH_SAMPLES = 64
_CUT_HZ = 4100


def _high_pass() -> Floats:
    offsets, share = np.arange(-_REACH_SAMPLES, _REACH_SAMPLES + 1), 2 * _CUT_HZ / WIDE_RATE_HZ
    low_pass = share * np.sinc(share * offsets) * np.kaiser(len(offsets), 7)
    return np.asarray((offsets == 0) - low_pass, np.float32)


_HIGH_PASS = _high_pass()


class BandSplitter:
    """`split` takes off the band above 4 kHz, and `join` puts it back once the rest is guarded.

    That relies on an `EchoGuard` giving back every sample, in order.
    """

    def __init__(self) -> None:
        self._down = Resampler(WIDE_RATE_HZ, RATE_HZ)
        self._up = Resampler(RATE_HZ, WIDE_RATE_HZ)
        self._unjoined: Floats = np.zeros(_REACH_SAMPLES, np.float32)

    def split(self, samples: Floats) -> Floats:
        """Return the lower band, at 8 kHz."""
        self._unjoined = np.concatenate((self._unjoined, samples))
        return self._down.push(samples)

    def join(self, lower: Floats) -> Floats:
        """Take the next samples of the lower band; return both bands at 16 kHz."""
        samples = self._up.push(lower)
        if count := len(samples):
            # The resamplers' delay is longer than this filter's reach, so the input is there.
            samples += np.convolve(
                self._unjoined[: count + 2 * _REACH_SAMPLES], _HIGH_PASS, "valid"
            )
            self._unjoined = self._unjoined[count:]
        return samples
