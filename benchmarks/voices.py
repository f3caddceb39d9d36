"""How many common full names whisper-small makes out of the attendant's voice, over mu-law."""

import hashlib
import os
import random
import re
from collections.abc import Callable, Mapping
from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
from callers import over_mu_law
from faker.providers.person.en_US import Provider
from harness import arguments, model, publish

from oido.config import Settings
from oido.daemon.attendant_resources import AttendantResources
from oido.daemon.task import Task
from oido.daemon.voice.installed import piper_file
from oido.decoder.models.phone_model import PhoneModel
from oido.dialogue.parties import Party
from oido.dsp.arrays import Floats
from oido.dsp.resample import RATE_HZ, resample

_WHISPER, _WHISPER_HZ = "openai/whisper-small", 16_000
_KEPT = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache", "oido", "benchmarks")


def common_names() -> list[str]:
    """The 50 commonest given names of each sex in the United States, and its 100 surnames."""

    def commonest(shares: Mapping[str, float], count: int) -> list[str]:
        return sorted(shares, key=lambda name: -shares[name])[:count]

    given = commonest(Provider.first_names_male, 50) + commonest(Provider.first_names_female, 50)
    random.Random(0).shuffle(given)
    return list(map(" ".join, zip(given, commonest(Provider.last_names, 100), strict=True)))


@cache
def whisper() -> Any:
    """Its weights are turned into 8 bits for CTranslate2 once, which is several times faster."""
    from faster_whisper import WhisperModel

    if not (folder := _KEPT / "whisper-small-int8").exists():
        from ctranslate2.converters import TransformersConverter

        converter = TransformersConverter(_WHISPER, None, ["tokenizer.json"], load_as_float16=True)
        converter.convert(str(folder), quantization="int8")
    return WhisperModel(str(folder), "cpu", compute_type="int8", cpu_threads=1)


def transcript(samples: Floats) -> str:
    """With no hint of its words. It is kept, so a run can be stopped and resumed."""
    if not (path := _KEPT / hashlib.sha256(samples.tobytes()).hexdigest()).exists():
        options = {"beam_size": 1, "temperature": 0, "without_timestamps": True}
        segments, _ = whisper().transcribe(samples, "en", max_new_tokens=200, **options)
        path.write_text("".join(segment.text for segment in segments))
    return path.read_text()


def has_name(text: str, name: str, same: Callable[[str], set[object]]) -> bool:
    words, (given, surname) = re.findall(r"[\w']+", text.lower()), name.lower().split()
    pairs = zip(words, words[1:], strict=False)  # noqa: RUF007
    return any(same(one) & same(given) and same(two) & same(surname) for one, two in pairs)


def by_sound(word: str) -> set[object]:
    english = model("en")
    assert isinstance(english, PhoneModel)
    return {word, *english.language.lexicon.look_up(word)}


def spoken(attendant: AttendantResources, name: str) -> Floats:
    party = Party(str(100 + common_names().index(name)), name)
    parts = attendant.script.prompts.parts("connecting", [party])
    for part in parts:
        attendant.speaker.sound_of(part)
    attendant.speaker.wait_until_idle()  # so that no fallback speaks on a busy machine
    sound = np.concatenate([attendant.speaker.sound_of(part).result() for part in parts])
    return resample(over_mu_law(np.pad(sound, 2000)), RATE_HZ, _WHISPER_HZ)


def measure(voice: str, names: list[str], staff: Path, together: int) -> list[object]:
    """Whisper spends as long on one prompt as on 30 s, so it may be given several `together`."""
    settings = Settings(directory=staff, audiosocket="-", voice=voice)
    attendant = Task.load_attendant(settings, "extension").attendant
    assert attendant
    heard: list[str] = []
    for start in range(0, len(names), together):
        group = names[start : start + together]
        text = transcript(np.concatenate([spoken(attendant, name) for name in group]))
        heard += [text] * len(group)
        if missed := [name for name in group if not has_name(text, name, by_sound)]:
            print(f"{', '.join(missed)}: {text}", flush=True)
    shares = (
        100 * sum(has_name(*pair, same) for pair in zip(heard, names, strict=True)) / len(names)
        for same in (by_sound, lambda word: {word})
    )
    return [voice, len(names), together, *shares]


def main() -> None:
    if not (neural := piper_file(None, "en")):
        raise SystemExit("run `oido voice install` first")
    names = common_names()[:: arguments().every]
    _KEPT.mkdir(parents=True, exist_ok=True)
    with TemporaryDirectory() as folder:
        rows = "".join(f"{name},{number}\n" for number, name in enumerate(common_names(), 100))
        (staff := Path(folder, "staff.csv")).write_text(f"name,extension\n{rows}")
        table = [
            measure(neural.stem, names, staff, 7),
            measure(neural.stem, names[::5], staff, 1),
            measure("en-us", names[:28], staff, 7),
        ]
    heading = "voice", "names", "prompts at a time", "% understood", "% spelt as listed"
    publish("voices", heading, table)


if __name__ == "__main__":
    main()
