"""How many common full names whisper-small makes out of the attendant's voice, over mu-law."""

import random
import re
import time
from collections.abc import Callable, Mapping
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory
from unittest import mock

import numpy as np
import psutil
from callers import over_mu_law
from faker.providers.person.en_US import Provider
from harness import arguments, model, publish

from oido.config import Settings
from oido.daemon.task import Task
from oido.daemon.voice.installed import piper_file
from oido.decoder.models.phone_model import PhoneModel
from oido.dialogue.parties import Party
from oido.dsp.arrays import Floats
from oido.dsp.resample import RATE_HZ, resample

_WHISPER, _WHISPER_HZ = "openai/whisper-small", 16_000


def common_names() -> list[str]:
    """The 50 commonest given names of each sex in the United States, and its 100 surnames."""

    def commonest(shares: Mapping[str, float], count: int) -> list[str]:
        return sorted(shares, key=lambda name: -shares[name])[:count]

    given = commonest(Provider.first_names_male, 50) + commonest(Provider.first_names_female, 50)
    random.Random(0).shuffle(given)
    return list(map(" ".join, zip(given, commonest(Provider.last_names, 100), strict=True)))


def transcriber() -> Callable[[Floats], str]:
    import torch
    from transformers import pipeline

    whisper = pipeline("automatic-speech-recognition", _WHISPER, dtype=torch.bfloat16)
    options = {"language": "en", "num_beams": 1, "max_new_tokens": 30}
    return lambda samples: str(whisper(samples, generate_kwargs=options)["text"])


def has_name(text: str, name: str, same: Callable[[str], set[object]]) -> bool:
    words, (given, surname) = re.findall(r"[\w']+", text.lower()), name.lower().split()
    pairs = zip(words, words[1:], strict=False)  # noqa: RUF007
    return any(same(one) & same(given) and same(two) & same(surname) for one, two in pairs)


def by_sound(word: str) -> set[object]:
    english = model("en")
    assert isinstance(english, PhoneModel)
    return {word, *english.language.lexicon.look_up(word)}


def measure(
    voice: str, names: list[str], staff: Path, hear: Callable[[Floats], str]
) -> list[object]:
    settings = Settings(directory=staff, audiosocket="-", voice=voice)
    attendant = Task.load_attendant(settings, "extension").attendant
    assert attendant
    heard, making_s = [], []
    for extension, name in enumerate(names, 100):
        parts = attendant.script.prompts.parts("connecting", [Party(str(extension), name)])
        began = time.monotonic()
        for part in parts:
            attendant.speaker.sound_of(part)
        attendant.speaker.wait_until_idle()  # so that no fallback speaks on a busy machine
        making_s.append(time.monotonic() - began)
        sound = np.concatenate([attendant.speaker.sound_of(part).result() for part in parts])
        heard.append(hear(resample(over_mu_law(np.pad(sound, 2000)), RATE_HZ, _WHISPER_HZ)))
        if not has_name(heard[-1], name, by_sound):
            print(f"{name}: {heard[-1]}", flush=True)
    shares = (
        100 * sum(has_name(*pair, same) for pair in zip(heard, names, strict=True)) / len(names)
        for same in (by_sound, lambda word: {word})
    )
    child_mb = sum(child.memory_info().rss for child in psutil.Process().children()) // 10**6
    return [voice, len(names), *shares, round(1000 * median(making_s)), child_mb]


def main() -> None:
    if not (neural := piper_file(None, "en")):
        raise SystemExit("run `oido voice install` first")
    names, hear = common_names()[:: arguments().every], transcriber()
    with TemporaryDirectory() as folder, mock.patch.dict("os.environ", XDG_CACHE_HOME=folder):
        rows = "".join(f"{name},{number}\n" for number, name in enumerate(names, 100))
        (staff := Path(folder, "staff.csv")).write_text(f"name,extension\n{rows}")
        table = [
            measure("en-us", names[:20], staff, hear),
            measure(neural.stem, names, staff, hear),
        ]
    heading = "voice", "names", "% understood", "% spelt as listed", "ms a name", "child's MB"
    publish("voices", heading, table)


if __name__ == "__main__":
    main()
