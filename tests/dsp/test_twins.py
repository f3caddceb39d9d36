"""Each compiled loop of dsp/ against a plain twin. The LPC analysis has its own in reference/."""

import numpy as np
import pytest
from numpy.lib.stride_tricks import sliding_window_view
from pytest import approx
from support import random_chunks, ring_writer, scene

from oido.dsp._activity import ActivityDetector
from oido.dsp._foreground import LevelRemover, LoudnessMeter
from oido.dsp._kernels import MeanRemover, filter_polyphase, multiply_rows
from oido.dsp._ring import RingBuffer
from oido.dsp._samples import ChannelMixer, pcm_to_floats
from oido.dsp.echo._bounds import DelayBounds, band_powers
from oido.dsp.echo._filters import TAPS, mean_power, normal_equations, subtract_filtered
from oido.dsp.frontend import FIRST_FEATURE, FrontEnd, FrontEndSettings

FRAMES = FrontEnd(FrontEndSettings()).push(scene(0.6, "six", 2.0, "four one two", 0.4, noise=3e-3))
BANDS = FRAMES[:, FIRST_FEATURE:]
WEIGHTS = np.linspace(1, 0.1, BANDS.shape[1], dtype="f4")
PRIOR = np.linspace(1, -1, BANDS.shape[1], dtype="f4")
DECAY = 1 - 1 / 300


def normal(*shape):
    return np.random.default_rng(0).standard_normal(shape).astype("f4")


