"""An upper bound on the echo that no short filter can cancel, such as a speakerphone's room.

It works on the power in a few bands of 20 ms frames at 8 kHz. Every delay is a hypothesis, which
is refuted when the line is quiet although the prompt, that much earlier, was loud.
"""

from collections import deque

import numpy as np

from oido.dsp.arrays import Floats

FRAME_SAMPLES = 160
_BAND_EDGES = 0, 9, 14, 20, 27, 36, 47, 60  # in bins of 50 Hz
_DECAY = 10 ** (-1.1 / 10)  # in a frame: a reverberation time of 1.1 s
_TAIL_FRAMES = 36
_MEAN_FRAMES = 10  # over which what is played and what is heard are compared
_TELLING_POWER = 10 ** (-32 / 10)  # of a prompt that is loud enough to test a delay
_TESTED_EVERY_FRAMES = 3
_RECOVERY = 1.06  # of a delay's least gain at each test, so that a lost packet is forgotten
_TESTS_TO_LEAD = 5  # before a delay can put others out
_RIVAL_SHARE = 0.25  # of the leader's least gain, under which a delay is out
_EARLIER_FRAMES = 6  # a room's echo matches best a little after its direct sound
# A band's gain is at most all of these: a constant; so much over its delay's least gain; and,
# after `_LEARNING_FRAMES` of echo, so much over its mean.
_LOUDEST_GAIN, _OVER_LEAST, _OVER_MEAN = 10 ** (-3 / 10), 10 ** (20 / 10), 10 ** (13 / 10)
_LEARNING_FRAMES = 20
# A few frames say little about one band, so it is also given shares of the whole's gain and bound.
_SHARE_OF_GAIN, _SHARE_OF_BOUND = 0.5, 0.05

_WINDOW = np.hanning(FRAME_SAMPLES + 2)[1:-1].astype(np.float32)
_SCALE = 2 / (FRAME_SAMPLES * float(_WINDOW @ _WINDOW))


