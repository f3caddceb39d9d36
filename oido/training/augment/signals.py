"""The few operations on samples that augmentation is made of. Its audio is at 16 kHz."""

from collections.abc import Callable

import numpy as np

from oido.dsp.arrays import Floats
from oido.dsp.resample import RATE_HZ, WIDE_RATE_HZ, resample

Chance = np.random.Generator
_SPEECH_BLOCK_SAMPLES = 512


def change_speed(samples: Floats, chance: Chance) -> tuple[Floats, float]:
    """Return the samples played faster or slower, which moves pitch and formants, and the ratio."""
    rate_hz = 100 * round(chance.triangular(67, 80, 94))
    return resample(samples, rate_hz), rate_hz / RATE_HZ


def trail_off(samples: Floats, chance: Chance) -> Floats:
    """Let the voice fade towards the end, as many do. Its last word is still no background."""
    start, end = sorted(chance.uniform((0.3, 0.6), (0.7, 0.9)) * len(samples))
    gains = np.interp(np.arange(len(samples)), (start, end), (1, chance.uniform(0.2, 0.6)))
    return samples * gains.astype(np.float32)


def mix_at(samples: Floats, noise: Floats, snr_db: float) -> Floats:
    """Add noise of the same length, `snr_db` below the mean power of the samples."""
    return samples + at_power(noise, float(np.mean(samples**2)), -snr_db)


def at_power(sound: Floats, power: float, gain_db: float) -> Floats:
    """Scale a sound so that its mean power is `gain_db` over `power`."""
    own_power = max(float(sound @ sound) / len(sound), 1e-20)
    return sound * np.float32((power * 10 ** (gain_db / 10) / own_power) ** 0.5)


def speech_power(samples: Floats) -> float:
    """The mean power of the part within 20 dB of the loudest, so that pauses do not count."""
    starts = np.arange(0, len(samples), _SPEECH_BLOCK_SAMPLES)
    powers = np.add.reduceat(samples**2, starts) / _SPEECH_BLOCK_SAMPLES
    return max(float(powers[powers >= powers.max() / 100].mean()), 1e-20)


def excerpt(noise: np.ndarray, length: int, chance: Chance) -> Floats:
    """Return `length` samples from a random place, going round if the noise is shorter."""
    start = int(chance.integers(max(len(noise) - length, len(noise) // 2, 1)))
    piece = noise[start : start + length]
    if len(piece) < length:
        piece = np.concatenate((piece, np.resize(noise, length - len(piece))))
    return piece.astype(np.float32)


def convolve(samples: Floats, response: Floats) -> Floats:
    """The result is as long as the samples: pad them to keep the tail."""
    response = response[: len(samples)]
    size = _fft_size(len(samples) + len(response))
    spectrum = np.fft.rfft(samples, size) * np.fft.rfft(response, size)
    return np.asarray(np.fft.irfft(spectrum)[: len(samples)], np.float32)


def filtered(
    samples: Floats, gain_at: Callable[[Floats], np.ndarray], rate_hz: int = WIDE_RATE_HZ
) -> Floats:
    """`gain_at` takes frequencies in Hz."""
    size = _fft_size(len(samples) + 400)
    gains = gain_at(np.linspace(1, rate_hz / 2, size // 2 + 1, dtype=np.float32))
    spectrum = np.fft.rfft(samples, size) * gains.astype(np.float32, copy=False)
    return np.asarray(np.fft.irfft(spectrum)[: len(samples)], np.float32)


def _fft_size(length: int) -> int:
    """Few distinct sizes, all with small factors, keep the FFT quick."""
    power = 1 << max(length, 16).bit_length()
    return next(size for size in (power * 5 // 8, power * 3 // 4, power) if size >= length)
