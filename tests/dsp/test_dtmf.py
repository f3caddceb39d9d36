import numpy as np
import pytest
import soundfile
from audiosocket import tones
from support import AUDIO, random_chunks, said

from oido.dsp.dtmf import ToneDetector

ALL = "123A456B789C*0#D0011"


def keys_in(samples, lead=37):
    noise = 1e-3 * np.random.default_rng(0).standard_normal(len(samples) + lead)
    detector, noisy = ToneDetector(), (np.pad(samples, (lead, 0)) + noise).astype("f4")
    return "".join(map(detector.push, random_chunks(noisy, lead)))


@pytest.mark.parametrize(
    "how",
    [
        {"on_s": 0.04, "off_s": 0.04},
        {"on_s": 0.9},
        {"level": 0.02},
        {"level": 0.45},
        {"detuned": 0.985},
        {"detuned": 1.015},
        {"twist_db": -8},
        {"twist_db": 4},
    ],
    ids=str,
)
@pytest.mark.parametrize("lead", [0, 1, 41])
def test_each_key_is_found_once(how, lead):
    assert keys_in(tones(ALL, **how), lead) == ALL


@pytest.mark.parametrize(
    "how", [{"on_s": 0.02}, {"detuned": 0.965}, {"detuned": 1.035}, {"twist_db": -20}], ids=str
)
def test_other_tones_are_no_keys(how):
    assert keys_in(tones(ALL, **how)) == ""


def test_keys_are_found_over_the_echo_of_a_prompt():
    keys = tones("2041", on_s=0.1)
    echo = np.resize(said("what a lovely morning"), len(keys))
    assert keys_in(keys + 0.025 * echo / echo.std()) == "2041"


def test_two_harmonics_of_a_gliding_voice_are_no_key():
    phases = 2 * np.pi * np.cumsum(np.linspace(215, 255, 1600)) / 8000
    harmonics = {1: 0.04, 2: 0.03, 3: 0.1, 5: 0.08}
    assert keys_in(sum(size * np.sin(n * phases) for n, size in harmonics.items())) == ""


def test_a_short_break_does_not_make_two_keys():
    assert keys_in(tones("55", off_s=0.01)) == "5"


def test_speech_holds_no_keys():
    recordings = [soundfile.read(file)[0] for file in sorted(AUDIO.glob("*.flac"))]
    assert len(recordings) > 30
    assert keys_in(np.concatenate(recordings)) == ""
