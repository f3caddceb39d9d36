from concurrent.futures import Future
from unittest import mock

import numpy as np
import pytest
from support import said

from oido.daemon.calls.line import FRAME_SAMPLES, Line
from oido.dsp.echo.guard import EchoGuard


def sound_of(text):
    (sound := Future()).set_result(said(text))
    return sound


@pytest.mark.parametrize(
    ("frames_a_read", "frame_of_prompt"),
    [(1, 167), (3, 167), (4, 167), (1000, 0)],
    ids=["read at once", "read late", "read later", "a line that sends nothing"],
)
def test_a_busy_servers_late_reads_do_not_move_the_echo(frames_a_read, frame_of_prompt):
    line = Line(mock.Mock(sound_of=sound_of))
    with mock.patch.object(EchoGuard, "play") as play:
        for frame in range(1, 169):
            line.play(["lopez"] if frame == 168 else [])
            line.next_frame()
            if frame % frames_a_read == 0:
                line.hear(np.zeros(frames_a_read * FRAME_SAMPLES, "f4"), in_utterance=False)
    assert play.call_args.args[1] == frame_of_prompt * FRAME_SAMPLES
