"""8 kHz samples to frames: levels for the endpointer, and the LPC spectrum in mel bands."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from oido.dsp._kernels import Analyser
from oido.dsp.arrays import Doubles, Floats
from oido.dsp.resample import RATE_HZ

# A frame is a row: these three measures, then its features.
MAGNITUDE, EMPHASISED_MAGNITUDE, CROSSINGS, FIRST_FEATURE = range(4)

_SPECTRUM_POINTS = 128
_LAG_WINDOW_HZ = 30  # widens resonances just enough for the spectrum's points to catch them
# Power of the rounding noise of 16-bit samples: digital silence is analysed as if it had it.
_NOISE_POWER = 1 / 12 / 32768**2


@dataclass(frozen=True)
class FrontEndSettings:
    """Stored in each model, since a model fits only the front end that it was trained on."""

    pre_emphasis: float = 0.95
    window_samples: int = 200
    hop_samples: int = 80
    lpc_order: int = 24
    bands: int = 32  # with 0, the features are the test side of Itakura's distance
    low_hz: float = 60.0
    high_hz: float = 3850.0

    def __post_init__(self) -> None:
        counts = self.window_samples, self.hop_samples, self.lpc_order, self.bands
        if not (
            all(isinstance(count, int) for count in counts)
            and 40 <= self.hop_samples <= self.window_samples <= 512
            and 1 <= self.lpc_order <= 39
            and 0 <= self.bands <= 64
            and 0 <= self.low_hz < self.high_hz <= RATE_HZ / 2
            and 0 <= self.pre_emphasis <= 1
        ):
            raise ValueError(f"front-end settings out of range: {self}")

    @property
    def frame_size(self) -> int:
        return FIRST_FEATURE + (self.bands or self.lpc_order + 1)

    @property
    def hop_s(self) -> float:
        return self.hop_samples / RATE_HZ


class FrontEnd(Analyser):
    """`push` takes chunks of any size and returns each frame as soon as its window is full."""

    def __init__(self, settings: FrontEndSettings) -> None:
        tables = _tables(settings)
        super().__init__(settings.hop_samples, settings.pre_emphasis, _NOISE_POWER, *tables)


def mel_weights(settings: FrontEndSettings, frequencies_hz: Doubles) -> Doubles:
    """Return triangular bands by frequencies, each summing to 1."""
    mels = np.log1p(frequencies_hz / 700)
    low, high = np.log1p(np.array([settings.low_hz, settings.high_hz]) / 700)
    centres, spacing = np.linspace(low, high, settings.bands + 2, retstep=True)
    weights = np.maximum(0, 1 - np.abs(mels - centres[1:-1, None]) / spacing)
    return np.asarray(weights / weights.sum(axis=1, keepdims=True))


@lru_cache(maxsize=8)
def _tables(settings: FrontEndSettings) -> tuple[Doubles, Doubles, Floats, Floats]:
    lags = np.arange(settings.lpc_order + 1)
    frequencies_hz = (np.arange(_SPECTRUM_POINTS) + 0.5) * RATE_HZ / 2 / _SPECTRUM_POINTS
    angles = 2 * np.pi / RATE_HZ * np.outer(lags, frequencies_hz)
    lag_window = np.exp(-0.5 * (2 * np.pi * _LAG_WINDOW_HZ / RATE_HZ * lags) ** 2)
    return (
        np.hamming(settings.window_samples),
        lag_window,
        np.hstack((np.cos(angles), np.sin(angles))).astype(np.float32),
        np.ascontiguousarray(mel_weights(settings, frequencies_hz).T, np.float32),
    )
