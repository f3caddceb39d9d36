"""Subtracts the echo of a prompt, and lets through only what is louder than the residual."""

from collections import deque
from dataclasses import dataclass
from functools import lru_cache
from itertools import cycle

import numpy as np

from oido.dsp.arrays import Floats
from oido.dsp.echo._filters import mean_power
from oido.dsp.echo.envelope import EchoEnvelope
from oido.dsp.echo.muting import MuteLog
from oido.dsp.echo.noise import NoiseFloor
from oido.dsp.echo.path import EchoPath, likely_delays
from oido.dsp.echo.playback import PlaybackBuffer

_FRAME_S = 0.02
_FITTED_FRAMES = 22
_LEAD_FRAMES = 3  # two clocks may disagree by this much about when a prompt began
_HELD_FRAMES = 12  # so that a voice, once noticed, is passed on from its start
_DOUBTED_FRAMES = 60  # for a sound that may be the echo of a call's first words
_VOICE_FRAMES, _OF_FRAMES = 4, 8
_HANGOVER_FRAMES = 12
_MARGIN = 4.0  # of a voice's power over the noise, and over the residual echo
_RESIDUALS_KEPT, _RESIDUAL_QUANTILE = 250, 0.95
_FIT_EVERY_FRAMES, _FIT_AT_LEAST_EVERY_FRAMES = 4, 100
# Summed over the frames. A filter can always be bent to take a little off anything.
_WORTH_A_CHANGE_DB = 20.0

_NOTHING: Floats = np.zeros(0, np.float32)


@dataclass(frozen=True)
class EchoSettings:
    longest_delay_s: float
    learning_s: float  # of prompts, before their residual echo is known
    early_residual_db: float  # assumed until then, against the prompt's loudest frame
    has_steady_delay: bool  # so that an `EchoEnvelope` can follow the echo; only at 8 kHz


LINE = EchoSettings(0.76, learning_s=0.8, early_residual_db=-42, has_steady_delay=True)
# A loudspeaker may be louder than any talker, so nobody can be heard over the first prompt.
ROOM = EchoSettings(0.5, learning_s=float("inf"), early_residual_db=60, has_steady_delay=False)


@dataclass(slots=True)
class _Frame:
    samples: Floats  # without the echo that can be cancelled
    power: float
    own_power: float  # what cannot be the rest of the echo


