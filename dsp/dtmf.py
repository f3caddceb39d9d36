"""Finds DTMF keys that come as tones in the audio, and none in speech (talk-off)."""

import numpy as np

from oido.dsp.arrays import Floats
from oido.dsp.resample import RATE_HZ

_ROWS_HZ, _COLUMNS_HZ = np.array([697, 770, 852, 941]), np.array([1209, 1336, 1477, 1633])
_KEYS = "123A", "456B", "789C", "*0#D"
_BLOCK_SAMPLES = RATE_HZ // 100
_ON_BLOCKS = _OFF_BLOCKS = 3  # the whole blocks in the shortest tone or pause, of 40 ms
_LEAST_POWER = 10 ** (-42 / 10)
# The share of the power that the two tones must have. Two harmonics of a voice may have most of
# it for a moment, but they do not stay steady; so a key beside noise or echo needs longer.
_LEAST_SHARE, _LEAST_BRIEF_SHARE, _STEADY_BLOCKS = 0.85, 0.96, 6
_MOST_TWIST, _MOST_REVERSE_TWIST = 10 ** (10 / 10), 10 ** (6 / 10)  # row over column, and back
_TOLERANCE = 0.021  # of a frequency; 1.5% must be taken, and 3.5% refused
_FADED = 10 ** (-10 / 10)
_FFT_SAMPLES = 4096


def _sinusoids(frequencies_hz: np.ndarray, samples: int) -> np.ndarray:
    phases = 2 * np.pi / RATE_HZ * np.outer(np.arange(samples), frequencies_hz)
    return np.hstack([np.cos(phases), np.sin(phases)])


# An orthonormal basis of a block: 8 vectors span the rows' tones, 8 the columns', then the rest.
_TONES = np.hstack([_sinusoids(hz, _BLOCK_SAMPLES) for hz in (_ROWS_HZ, _COLUMNS_HZ)])
_BASIS = np.linalg.qr(_TONES, "complete")[0].astype(np.float32)
_GROUPS = np.eye(3, dtype=np.float32).repeat([8, 8, _BLOCK_SAMPLES - 16], 0) / _BLOCK_SAMPLES


class ToneDetector:
    """The keys do not depend on how the audio is cut up."""

    def __init__(self) -> None:
        self._uncut: Floats = np.zeros(0, np.float32)
        self._run: list[Floats] = []  # the latest blocks, all of which may be a key
        self._key_power = 0.0  # while one is down
        self._misses = 0

    @property
    def is_key_down(self) -> bool:
        return self._key_power > 0

    def push(self, samples: Floats) -> str:
        """Take 8 kHz audio, and return the keys that have gone down in it."""
        samples = np.concatenate((self._uncut, samples)) if len(self._uncut) else samples
        whole = len(samples) - len(samples) % _BLOCK_SAMPLES
        self._uncut = samples[whole:]
        is_idle = not (self._run or self._key_power)
        if is_idle and samples @ samples < _LEAST_POWER * _BLOCK_SAMPLES:
            return ""
        blocks, keys = samples[:whole].reshape(-1, _BLOCK_SAMPLES), ""
        for index, (low, high, rest) in enumerate((np.square(blocks @ _BASIS) @ _GROUPS).tolist()):
            power = low + high + rest
            fits = (
                low + high > _LEAST_SHARE * power
                and max(low, high) < 2 * _MOST_TWIST * min(low, high)
                and power > max(_LEAST_POWER, _FADED * self._key_power)
            )
            if self._key_power:
                self._misses = 0 if fits else self._misses + 1
                self._key_power *= self._misses < _OFF_BLOCKS
                continue
            self._run = [*self._run[1 - _STEADY_BLOCKS :], blocks[index]] if fits else []
            if len(self._run) >= _ON_BLOCKS and (key := self._key_in_run()):
                keys, self._run, self._key_power, self._misses = keys + key, [], power, 0
        return keys

    def _key_in_run(self) -> str:
        key = _key_in(np.concatenate(self._run[-_ON_BLOCKS:]), _LEAST_BRIEF_SHARE)
        if key or len(self._run) < _STEADY_BLOCKS:
            return key
        return _key_in(np.concatenate(self._run), _LEAST_SHARE)


def _key_in(samples: Floats, least_share: float) -> str:
    """Return the key whose two steady tones make up the samples, or ""."""
    spectrum = np.abs(np.fft.rfft(samples, _FFT_SAMPLES))
    bin_hz, places, peaks_hz = RATE_HZ / _FFT_SAMPLES, [], []
    for nominal_hz in (_ROWS_HZ, _COLUMNS_HZ):
        first, last = round(0.9 * nominal_hz[0] / bin_hz), round(1.1 * nominal_hz[-1] / bin_hz)
        peaks_hz.append((first + spectrum[first:last].argmax()) * bin_hz)
        errors = np.abs(peaks_hz[-1] / nominal_hz - 1)
        if errors.min() > _TOLERANCE:
            return ""
        places.append(int(errors.argmin()))
    tones = _sinusoids(np.array(peaks_hz), len(samples))
    weights = np.linalg.solve(tones.T @ tones, samples @ tones)
    row, column = np.square(weights).reshape(2, 2).sum(axis=0) / 2
    is_pure = (row + column) * len(samples) > least_share * (samples @ samples)
    is_level = row < _MOST_TWIST * column and column < _MOST_REVERSE_TWIST * row
    return _KEYS[places[0]][places[1]] if is_pure and is_level else ""
