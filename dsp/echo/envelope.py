"""An upper bound on the echo that no short filter can cancel, such as a speakerphone's room.

It works on the power in a few bands of 20 ms frames at 8 kHz. Every delay is a hypothesis, which
is refuted when the line is quiet although the prompt, that much earlier, was loud.
"""

import numpy as np

from oido.dsp.arrays import Floats
from oido.dsp.echo._bounds import (
    BAND_COUNT,
    COMPARED_FRAMES,
    FRAME_SAMPLES,
    DelayBounds,
    band_powers,
)

_DECAY = 10 ** (-1.1 / 10)  # in a frame: a reverberation time of 1.1 s
_TAIL_FRAMES = 36
_TELLING_POWER = 10 ** (-32 / 10)  # of a prompt that is loud enough to test a delay


class EchoEnvelope(DelayBounds):
    """Bounds can be asked for as far as `kept_frames` back."""

    def __init__(self, delay_frames: int, lead_frames: int, kept_frames: int) -> None:
        super().__init__(delay_frames, lead_frames)
        self._kept = 2 * (kept_frames + delay_frames + lead_frames + 1)
        # For each frame played: its bands, with a room's tail; and its power.
        self._first_frame = 0
        self._bands: Floats = np.zeros((0, BAND_COUNT), np.float32)
        self._powers: Floats = np.zeros(0, np.float32)

    def play(self, samples: Floats, at_sample: int) -> None:
        """Note what is played from then on, in place of anything later."""
        frame, offset = divmod(at_sample, FRAME_SAMPLES)
        bands, powers = (self._rows_before(frame, table) for table in (self._bands, self._powers))
        rest = -(offset + len(samples)) % FRAME_SAMPLES + _TAIL_FRAMES * FRAME_SAMPLES
        fresh = band_powers(np.pad(samples, (offset, rest)).reshape(-1, FRAME_SAMPLES))
        # A running maximum that decays is a plain one, once the decay is divided out.
        decays = np.log(_DECAY) * np.arange(len(fresh) + 1)[:, None]
        levels = np.log(np.vstack([bands[-1], fresh]) + 1e-20) - decays
        tails = np.exp(np.maximum.accumulate(levels) + decays)[1:]
        self._first_frame = frame - self._kept
        self._bands = np.vstack([bands, tails], dtype=np.float32)
        self._powers = np.concatenate([powers, fresh.sum(axis=1)], dtype=np.float32)
        sums = np.convolve(self._powers, np.ones(COMPARED_FRAMES, np.float32))
        inverses = (sums > COMPARED_FRAMES * _TELLING_POWER) / (sums + np.float32(1e-20))
        self.set_played(self._first_frame, self._bands, inverses)

    def _rows_before(self, frame: int, table: Floats) -> Floats:
        end = frame - self._first_frame
        rows = np.zeros((self._kept, *table.shape[1:]), np.float32)
        known = table[max(0, end - self._kept) : max(0, end)]
        rows[max(0, self._kept - end) :][: len(known)] = known
        return rows
