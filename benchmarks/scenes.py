"""Puts real recordings in real rooms, in noise and in front of other voices, at 16 kHz."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cache

import numpy as np
from harness import Clip, arguments, dev_set

from oido.dsp.arrays import Floats
from oido.dsp.resample import RATE_HZ, WIDE_RATE_HZ, resample
from oido.training.augment.channels import through_codec
from oido.training.augment.rooms import from_direct_path
from oido.training.augment.signals import at_power, convolve, excerpt
from oido.training.corpus.audio_cache import load_audio

_LEAD_SAMPLES = WIDE_RATE_HZ // 2
_HISS_DB = -50  # against the reverberant speech
_PEAK_SAMPLES = 2048  # 128 ms, as in Picovoice's benchmark
_TALK_MARGIN_SAMPLES = 2 * WIDE_RATE_HZ


def in_rooms(clips: Sequence[Clip], direct_gain_db: float = 0) -> list[Clip]:
    """Each in the next of dev's rooms, with the whole tail, a lead-in and a faint hiss."""
    rooms = [from_direct_path(room.samples, direct_gain_db) for room in wide_set("rooms")]
    chance, scenes = np.random.default_rng(0), []
    for number, clip in enumerate(clips):
        room = rooms[number % len(rooms)]
        wet = convolve(np.pad(clip.samples, (_LEAD_SAMPLES, len(room))), room)
        hiss = chance.standard_normal(len(wet), np.float32)
        power = float(wet @ wet) / len(clip.samples)
        scenes.append(_recorded(clip, wet + at_power(hiss, power, _HISS_DB)))
    return scenes


def by_telephone(clips: Sequence[Clip]) -> list[Clip]:
    """Each at 8 kHz and through mu-law."""
    return [c.with_audio(through_codec(resample(*c.sound), "ULAW"), RATE_HZ) for c in clips]


def in_noise(clips: Sequence[Clip], snrs_db: Sequence[float]) -> list[Clip]:
    """Each in one of dev's noises, from half a second before it, at the next of the ratios."""
    noises = [clip.samples for clip in dev_set("noise", clips[0].rate_hz) if clip.samples.any()]
    chance, scenes = np.random.default_rng(0), []
    for number, clip in enumerate(clips):
        speech = np.pad(clip.samples, clip.rate_hz // 2)
        noise = excerpt(noises[chance.integers(len(noises))], len(speech), chance)
        noise = at_power(noise, float(np.mean(clip.samples**2)), -snrs_db[number % len(snrs_db)])
        scenes.append(_recorded(clip, speech + noise))
    return scenes


def in_kitchen(clips: Sequence[Clip], snrs_db: Sequence[float]) -> list[Clip]:
    """Each at the next of the ratios, which are of the loudest parts of speech and noise."""
    chance, scenes = np.random.default_rng(0), []
    for number, clip in enumerate(clips):
        speech = np.pad(clip.samples, _LEAD_SAMPLES)
        noise = excerpt(_kitchen(), len(speech), chance)
        ratio = (
            _peak_power(speech) / _peak_power(noise) / 10 ** (snrs_db[number % len(snrs_db)] / 10)
        )
        scenes.append(_recorded(clip, speech + noise * ratio**0.5))
    return scenes


def before_talk(clips: Sequence[Clip], talk_db: float) -> list[Clip]:
    """Other people talk from 2 s before each until 2 s after, so much under its mean power."""
    others = [at_power(clip.samples, 1, 0) for clip in wide_set("en-other")]
    chance, scenes = np.random.default_rng(0), []
    for clip in clips:
        speech = np.pad(clip.samples, _TALK_MARGIN_SAMPLES)
        talk = np.concatenate([others[i] for i in chance.integers(len(others), size=20)])
        talk = at_power(talk[: len(speech)], float(np.mean(clip.samples**2)), talk_db)
        scenes.append(_recorded(clip, speech + talk))
    return scenes


def wide_set(name: str) -> list[Clip]:
    return dev_set(name, WIDE_RATE_HZ)


@cache
def _kitchen() -> Floats:
    return load_audio(arguments().dev / "en-orders" / "kitchen.flac", WIDE_RATE_HZ)


def _peak_power(samples: Floats) -> float:
    starts = np.arange(0, len(samples), _PEAK_SAMPLES)
    return float(np.add.reduceat(samples**2, starts).max())


def _recorded(clip: Clip, samples: Floats) -> Clip:
    steps = np.round(samples * (0.5 * 32768 / np.abs(samples).max()))
    return replace(clip, samples=np.asarray(steps / 32768, np.float32))
