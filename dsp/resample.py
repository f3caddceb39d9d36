"""Any sample rate to 8 kHz."""

import math
from functools import lru_cache

import numpy as np

from oido.dsp._kernels import filter_polyphase
from oido.dsp.arrays import Floats
from oido.errors import AudioError

RATE_HZ = 8000
MIN_RATE_HZ = 1000
MAX_RATE_HZ = 768_000

_REACH_PERIODS = 32  # of the lower rate, to each side: a delay of 4 ms
_MAX_PHASES = 512
_LANES = 16  # the kernel sums this many taps at a time


class Resampler:
    """A streaming windowed-sinc filter. Output sample n lies at n / 8000 s of the input."""

    def __init__(self, rate_hz: int) -> None:
        if not MIN_RATE_HZ <= rate_hz <= MAX_RATE_HZ:
            raise AudioError(
                f"a sample rate of {rate_hz} Hz is outside {MIN_RATE_HZ} to {MAX_RATE_HZ} Hz"
            )
        if rate_hz != int(rate_hz):
            raise AudioError(f"a sample rate must be a whole number of Hz, not {rate_hz}")
        self._rate_hz = int(rate_hz)
        self._taps = _design_filter(self._rate_hz)
        self._reach = self._taps.shape[1] // 2
        self._waiting = np.zeros(self._reach - 1, np.float32)
        self._position = 0  # of the next output in `_waiting`, in 8000ths of an input sample

    @property
    def delay_s(self) -> float:
        """How far the input must run ahead of an output sample."""
        return 0.0 if self._rate_hz == RATE_HZ else self._reach / self._rate_hz

    def push(self, samples: Floats) -> Floats:
        if self._rate_hz == RATE_HZ:
            return samples
        waiting = np.concatenate((self._waiting, samples))
        room = (len(waiting) - 2 * self._reach + 1) * RATE_HZ - self._position
        output = np.empty(max(0, -(-room // self._rate_hz)), np.float32)
        filter_polyphase(waiting, self._taps, self._position, self._rate_hz, RATE_HZ, output)
        used, self._position = divmod(self._position + len(output) * self._rate_hz, RATE_HZ)
        self._waiting = waiting[used:].copy()
        return output

    def flush(self) -> Floats:
        """Return the samples that were waiting for input beyond the end."""
        return self.push(np.zeros(round(self.delay_s * self._rate_hz), np.float32))


def resample(samples: Floats, rate_hz: int) -> Floats:
    """Convert a whole mono recording to 8 kHz."""
    resampler = Resampler(rate_hz)
    return np.concatenate((resampler.push(samples), resampler.flush()))


@lru_cache(maxsize=64)
def _design_filter(rate_hz: int) -> Floats:
    """Return one row of taps for each position of an output between two input samples."""
    lower_hz = min(rate_hz, RATE_HZ)
    reach = math.ceil(2 * _REACH_PERIODS * rate_hz / lower_hz / _LANES) * _LANES // 2
    phases = min(RATE_HZ // math.gcd(rate_hz, RATE_HZ), _MAX_PHASES)
    offsets = np.arange(1 - reach, reach + 1) - np.arange(phases)[:, None] / phases
    window = np.i0(7 * np.sqrt(np.maximum(0, 1 - (offsets / reach) ** 2)))
    taps = np.sinc(0.975 * lower_hz / rate_hz * offsets) * window
    return np.asarray(taps / taps.sum(axis=1, keepdims=True), np.float32)