class EchoEnvelope:
    """Frames are counted on the clock of the audio that comes back."""

    def __init__(self, delay_frames: int, lead_frames: int, kept_frames: int) -> None:
        self._delays = delay_frames + lead_frames + 1
        self._lead, self._kept = lead_frames, kept_frames + self._delays
        # For each frame played: its bands, with a room's tail; and its power.
        self._first_frame = -self._kept
        self._bands: Floats = np.zeros((self._kept, len(_BAND_EDGES)), np.float32)
        self._powers: Floats = np.zeros(self._kept, np.float32)
        self._inverses: Floats = self._powers  # of recent power; 0 if too weak to test a delay
        self._heard_powers: deque[float] = deque(maxlen=_MEAN_FRAMES)
        self._just_longer = (np.arange(self._delays)[:, None] - range(_EARLIER_FRAMES + 1)).clip(0)
        self.forget()

    def forget(self) -> None:
        """Take every delay and gain for possible again."""
        self._least_gains = np.full(self._delays, np.inf, np.float32)  # the longest delay first
        self._tests = np.zeros(self._delays, np.int32)
        self._heard_sum = self._played_sum = np.zeros(len(_BAND_EDGES), np.float32)
        self._learnt_frames = 0

    def play(self, samples: Floats, at_sample: int) -> None:
        """Note what is played from then on, in place of anything later."""
        frame, offset = divmod(at_sample, FRAME_SAMPLES)
        first = frame - 2 * self._kept
        bands, powers = (self._rows(a, first, frame) for a in (self._bands, self._powers))
        rest = -(offset + len(samples)) % FRAME_SAMPLES + _TAIL_FRAMES * FRAME_SAMPLES
        fresh = _bands_of(np.pad(samples, (offset, rest)).reshape(-1, FRAME_SAMPLES))
        # A running maximum that decays is a plain one, once the decay is divided out.
        decays = np.log(_DECAY) * np.arange(len(fresh) + 1)[:, None]
        levels = np.log(np.vstack([bands[-1], fresh]) + 1e-20) - decays
        tails = np.exp(np.maximum.accumulate(levels) + decays)[1:]
        self._first_frame = first
        self._bands = np.vstack([bands, tails], dtype=np.float32)
        self._powers = np.concatenate([powers, fresh.sum(axis=1)], dtype=np.float32)
        sums = np.convolve(self._powers, np.ones(_MEAN_FRAMES, np.float32))
        self._inverses = (sums > _MEAN_FRAMES * _TELLING_POWER) / (sums + np.float32(1e-20))

    def hear(self, frame: int, power: float) -> None:
        """Take the power that is left of each frame in turn."""
        self._heard_powers.append(power)
        if frame % _TESTED_EVERY_FRAMES:
            return
        end = frame + self._lead + 1
        inverses = self._rows(self._inverses, end - self._delays, end)
        gains = np.minimum(_RECOVERY * self._least_gains, sum(self._heard_powers) * inverses)
        np.copyto(self._least_gains, gains, where=(tested := inverses > 0))
        self._tests += tested

    @property
    def is_learning(self) -> bool:
        """Whether some delay has not been tested yet."""
        return bool(self._least_gains[0] == np.inf)

    def may_exceed(self, frame: int, power: float) -> bool:
        return bool(self._bounds(frame, 1).sum() > power)

    def _bounds(self, first_frame: int, count: int) -> Floats:
        """Return the most power that the echo may have in each band of these frames."""
        played, gains = self._played(first_frame, count)
        if self._learnt_frames < _LEARNING_FRAMES:
            return np.asarray((played * gains[:, None]).max(axis=1))
        heard, sent = self._heard_sum, self._played_sum + 1e-20
        means = np.maximum(heard / sent, _SHARE_OF_GAIN * heard.sum() / sent.sum())
        bounds = (played * np.minimum(gains[:, None], _OVER_MEAN * means)).max(axis=1)
        return np.asarray(bounds + _SHARE_OF_BOUND * bounds.sum(axis=1, keepdims=True))

    def excess(self, first_frame: int, frames: Floats) -> list[float]:
        """Return the share of each frame's power that cannot be echo."""
        bands = _bands_of(frames)
        over = np.maximum(bands - self._bounds(first_frame, len(frames)), 0)
        return list((over.sum(axis=1) / (bands.sum(axis=1) + 1e-20)).tolist())

    def learn(self, frame: int, samples: Floats) -> None:
        """Take a frame that was judged to hold no voice."""
        played, gains = self._played(frame, 1)
        self._heard_sum = self._heard_sum + _bands_of(samples[None])[0]
        self._played_sum = self._played_sum + played[0, gains >= _RIVAL_SHARE * gains.max()].max(
            axis=0
        )
        self._learnt_frames += 1

    def _played(self, first_frame: int, count: int) -> tuple[Floats, Floats]:
        """Return the bands by frame and by delay that still stands, and those delays' gains."""
        best = self._least_gains.max(where=self._tests >= _TESTS_TO_LEAD, initial=0)
        tested = np.where(self._tests, self._least_gains, 0)
        least = np.maximum(self._least_gains, tested[self._just_longer].max(axis=1))
        standing = np.flatnonzero(least >= _RIVAL_SHARE * best)
        end = first_frame + count + self._lead
        rows = self._rows(self._bands, end - count - self._delays + 1, end)
        gains = np.minimum(_OVER_LEAST * least[standing], _LOUDEST_GAIN)
        return rows[np.arange(count)[:, None] + standing], gains

    def _rows(self, table: Floats, first_frame: int, end_frame: int) -> Floats:
        start, end = first_frame - self._first_frame, end_frame - self._first_frame
        if start >= 0 and end <= len(table):
            return table[start:end]
        rows = np.zeros((end - start, *table.shape[1:]), np.float32)
        known = table[max(0, start) : max(0, end)]
        rows[max(0, -start) :][: len(known)] = known
        return rows


def _bands_of(frames: Floats) -> Floats:
    spectra = np.square(np.abs(np.fft.rfft(frames * _WINDOW)))
    return np.asarray(_SCALE * np.add.reduceat(spectra, _BAND_EDGES, axis=1), np.float32)
