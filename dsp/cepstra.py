"""Log band energies to cepstra with deltas and accelerations, as Gaussian models want them."""

import numpy as np

from oido.dsp._kernels import multiply_rows
from oido.dsp.arrays import Floats

CEPSTRA = 13
_DELTA_REACH_FRAMES = 2


def cosine_transform(bands: int) -> Floats:
    """Return the matrix, bands by cepstra, that turns the one into the other."""
    angles = np.pi / bands * np.outer(np.arange(bands) + 0.5, np.arange(CEPSTRA))
    return np.asarray(np.sqrt(2 / bands) * np.cos(angles), np.float32)


class Deltas:
    """Appends the regression slope of the last `columns` columns, `reach` frames late."""

    def __init__(self, columns: int, reach: int) -> None:
        self._columns = columns
        self._reach = reach
        self._waiting: Floats | None = None

    def push(self, frames: Floats) -> Floats:
        reach = self._reach
        if self._waiting is None or not len(self._waiting):
            self._waiting = np.repeat(frames[:1], reach, axis=0)
        rows = np.concatenate((self._waiting, frames))
        count = max(0, len(rows) - 2 * reach)
        source = rows[:, -self._columns :]
        slope = np.zeros((count, self._columns), np.float32)
        for k in range(1, reach + 1):
            slope += k * (source[reach + k :][:count] - source[reach - k :][:count])
        slope /= 2 * sum(k * k for k in range(1, reach + 1))
        self._waiting = rows[count:]
        return np.hstack((rows[reach:][:count], slope))


class CepstralFeatures:
    """Streams 39 features a frame, `DELAY_FRAMES` late."""

    DELAY_FRAMES = 2 * _DELTA_REACH_FRAMES
    SIZE = 3 * CEPSTRA

    def __init__(self, bands: int) -> None:
        self._cosines = cosine_transform(bands)
        self._deltas = Deltas(CEPSTRA, _DELTA_REACH_FRAMES)
        self._accelerations = Deltas(CEPSTRA, _DELTA_REACH_FRAMES)

    def push(self, bands: Floats) -> Floats:
        cepstra = multiply_rows(bands, self._cosines)
        return self._accelerations.push(self._deltas.push(cepstra))