class EchoGuard:
    """Every sample comes out, in order. While there may be an echo, it does so 0.24 s late.

    A sound that may be either a caller or the echo of a call's first words is held for longer.
    """

    def __init__(self, rate_hz: int, settings: EchoSettings = LINE) -> None:
        self.muted = MuteLog(_FRAME_S)
        self._settings = settings
        self._size = size = round(_FRAME_S * rate_hz)
        self._delay_frames = round(settings.longest_delay_s / _FRAME_S)
        self._uncut = _NOTHING
        self._playback = PlaybackBuffer(
            (_FITTED_FRAMES + self._delay_frames + _LEAD_FRAMES + 1) * size
        )
        self._played = _NOTHING  # as far as the newest frame, and the lead
        self._heard = np.zeros((_FITTED_FRAMES, size), np.float32)
        self._path: EchoPath | None = None
        self._envelope = None
        if settings.has_steady_delay:
            self._envelope = EchoEnvelope(self._delay_frames, _LEAD_FRAMES, _DOUBTED_FRAMES + 1)
        self._held: list[_Frame] = []
        self._noise = NoiseFloor()
        self._residuals: deque[float] = deque(maxlen=_RESIDUALS_KEPT)
        self._residual_power: float | None = None
        self._loudest_played = 0.0
        self._hiss_frames = cycle(_hiss(size))
        self._frame = 0
        self._echo_until = self._voice_until = self._doubt_until = self._fitted_at = 0  # frames
        self._fit_interval = _FIT_EVERY_FRAMES
        self._sustained = False

    @property
    def is_on_guard(self) -> bool:
        """Whether an echo may still come."""
        return self._sustained or self._frame < self._echo_until

    @property
    def samples_taken(self) -> int:
        return self._frame * self._size + len(self._uncut)

    def play(self, samples: Floats, at_sample: int) -> None:
        """Note what is played from a moment of the incoming stream, in place of anything later."""
        self._playback.write(samples, at_sample)
        if self._envelope:
            self._envelope.play(samples, at_sample)
        self._echo_until = self._playback.end_sample // self._size + self._delay_frames
        frames = samples[: len(samples) // self._size * self._size].reshape(-1, self._size)
        self._loudest_played = float(_powers(frames).max(initial=self._loudest_played))

    def sustain(self) -> None:
        """Stay on guard until `release`, for a player that may start at any time."""
        self._sustained = True

    def forget(self) -> None:
        """Learn anew how much of the echo remains, as when a loudspeaker has been turned up."""
        self._residuals.clear()
        self._residual_power = None
        if self._envelope:
            self._envelope.forget()

    def release(self, tail_s: float) -> None:
        """The player has stopped, and its echo lasts no longer than `tail_s`."""
        self._sustained = False
        self._playback.write(_NOTHING, self.samples_taken)
        self._echo_until = self._frame + round(tail_s / _FRAME_S)
        if len(self._residuals) >= 2 * _HELD_FRAMES:
            self._learn_residual()

    def push(self, samples: Floats) -> Floats:
        uncut = np.concatenate((self._uncut, samples)) if len(self._uncut) else samples
        whole = len(uncut) - len(uncut) % self._size
        self._uncut = uncut[whole:]
        passed = [p for frame in uncut[:whole].reshape(-1, self._size) for p in self._take(frame)]
        return passed[0] if len(passed) == 1 else np.concatenate([_NOTHING, *passed])

    def flush(self) -> Floats:
        """Return what is held."""
        rest, self._uncut = self._uncut, _NOTHING
        passed = self._pass_on(len(self._held))
        return np.concatenate([*passed, rest * (not self.is_on_guard)])

    def _take(self, frame: Floats) -> list[Floats]:
        self._frame += 1
        if not self.is_on_guard:
            self._noise.note(self._frame, power := mean_power(frame), self._may_be_echo)
            if not self._held:
                self.muted.note(power)
                return [frame]
            self._heard[:] = 0
            # A word may have only just begun.
            starting = sum(f.own_power > self._voice_power() for f in self._held[-_VOICE_FRAMES:])
            earlier = self._pass_on(max(0, len(self._held) - _VOICE_FRAMES))
            later = self._pass_on(len(self._held), as_voice=starting > 0)
            self.muted.note(power)
            return [*earlier, *later, frame]
        self._played = self._playback.before((self._frame + _LEAD_FRAMES) * self._size)
        self._heard[:-1], self._heard[-1] = self._heard[1:], frame
        if self._path:
            frame = self._path.cancel(self._played, frame)
        power = mean_power(frame)
        self._noise.note(self._frame, power, self._may_be_echo)
        self._held.append(_Frame(frame, power, power))
        if envelope := self._envelope:
            envelope.hear(self._frame - 1, power)
            is_doubted = len(self._held) > _HELD_FRAMES + 1 and not self._frame % _VOICE_FRAMES
            if is_doubted or power > _MARGIN * self._noise.power:
                self._weigh(len(self._held) if is_doubted else 1)
            if self._frame == self._echo_until - 1:  # but a room may go on ringing
                self._echo_until += self._may_be_echo(self._noise.power)
        return self._decide(power)

    def _weigh(self, count: int) -> None:
        """Find how much of each of the newest held frames cannot be echo."""
        frames, noise = self._held[-count:], self._noise.power
        if self._envelope and max(frame.power for frame in frames) > _MARGIN * noise:
            for number, frame in enumerate(frames, self._frame - count):
                frame.own_power = frame.power * self._envelope.excess(number, frame.samples)

    def _decide(self, power: float) -> list[Floats]:
        if self._frame < self._voice_until:
            if self._held[-1].own_power > self._voice_power():
                self._voice_until = self._frame + _HANGOVER_FRAMES
                if self._frame >= self._fitted_at + 2 * _FIT_EVERY_FRAMES:
                    self._fit()
            return self._pass_on(len(self._held), as_voice=True)
        is_doubted, audible = len(self._held) > _HELD_FRAMES + 1, _MARGIN * self._noise.power
        if (is_doubted or self._held[-1].own_power > self._voice_power()) and self._hears_voice():
            self._fit()
            if self._hears_voice():
                self._voice_until = self._frame + _HANGOVER_FRAMES
                return self._pass_on_from_onset()
        elif (
            self._frame >= self._fitted_at + self._fit_interval
            and len(self._held) > _VOICE_FRAMES
            and min(power, self._held[-_VOICE_FRAMES].power) > audible
        ):
            self._fit()
            self._fit_interval = min(2 * self._fit_interval, _FIT_AT_LEAST_EVERY_FRAMES)
        passed = []
        while len(self._held) > _HELD_FRAMES and not self._is_in_doubt():
            oldest = self._held[0]
            self._residuals.append(oldest.own_power)
            if self._envelope and oldest.power > audible:
                self._envelope.learn(self._frame - len(self._held), oldest.samples)
            passed += self._pass_on(1)
        learnt = (len(self._residuals) + _HELD_FRAMES) * _FRAME_S >= self._settings.learning_s
        if passed and learnt and not self._frame % _OF_FRAMES:
            self._learn_residual()
        return passed

    def _is_in_doubt(self) -> bool:
        """Whether the oldest frame may yet prove a voice's, once more delays are refuted."""
        if not self._envelope or len(self._held) > _DOUBTED_FRAMES:
            return False
        if self._envelope.is_learning:
            self._doubt_until = self._frame + _DOUBTED_FRAMES
        is_audible = self._held[_VOICE_FRAMES].power > _MARGIN * self._noise.power
        return is_audible and self._frame < self._doubt_until

    def _learn_residual(self) -> None:
        self._residual_power = sorted(self._residuals)[
            int(_RESIDUAL_QUANTILE * len(self._residuals))
        ]

    def _may_be_echo(self, power: float) -> bool:
        return self._envelope is not None and self._envelope.most_power(self._frame - 1) > power

    def _voice_power(self) -> float:
        """What a frame must exceed to be more than noise and echo."""
        if self._residual_power is None:
            assumed = self._loudest_played * 10 ** (self._settings.early_residual_db / 10)
            return max(assumed, _MARGIN * self._noise.power)
        return _MARGIN * max(self._residual_power, self._noise.power)

    def _hears_voice(self) -> bool:
        least = self._voice_power()
        if self._path and self._residual_power is None:
            # A codec on the way leaves part of the echo beyond any filter.
            echo = self._path.cancel(self._played, np.zeros(_HELD_FRAMES * self._size, np.float32))
            least = max(least, _powers(echo.reshape(-1, self._size)).max() / _MARGIN)
        frames = self._held if len(self._held) > _HELD_FRAMES + 1 else self._held[-_OF_FRAMES:]
        loud = [index for index, frame in enumerate(frames) if frame.own_power > least]
        spans = zip(loud, loud[_VOICE_FRAMES - 1 :], strict=False)
        return any(last - first < _OF_FRAMES for first, last in spans)

    def _fit(self) -> None:
        """Take a new path if it explains more, and clean the held frames again with it."""
        self._fitted_at, noise = self._frame, self._noise.power
        before = _powers(self._without_echo(self._path)) + noise
        # The loud frames may be the caller's, and the nearly silent say nothing of the echo.
        weights = 1 / (np.maximum(before, _powers(self._heard) / 10) + before.max() / 100)
        best_gain_db, count = _WORTH_A_CHANGE_DB, min(len(self._held), _FITTED_FRAMES)
        delays = likely_delays(self._played, self._heard, weights)
        fitted = (EchoPath.fit(self._played, self._heard, weights, delay) for delay in delays)
        # The last may have been fitted to a caller's voice, and then none is better.
        for path in [*filter(None, fitted), *([None] if self._path else [])]:
            cleaned = self._without_echo(path).copy()
            powers = _powers(cleaned)
            if (gain_db := 10 * np.log10(before / (powers + noise)).sum()) > best_gain_db:
                best_gain_db, self._path, self._fit_interval = gain_db, path, _FIT_EVERY_FRAMES
                newest = powers[-count:].tolist()
                self._held[-count:] = map(_Frame, cleaned[-count:], newest, newest)
                self._noise.note(self._frame, min(newest), self._may_be_echo)
                self._weigh(count)

    def _without_echo(self, path: EchoPath | None) -> Floats:
        if path is None:
            return self._heard
        return path.cancel(self._played, self._heard.ravel()).reshape(-1, self._size)

    def _pass_on_from_onset(self) -> list[Floats]:
        least = self._voice_power()
        first = next(index for index, frame in enumerate(self._held) if frame.own_power > least)
        powers = [frame.power for frame in self._held]
        is_as_loud = _MARGIN * max(powers[:first], default=0) > max(powers[first:])
        if is_as_loud and self._frame < self._doubt_until:
            # Such a sound, which rose out of quiet, is the same voice: it was taken for echo.
            rises = (i for i in range(1, first) if powers[i] > least >= powers[i - 1])
            first = next(rises, first)
        earlier = self._pass_on(max(0, first - _VOICE_FRAMES))
        return earlier + self._pass_on(len(self._held), as_voice=True)

    def _pass_on(self, count: int, as_voice: bool = False) -> list[Floats]:
        """What is no voice gives way to a hiss: merely turned down, it is still understood."""
        going, self._held = self._held[:count], self._held[count:]
        for frame in going:
            self.muted.note(frame.power, not as_voice)
        if as_voice or not going:
            return [frame.samples for frame in going]
        return [self._noise.least**0.5 * next(self._hiss_frames) for _ in going]


@lru_cache(maxsize=4)
def _hiss(frame_samples: int) -> list[Floats]:
    return list(np.random.default_rng(0).standard_normal((50, frame_samples), np.float32))


def _powers(frames: Floats) -> Floats:
    return np.asarray(np.einsum("ij,ij->i", frames, frames) / frames.shape[1])
