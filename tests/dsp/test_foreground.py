"""The upper band, and the features that measure every band against the loudest voice."""

import numpy as np
import pytest
from pytest import approx
from support import at_rate, random_chunks, said, scene

from oido.dsp.foreground import NATS_PER_DB, Foreground, Loudness, foreground_shape
from oido.dsp.frontend import FIRST_FEATURE, FrontEnd, FrontEndSettings, mel_centres_hz
from oido.dsp.normalise import FLOOR

WIDE = FrontEndSettings(upper_bands=8)


def bands_of(samples, rate=8000):
    return FrontEnd(WIDE, rate).push(samples.astype("f4"))[:, FIRST_FEATURE:]


def features_of(bands, loudness=None):
    shape = foreground_shape(bands_of(said("seven")), WIDE).clip(-8)
    return Foreground(WIDE, shape, loudness).push(bands).reshape(len(bands), -1, 2)


@pytest.mark.parametrize("rate", [16000, 44100, 48000])
@pytest.mark.parametrize("band", [1, 4, 6])
def test_a_tone_over_4_khz_shows_in_its_own_band_alone(rate, band):
    hz = mel_centres_hz(8, 4000, 7800)[1 + band]
    samples = np.sin(2 * np.pi * hz / rate * np.arange(rate // 4)) / 4
    samples += np.random.default_rng(0).normal(0, 1e-3, len(samples))
    bands = bands_of(samples, rate)[5:].mean(axis=0)
    assert bands.argmax() == 32 + band
    assert bands[:32].max() < bands.max() - 30 * NATS_PER_DB


def test_the_lower_bands_are_those_of_a_call_and_any_chunks_give_the_same():
    samples = at_rate(scene("six"), 44100)
    whole = FrontEnd(WIDE, 44100).push(samples)
    assert np.array_equal(whole[:, :-8], FrontEnd(FrontEndSettings(), 44100).push(samples))
    front_end = FrontEnd(WIDE, 44100)
    assert np.array_equal(np.vstack([*map(front_end.push, random_chunks(samples, 0))]), whole)
    bands = whole[:, FIRST_FEATURE:]
    foreground, again = (Foreground(WIDE, np.zeros(40, "f4")) for _ in range(2))
    pieces = [foreground.push(chunk) for chunk in random_chunks(bands, 0, 7)]
    assert np.array_equal(np.vstack(pieces), again.push(bands))


def test_gain_does_not_matter_and_a_missing_band_lies_at_the_floor():
    bands = bands_of(scene("six", "two"))
    features = features_of(bands)
    assert features_of(bands - 7) == approx(features, abs=1e-3)
    assert (features[:, 32:] == [FLOOR, 0]).all()


def test_a_weaker_voice_looks_weak_once_the_caller_is_known():
    loud = bands_of(scene("seven"))
    weak, peak = loud - 20 * NATS_PER_DB, Loudness(WIDE).push(loud).max()
    strongest = features_of(loud)[20:, :32, 0].max()
    for features in (features_of(weak, peak), features_of(np.vstack((loud, weak)))[len(loud) :]):
        assert strongest - features[20:, :32, 0].max() > 17 * NATS_PER_DB


def test_a_click_is_not_loud_and_a_tail_never_rises():
    hiss = np.random.default_rng(0).normal(0, 1e-2, 8000)
    clicked = hiss.copy()
    clicked[4000] = 1
    peaks = [Loudness(WIDE).push(bands_of(samples)).max() for samples in (hiss, clicked)]
    assert peaks[1] == approx(peaks[0], abs=NATS_PER_DB)
    rises = features_of(bands_of(hiss * np.geomspace(1, 1e-3, 8000)))[10:40, :32, 1]
    assert (rises.mean(axis=1) < 0).all()


@pytest.mark.parametrize("level", [-40, -20, -1.3, 0, 0.35, 12, 60])
def test_the_quick_logarithms_and_exponentials_are_those_of_numpy(level):
    frame = (level + np.random.default_rng(0).normal(0, 2, (1, 40))).astype("f4")
    exact = frame[0].astype(float) - foreground_shape(frame.astype(float), WIDE)
    assert Loudness(WIDE).push(frame)[0] == approx(exact[0], abs=2e-5)
    steady = Foreground(WIDE, np.zeros(40, "f4")).push(frame.repeat(9, axis=0))
    assert steady[:, 1::2] == approx(0, abs=2e-5)
