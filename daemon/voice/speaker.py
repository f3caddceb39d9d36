"""Has the sound of each part of a prompt ready, or has the voice make it."""

import re
import time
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
from oido.dialogue.flow import InLanguage
from oido.dialogue.prompts import Part, Words
from oido.dsp.arrays import Floats
from oido.dsp.resample import RATE_HZ
from oido.errors import OidoError

MOST_KEPT = 500  # names, of about 30 kB each
MOST_LETTERS_KEPT = 8000  # of programs' sentences, at about 3 kB each
_PREPARING_S = 20.0  # after that, the rest is made while calls are taken
_FALLBACK_AFTER_S = 0.9  # which leaves the fallback time within a caller's longest wait
_FRAME_S = 0.02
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
        rate_hz: int = RATE_HZ,
    ) -> None:
        """`pronounce` takes a name and an extension. `recordings` go by label or by extension."""
        self.voice, self.rate_hz = voice, rate_hz
        self.others: Mapping[str, Speaker] = {}  # by language
        self._language = language
        self._pronounce = pronounce
        self._recordings = recordings
        self._prepared: dict[Part, Sound] = {}
        self._recent: OrderedDict[Part, Sound] = OrderedDict()

    @property
    def fault(self) -> str | None:
        """That of its voice, or of another language's."""
        faults = (each.voice.fault for each in (self, *self.others.values()))
        return next(filter(None, faults), None)

    def prepare(self, fixed: Sequence[Words], wait_s: float = _PREPARING_S) -> None:
        """Make these now and keep them, so that a reply can start while its name is being made."""
        voice, before, synthesised = self.voice, self.voice.fixed_sounds.get(self.rate_hz, {}), {}
        for words in fixed:
            if words.label in self._recordings or not re.search(r"\w", words.text):
                self._prepared[words] = sound = Sound()
                sound.set_result(self._make(words, voice))
            else:
                sound = self._unless_failed(before.get(words.text), words, is_kept=True)
                self._prepared[words] = synthesised[words.text] = sound
        voice.fixed_sounds[self.rate_hz] = synthesised
        wait(self._prepared.values(), 0 if voice.fault else wait_s)

    def sound_of(self, part: Part | InLanguage) -> Sound:
        """Return at once. What has failed before is tried again."""
        if isinstance(part, InLanguage):
            return self.others.get(part.language, self).sound_of(part.part)
        is_fixed = part in self._prepared
        sounds = self._prepared if is_fixed else self._recent
        # Other words may be a caller's account number, which has no place on the disk.
        is_kept = is_fixed or not isinstance(part, Words)
        sound = sounds[part] = self._unless_failed(sounds.pop(part, None), part, is_kept)
        while len(self._recent) > MOST_KEPT or (not is_kept and self._holds_too_much_text()):
            self._recent.popitem(last=False)
        if not (fallback := self.voice.fallback) or (sound.done() and not sound.exception()):
            return sound
        due_s = time.monotonic() + _FALLBACK_AFTER_S
        return fallback.submit(partial(self._or_else, sound, due_s, part, fallback))

    def wait_until_idle(self) -> None:
        for voice in filter(None, (self.voice, self.voice.fallback)):
            voice.submit(partial(self._make, Words(""), voice)).result()
        for other in self.others.values():
            other.wait_until_idle()

    def _holds_too_much_text(self) -> bool:
        letters = sum(len(part.text) for part in self._recent if isinstance(part, Words))
        return letters > MOST_LETTERS_KEPT

    def _unless_failed(self, sound: Sound | None, part: Part, is_kept: bool) -> Sound:
        if sound is None or (sound.done() and sound.exception()):
            return self.voice.submit(partial(self._make, part, self.voice, is_kept))
        return sound

    def _or_else(self, sound: Sound, due_s: float, part: Part, fallback: Voice) -> Floats:
        """A sound that comes too late for this caller is still kept for the next."""
        try:
            return sound.result(max(0, due_s - time.monotonic()))
        except TimeoutError:
            if not self.voice.fault:
                self.voice.report("it was too slow, and espeak-ng spoke in its place")
        except OidoError:
            pass  # the voice has reported it
        return self._make(part, fallback)

    def _make(self, part: Part, voice: Voice, is_kept: bool = False) -> Floats:
        is_words, rate_hz = isinstance(part, Words), self.rate_hz
        label = part.label if isinstance(part, Words) else part.extension
        text = as_text(part.text if isinstance(part, Words) else part.name)
        pause_s = _BETWEEN_SENTENCES_S if is_words and re.match(r"[.?!,:;] ", text) else 0
        if not re.search(r"\w", text):
            return np.zeros(round(pause_s * rate_hz), np.float32)
        if label in self._recordings:
            samples = _trimmed_and_levelled(
                read_recording(self._recordings[label], rate_hz), rate_hz
            )
        else:
            if not isinstance(part, Words) and (words := self._pronounce(part.name, label)):
                text = as_spoken(words, self._language, voice.alphabet)
            samples = self._synthesised(text.lstrip(".?!,:; "), voice, is_kept)
        return np.pad(samples, (round(pause_s * rate_hz), round(_BETWEEN_WORDS_S * rate_hz)))

    def _synthesised(self, text: str, voice: Voice, is_kept: bool) -> Floats:
        cache, rate_hz = voice.cache if is_kept else None, self.rate_hz
        if cache and (samples := cache.get(text, rate_hz)) is not None:
            return samples
        samples = _trimmed_and_levelled(voice.speak(text, rate_hz), rate_hz)
        if cache:
            cache.put(text, rate_hz, samples)
        return samples


def _trimmed_and_levelled(samples: Floats, rate_hz: int) -> Floats:
    """In whole 16-bit steps, so that what is sent is exactly what the echo is compared with."""
    size = round(_FRAME_S * rate_hz)
    frames = np.pad(samples, (0, -len(samples) % size)).reshape(-1, size)
    levels = np.sqrt(np.square(frames).mean(axis=1))
    if not levels.any():
        return samples[:0]
    audible = np.flatnonzero(levels > _AUDIBLE * levels.max())
    gain = min(_LOUDEST_FRAME / levels.max(), _HIGHEST_PEAK / np.abs(samples).max())
    kept = frames[audible[0] : audible[-1] + 1].ravel()
    return np.asarray(np.round(kept * gain * 32768) / 32768, np.float32)
