"""Has the sound of each part of a prompt ready, or has the voice make it."""

import re
from collections import OrderedDict
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import wait
from functools import partial
from pathlib import Path

import numpy as np

from oido.daemon.voice.phonemes import as_spoken, as_text
from oido.daemon.voice.recordings import read_recording
from oido.daemon.voice.voice import Sound, Voice
from oido.decoder.lexicon.phones import Pronunciation
from oido.dialogue.prompts import Part, Words
from oido.dsp.arrays import Floats
from oido.dsp.resample import RATE_HZ

MOST_KEPT = 500  # names, of about 30 kB each
_PREPARING_S = 20.0  # after that, the rest is made while calls are taken
_FRAME_SAMPLES = RATE_HZ // 50
_LOUDEST_FRAME = 10 ** (-15 / 20)
_HIGHEST_PEAK = 0.9
_AUDIBLE = 10 ** (-40 / 20)  # of the loudest frame
_BETWEEN_WORDS_S, _BETWEEN_SENTENCES_S = 0.04, 0.25

Pronounce = Callable[[str, str], Sequence[tuple[str, Pronunciation]]]


class Speaker:
    def __init__(
        self,
        voice: Voice,
        language: str,
        pronounce: Pronounce,
        recordings: Mapping[str, Path],
    ) -> None:
        """`pronounce` takes a name and an extension. `recordings` go by label or by extension."""
        self.voice = voice
        self._language = language
        self._pronounce = pronounce
        self._recordings = recordings
        self._prepared: dict[Part, Sound] = {}
        self._recent: OrderedDict[Part, Sound] = OrderedDict()

    def prepare(self, fixed: Sequence[Words]) -> None:
        """Make these now and keep them, so that a reply can start while its name is being made."""
        voice, before, synthesised = self.voice, self.voice.fixed_sounds, {}
        for words in fixed:
            if words.label in self._recordings or not words.label:
                self._prepared[words] = sound = Sound()
                sound.set_result(self._make(words))
            else:
                sound = self._unless_failed(before.get(words.text), words)
                self._prepared[words] = synthesised[words.text] = sound
        voice.fixed_sounds = synthesised
        wait(self._prepared.values(), 0 if voice.fault else _PREPARING_S)

    def sound_of(self, part: Part) -> Sound:
        """Return at once. What has failed before is tried again."""
        if part in self._prepared:
            sound = self._prepared[part] = self._unless_failed(self._prepared[part], part)
            return sound
        sound = self._recent[part] = self._unless_failed(self._recent.pop(part, None), part)
        if len(self._recent) > MOST_KEPT:
            self._recent.popitem(last=False)
        return sound

    def wait_until_idle(self) -> None:
        self.voice.submit(partial(self._make, Words(""))).result()

    def _unless_failed(self, sound: Sound | None, part: Part) -> Sound:
        if sound is None or (sound.done() and sound.exception()):
            return self.voice.submit(partial(self._make, part))
        return sound

    def _make(self, part: Part) -> Floats:
        is_words = isinstance(part, Words)
        label = part.label if isinstance(part, Words) else part.extension
        text = as_text(part.text if isinstance(part, Words) else part.name)
        pause_s = _BETWEEN_SENTENCES_S if is_words and re.match(r"[.?!,:;] ", text) else 0
        if not re.search(r"\w", text):
            return np.zeros(0, np.float32)
        if label in self._recordings:
            samples = read_recording(self._recordings[label])
        elif not isinstance(part, Words) and (words := self._pronounce(part.name, part.extension)):
            spoken = as_spoken(words, self._language, self.voice.alphabet)
            samples = self.voice.speak(spoken)
        else:
            samples = self.voice.speak(text.lstrip(".?!,:; "))
        pauses = round(pause_s * RATE_HZ), round(_BETWEEN_WORDS_S * RATE_HZ)
        return np.pad(_trimmed_and_levelled(samples), pauses)


def _trimmed_and_levelled(samples: Floats) -> Floats:
    """In whole 16-bit steps, so that what is sent is exactly what the echo is compared with."""
    frames = np.pad(samples, (0, -len(samples) % _FRAME_SAMPLES)).reshape(-1, _FRAME_SAMPLES)
    levels = np.sqrt(np.square(frames).mean(axis=1))
    if not levels.any():
        return samples[:0]
    audible = np.flatnonzero(levels > _AUDIBLE * levels.max())
    gain = min(_LOUDEST_FRAME / levels.max(), _HIGHEST_PEAK / np.abs(samples).max())
    kept = frames[audible[0] : audible[-1] + 1].ravel()
    return np.asarray(np.round(kept * gain * 32768) / 32768, np.float32)
