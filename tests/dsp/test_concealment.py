import numpy as np
import pytest

from oido.dsp.concealment import Concealer


@pytest.mark.parametrize("rate", [8000, 16000])
def test_a_lost_packet_is_continued_in_phase_and_a_long_loss_fades(rate):
    frame = rate // 50
    voice = np.sin(2 * np.pi * 125 * np.arange(10 * frame) / rate).astype("f4")
    concealer = Concealer(rate)
    assert np.array_equal(concealer.push(voice[: 3 * frame]), voice[: 3 * frame])
    mended = concealer.push(voice[4 * frame :], lost_s=0.02)
    assert np.array_equal(mended[frame:], voice[4 * frame :])
    assert np.corrcoef(mended[:frame], voice[3 * frame : 4 * frame])[0, 1] > 0.98
    assert not concealer.push(voice, lost_s=0.2)[3 * frame : 10 * frame].any()


def test_a_loss_before_any_audio_is_silence():
    assert np.array_equal(Concealer(8000).push(np.zeros(160, "f4"), 0.02), np.zeros(320))
