import numpy as np
import pytest

from oido.dsp.concealment import continuation


@pytest.mark.parametrize("rate", [8000, 16000])
def test_a_voice_is_continued_in_phase_and_fades(rate):
    frame = rate // 50
    voice = np.sin(2 * np.pi * 125 * np.arange(3 * frame) / rate).astype("f4")
    stand_in = continuation(voice[: 2 * frame], rate, 0.2)
    assert len(stand_in) == 10 * frame
    assert np.corrcoef(stand_in[:frame], voice[2 * frame :])[0, 1] > 0.98
    assert not stand_in[3 * frame :].any()


def test_silence_is_continued_by_silence():
    assert np.array_equal(continuation(np.zeros(320, "f4"), 8000, 0.02), np.zeros(160))
