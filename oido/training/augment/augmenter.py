"""Puts a recording among other sounds and voices, in a room, behind a microphone or a line."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from oido.dsp.arrays import Floats
from oido.dsp.resample import Sound
from oido.training.augment import noises
from oido.training.augment.channels import by_microphone, by_telephone
from oido.training.augment.rooms import draw_room
from oido.training.augment.signals import (
    Chance,
    at_power,
    change_speed,
    convolve,
    excerpt,
    speech_power,
)

_CALL_SHARE = 0.33
_ROOM_SHARE_OF_CALLS, _ROOM_SHARE_OF_MICROPHONES = 0.3, 0.75
_MADE_UP_SAMPLES = 80_000
_MADE_UP_KINDS = (noises.clatter,) * 3 + (noises.music,) * 3 + (noises.beeps, noises.clicks)


@dataclass(frozen=True)
class Backdrop:
    """Recordings to make surroundings of, all at 16 kHz. Any kind may be missing."""

    noises: Sequence[np.ndarray] = ()
    rooms: Sequence[np.ndarray] = ()
    voices: Sequence[np.ndarray] = ()


class Augmenter:
    def __init__(self, backdrop: Backdrop, variety: int, chance: Chance) -> None:
        """Noises are slow to make, so `variety` of each sort are made now and drawn from."""
        self._backdrop = backdrop
        self._hisses = [noises.hiss(_MADE_UP_SAMPLES, chance) for _ in range(variety)]
        self._hums = [noises.hum(_MADE_UP_SAMPLES, chance) for _ in range(1 + variety // 4)]
        self._made_up = [
            _MADE_UP_KINDS[number % len(_MADE_UP_KINDS)](_MADE_UP_SAMPLES, chance)
            for number in range(3 * variety)
        ]

    def apply(self, voice: Floats, chance: Chance, talk: bool = False) -> Sound:
        """With `talk`, a weaker voice runs before, under and after this one."""
        length, power = len(voice), speech_power(voice)
        call = chance.random() < _CALL_SHARE
        samples = voice.copy()
        if talk:
            other = self.talk(length, chance)
            samples += (
                other
                * (power / speech_power(other) / 10 ** chance.triangular(1.1, 1.6, 3.6)) ** 0.5
            )
        if chance.random() < 0.08:
            breath = at_power(noises.breath(chance), power, -chance.uniform(14, 35))[:length]
            start = int(chance.choice((0, length - len(breath))))
            samples[start : start + len(breath)] += breath
        if chance.random() < (_ROOM_SHARE_OF_CALLS if call else _ROOM_SHARE_OF_MICROPHONES):
            if chance.random() < 0.12:
                samples += at_power(self.noise(length, chance), power, -chance.uniform(8, 32))
            samples = convolve(samples, draw_room(self._backdrop.rooms, chance))
            power, noisy = speech_power(samples), chance.random() < 0.27
        else:
            noisy = chance.random() < 0.55
        if noisy:
            samples += at_power(self.noise(length, chance), power, -chance.uniform(2, 28))
        if chance.random() < 0.7:
            samples += at_power(_any(self._hisses, length, chance), power, -chance.uniform(20, 55))
        if chance.random() < 0.07:
            samples += at_power(self._appliance(length, chance), power, -chance.uniform(6, 28))
        if chance.random() < 0.04:
            samples += np.abs(samples).max() * noises.clicks(length, chance)
        return (by_telephone if call else by_microphone)(samples, chance)

    def noise(self, length: int, chance: Chance) -> Floats:
        """Any sound but speech."""
        kind = chance.random()
        if kind < 0.15:
            return _any(self._hisses, length, chance)
        bank = self._backdrop.noises if kind < 0.62 and self._backdrop.noises else self._made_up
        noise = change_speed(_any(bank, length * 5 // 4 + 8, chance), chance)[0][:length]
        return noise[::-1].copy() if chance.random() < 0.1 else noise

    def talk(self, length: int, chance: Chance) -> Floats:
        """One other speaker, or a few at once."""
        voices = self._backdrop.voices or self._hisses
        count = 1 if chance.random() < 0.75 else 4
        pieces = [at_power(_any(voices, length, chance), 1, 0) for _ in range(count)]
        return np.asarray(np.sum(pieces, axis=0))

    def _appliance(self, length: int, chance: Chance) -> Floats:
        """A fan or a hum, which may be switched on at any moment."""
        noise = _any(self._hisses if chance.random() < 0.4 else self._hums, length, chance)
        noise[: max(0, chance.integers(-length, length // 2 + 1))] = 0
        return noise


def _any(sounds: Sequence[np.ndarray], length: int, chance: Chance) -> Floats:
    return excerpt(sounds[int(chance.integers(len(sounds)))], length, chance)
