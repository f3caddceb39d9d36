"""The way from what was played to its echo: a delay and a short filter, found by least squares.

A canceller that adapts step by step needs seconds, and a greeting is over by then.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from oido.dsp.arrays import Floats
from oido.dsp.echo._filters import TAPS, normal_equations, subtract_filtered

_TAPS_BEFORE_PEAK = 16
_MOST_FRAMES_FITTED = 16
_RIDGE = 1e-5
_FAINT = 1e-4
_DELAYS_TRIED, _RIVAL_SHARE = 3, 0.6
_MOST_GAIN = 10.0


@dataclass(frozen=True)
class EchoPath:
    """In every method, `played` ends at the same moment as the audio that came back."""

    delay_samples: int  # of the first tap
    taps: Floats

    @classmethod
    def fit(cls, played: Floats, heard: Floats, weights: Floats, peak_delay: int) -> Self | None:
        """`heard` is frames by samples. A frame's weight says how far it holds nothing but echo."""
        delay = max(0, peak_delay - _TAPS_BEFORE_PEAK)
        source = played[: len(played) - delay][-heard.size - TAPS + 1 :]
        power = np.square(source[TAPS - 1 :]).reshape(heard.shape).sum(axis=1)
        telling = weights.astype(float)
        telling[np.argsort(power * weights)[:-_MOST_FRAMES_FITTED]] = 0
        products, targets = normal_equations(source, heard, telling)
        if not (mean_power := products.trace() / TAPS):
            return None
        products.flat[:: TAPS + 1] += _RIDGE * mean_power
        taps = np.linalg.solve(products, targets)
        return cls(delay, taps.astype(np.float32)) if taps @ taps < _MOST_GAIN**2 else None

    def cancel(self, played: Floats, heard: Floats) -> Floats:
        """Return the samples that were heard, less their echo."""
        return subtract_filtered(heard, played, self.delay_samples, self.taps)


def likely_delays(played: Floats, heard: Floats, weights: Floats) -> list[int]:
    """Return the delays, in samples, at which what was played best matches what came back."""
    size = -(-len(played) // 2048) * 2048
    lags = slice(TAPS, len(played) - heard.size + 1)
    # Differences are flatter in spectrum, so that a vowel's other periods match less well.
    source, back = np.diff(played, prepend=played[:1]), np.diff(heard.ravel(), prepend=heard[0, :1])
    frame_samples = heard.shape[1]
    spectrum = np.fft.rfft(back * weights.repeat(frame_samples), size).conj()
    match = np.fft.irfft(np.fft.rfft(source, size) * spectrum, size)[lags]
    sums = np.cumsum(np.append(0, source * source), dtype=float)
    energies = (sums[frame_samples:] - sums[:-frame_samples]).astype(np.float32)
    power = np.einsum(
        "f,fl->l", weights, sliding_window_view(energies, lags.stop)[::frame_samples]
    )[lags]
    fits = (match * match / (np.abs(power) + _FAINT * power.max() + 1e-20))[::-1]
    delays = []
    for _ in range(_DELAYS_TRIED):
        delays.append(delay := int(fits.argmax()))
        best = fits[delay]
        fits[max(0, delay - _TAPS_BEFORE_PEAK) : delay + _TAPS_BEFORE_PEAK] = 0
        if fits.max() < _RIVAL_SHARE * best:
            break
    return delays
