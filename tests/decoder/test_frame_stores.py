"""The gate's queue and an utterance's ring, each against a plain array of all the frames."""

import numpy as np
import pytest
from support import random_chunks, scene

from oido.decoder.endpoint._frames import FrameBuffer
from oido.decoder.endpoint.vad import VadGate
from oido.dsp.frontend import EMPHASISED_MAGNITUDE, FrontEnd, FrontEndSettings

SETTINGS = FrontEndSettings()
FRAMES = FrontEnd(SETTINGS).push(scene(1.0, "two zero four one", 3.0, "six", 0.5))


@pytest.mark.parametrize("seed", range(4))
def test_the_ring_gives_back_the_last_four_seconds_and_every_level(seed):
    sound = FrameBuffer(SETTINGS)
    for chunk in random_chunks(FRAMES, seed, 40):
        sound.append(chunk)
        end = len(sound) - len(chunk) // 2
        assert np.array_equal(sound.recent_frames(end), FRAMES[max(0, end - 400) : end])
    levels = FRAMES[:, EMPHASISED_MAGNITUDE]
    assert np.array_equal(sound.levels(len(FRAMES)), levels)
    assert (sound.peak(-5, 150), sound.peak(9, 9)) == (levels[:150].max(), 0)
    assert sound.lower_quartile(100, 140) == np.sort(levels[100:140])[10]
    for frame in range(90, 130):
        room = levels[frame - 12 : frame].max()
        louder = [later for later in range(frame, frame + 12) if levels[later] > 1.5 * room]
        assert sound.audible_from(frame, 200) == [*louder, frame][0]


@pytest.mark.parametrize(("seed", "longest"), [(0, 3), (1, 12), (2, 40), (3, 700)])
def test_the_gate_opens_at_the_first_sound_with_what_came_just_before(seed, longest):
    gate = VadGate(SETTINGS)
    gate.push(FRAMES[:50])  # until the room is known, anything counts as sound
    gate.discard()
    for chunk in random_chunks(FRAMES[50:], seed, longest):
        gate.push(chunk)
        gate.skip_quiet()
        if not gate.is_empty:
            break
    opening = gate.open(0)
    assert 98 <= gate.position <= 106
    assert np.array_equal(opening, FRAMES[gate.position - 15 : gate.position])