def plain_activity(frames):
    least, last_loud = 0.25 / 32768, -9
    for number, (plain, emphasised, crossings) in enumerate(frames[:, :3].astype(float)):
        blocks = frames[: number // 10 * 10, :3].astype(float).reshape(-1, 10, 3)[-15:]
        floors, hiss = (least, least), np.inf
        if len(blocks):
            means = blocks.mean(axis=1)
            floors = np.maximum(means[:, :2].min(axis=0), least)
            quietest = blocks[means[:, 0].argmin(), :, 2]
            hiss = quietest.mean() + 2 * quietest.std()
        ratio = max(plain / floors[0], emphasised / floors[1])
        if ratio > (1.7 if number - last_loud <= 3 or crossings > hiss else 2.4):
            last_loud = number
        yield int(number - last_loud <= 3)


def test_the_activity_detector():
    loud = list(ActivityDetector().push(FRAMES))
    assert loud == list(plain_activity(FRAMES)) and 0.2 < np.mean(loud) < 0.8


def plain_loudness(bands):
    """Return each frame's own, and the least of the last four."""
    own = np.log(np.exp(bands.astype(float)) @ WEIGHTS)
    return own, np.array([own[max(0, end - 4) : end].min() for end in range(1, len(own) + 1)])


def test_the_loudness_meter():
    assert LoudnessMeter(WEIGHTS).push(BANDS) == approx(plain_loudness(BANDS)[1], abs=1e-3)


def decayed(values):
    """Return the values so far, each weighted by its age."""
    return (values.T * DECAY ** np.arange(len(values))[::-1]).T


def test_the_level_remover():
    (own, held), adapted, floor = plain_loudness(BANDS), 20, -12
    trails, rows = [np.exp(BANDS[0].astype(float))] * 4, []
    for end, bands in enumerate(BANDS.astype(float), 1):
        level = np.average(held[:end], weights=decayed(np.exp(held[:end])))
        weights = decayed(np.exp(held[:end] / 2))
        colour = weights @ (BANDS[:end] - own[:end, None] - PRIOR)
        colour[adapted:] = 0
        colour /= weights.sum() + 50 * weights.max()
        levelled = np.clip(bands - level - PRIOR - colour, floor, -floor)
        rise = np.clip(bands - np.log(trails[-4]), -8, 8) * np.minimum(2, levelled - floor) / 2
        trails.append(0.88 * trails[-1] + 0.12 * np.exp(bands))
        rows.append(np.column_stack((levelled, rise)).ravel())
    compiled = LevelRemover(WEIGHTS, PRIOR, adapted, floor, None).push(BANDS)
    assert np.allclose(compiled, rows, atol=2e-3)


def test_the_mean_remover():
    rows = []
    for end, bands in enumerate(BANDS.astype(float), 1):
        weights = decayed(np.exp(BANDS[:end].astype(float).mean(axis=1) / 2))
        heard = np.average(BANDS[:end], axis=0, weights=weights)
        shares = weights.sum(), 50 * weights.max()
        mean = np.average([heard, heard.mean() + PRIOR], axis=0, weights=shares)
        rows.append(np.maximum(bands - mean, -12))
    assert np.allclose(MeanRemover(PRIOR, 50, DECAY, -12).push(BANDS), rows, atol=1e-3)


@pytest.mark.parametrize("columns", [1, 7, 40])
def test_the_matrix_product(columns):
    rows, matrix = normal(5, 33), normal(33, columns)
    assert np.allclose(multiply_rows(rows, matrix), rows @ matrix, atol=1e-4)


def test_the_polyphase_filter():
    samples, taps, output = normal(400), normal(4, 32), np.empty(100, "f4")
    filter_polyphase(samples, taps, 5, 7, 4, output)
    places = (divmod(5 + 7 * number, 4) for number in range(100))
    plain = [samples[first : first + 32] @ taps[phase] for first, phase in places]
    assert output == approx(plain, abs=1e-4)


def test_pcm():
    data = np.random.default_rng(0).bytes(1001)
    assert np.array_equal(pcm_to_floats(data), np.frombuffer(data[:-1], "<i2") / 32768)


def test_the_channel_mixer():
    samples = normal(600, 1) * np.array([1, -1, 0.5], "f4") + 0.3 * normal(601, 3)[1:]
    signs, (agreement, power), plain = np.ones(3), np.zeros((2, 3)), []
    for row, changes in zip(samples, np.diff(samples, axis=0, prepend=0), strict=True):
        for channel, change in enumerate(changes):
            earlier = signs[:channel] @ changes[:channel]
            agreement[channel] = 0.999 * agreement[channel] + change * earlier
            power[channel] = 0.999 * power[channel] + change**2 + earlier**2
            if signs[channel] * agreement[channel] < -0.2 * power[channel]:
                signs[channel] *= -1
        plain.append(signs @ row / 3)
    assert ChannelMixer(3).push(samples) == approx(plain, abs=1e-5) and signs[1] == -1


def test_the_ring_buffer_is_a_bounded_queue():
    ring, dropped = RingBuffer(64), 0
    for block in random_chunks(normal(5000, 1), 0, longest=100):
        ring_writer(ring)(block)
        dropped += max(0, len(block) - 64)
        assert np.array_equal(np.concatenate([ring.read(), ring.read()]), block[:64])
    assert ring.dropped == dropped > 0


def test_the_echo_is_cancelled_and_fitted_as_by_the_formulas():
    played, heard, taps = normal(900), normal(3, 100)[::-1].copy(), normal(TAPS)
    source = played[:-7][-heard.size - TAPS + 1 :]
    rest = heard.ravel() - np.correlate(source, taps)
    assert subtract_filtered(heard.ravel(), played, 7, taps) == approx(rest, abs=1e-4)
    assert mean_power(rest) == approx(np.mean(rest**2), rel=1e-5)
    weights, windows = np.array([0.5, 0, 2]), sliding_window_view(source.astype(float), TAPS)
    weighted = windows.T * weights.repeat(100)
    products, targets = normal_equations(source, heard, weights)
    assert products == approx(weighted @ windows, abs=1e-4)  # sums of float32, up to 250
    assert targets == approx(weighted @ heard.ravel(), abs=1e-3)


def plain_bands(frame):
    window = np.hanning(162)[1:-1]
    spectrum = np.abs(np.fft.rfft(frame * window)[:80]) ** 2 / (80 * window @ window)
    return np.add.reduceat(spectrum, [0, 9, 14, 20, 27, 36, 47, 60])


def test_the_echos_bounds_are_those_of_the_formulas():
    chance, delays = np.random.default_rng(0), 12
    played = (chance.random((150, 8)) * chance.random((150, 1)) ** 8).astype("f4")
    inverses = (chance.random(150) ** 4 * 1e3 * (chance.random(150) < 0.8)).astype("f4")
    heard = normal(150, 160) * (1e-2 * chance.random((150, 1))).astype("f4")
    bounds = DelayBounds(delays - 3, 2)
    bounds.set_played(-20, played, inverses)
    least, tests, sums = np.full(delays, np.inf), np.zeros(delays), np.zeros((2, 8))
    powers = np.mean(heard**2, axis=1)
    for frame in range(100):
        rows, bands = slice(frame + 23 - delays, frame + 23), plain_bands(heard[frame])
        tested = (inverses[rows] > 0) & (frame % 3 == 0)
        gains = powers[max(0, frame - 9) : frame + 1].sum() * inverses[rows]
        least, tests = np.where(tested, np.minimum(1.06 * least, gains), least), tests + tested
        near = [
            max([least[n], *(least[m] for m in range(max(0, n - 6), n) if tests[m])])
            for n in range(delays)
        ]
        stands = np.array(near) >= least[tests >= 5].max(initial=0) / 4
        gains = stands * np.minimum(100 * np.array(near), 10**-0.3)
        most = (played[rows] * gains[:, None]).max(axis=0)
        if frame >= 20:
            means = np.maximum(sums[0] / sums[1], sums[0].sum() / sums[1].sum() / 2)
            most = (played[rows] * np.minimum(gains[:, None], 10**1.3 * means)).max(axis=0)
            most += most.sum() / 20
        bounds.hear(frame, powers[frame])
        assert band_powers(heard[[frame]])[0] == approx(bands, rel=1e-3)
        assert bounds.most_power(frame) == approx(most.sum(), rel=1e-3)
        share = np.maximum(0, 100 * bands - most).sum() / (100 * bands.sum())
        assert bounds.excess(frame, 10 * heard[frame]) == approx(share, abs=1e-3)
        bounds.learn(frame, heard[frame])
        sums += bands, played[rows][gains >= gains.max() / 4].max(axis=0)
