"""CPU, memory and start-up of the daemon beside PocketSphinx, and how they grow with the job."""

import json
import random
import subprocess
import sys
import tempfile
from collections.abc import Sequence
from pathlib import Path
from statistics import median

import numpy as np
import soxr
import sphinx
from harness import (
    arguments,
    daemon,
    dev_set,
    digit_strings,
    in_room,
    joined,
    pcm,
    publish,
    speak,
    wanted,
)
from offices import Office

from oido.decoder import Grammar
from oido.dsp.arrays import Floats
from oido.dsp.resample import RATE_HZ, WIDE_RATE_HZ

_DIGIT = "<d> = zero | oh | one | two | three | four | five | six | seven | eight | nine;"
_ANY_DIGITS = f"{_DIGIT} public <n> = <d>+;"
FOUR_DIGITS = f"{_DIGIT} public <n> = <d> <d> <d> <d>;"
_SURNAMES, _AS_STAFF = "en-surnames-1", "the same, and for oido as a staff list"
_RUNS = 3
PAUSE_S = 0.6
_PAUSE_AFTER_A_NAME_S = 2.0  # more may follow a name, so a short pause would join the requests


def jsgf(folder: Path, rules: str) -> Path:
    (folder / "task.gram").write_text(f"#JSGF V1.0;\ngrammar task;\n{rules}\n")
    return folder / "task.gram"


def ours(
    grammar: Path, speech: Sequence[Floats], rate_hz: int = RATE_HZ, pause_s: float = PAUSE_S
) -> tuple[float, float, float]:
    """Return ms of CPU a second of speech, MB and seconds to ready. The pauses' CPU counts too."""
    audio = np.concatenate([in_room(each, 0, pause_s, rate_hz=rate_hz) for each in speech])
    kind = "--directory" if grammar.suffix == ".csv" else "--grammar"
    with daemon("--input", "-", "--rate", rate_hz, kind, grammar) as served:
        began = served.cpu_s()
        served.write(pcm(audio))
        served.wait_until_heard(len(audio) / rate_hz)
        cpu_ms = 1000 * (served.cpu_s() - began) / (sum(map(len, speech)) / rate_hz)
        return cpu_ms, served.megabytes(), served.ready_s


def theirs(grammar: Path, speech: Sequence[Floats], rate_hz: int) -> tuple[float, float]:
    """It is given the utterances already cut and at its own rate, and so does no endpointing."""
    files = [grammar.with_name(f"{number}.raw") for number in range(len(speech))]
    for file, samples in zip(files, speech, strict=True):
        file.write_bytes(pcm(soxr.resample(samples, rate_hz, sphinx.RATE_HZ)))
    cpu_s, kilobytes = subprocess.check_output(
        [sys.executable, sphinx.__file__, grammar, *files]
    ).split()
    return 1000 * float(cpu_s) / (sum(map(len, speech)) / rate_hz), int(kilobytes) * 1024 / 1e6


def name_task(size: int, rate_hz: int = RATE_HZ) -> tuple[str, list[Floats]]:
    chance = random.Random(0)
    names = [name.lower() for name in Office.draw("en", size, chance).staff]
    speech = [speak(f"call {chance.choice(names)}", "rms", rate_hz=rate_hz) for _ in range(60)]
    return f"public <call> = call ( {' | '.join(names)} );", speech


def surname_task(folder: Path) -> tuple[str, list[Floats]]:
    """PocketSphinx gets only the bare names, and our guesses for those that it lacks."""
    clips = dev_set(_SURNAMES, WIDE_RATE_HZ)
    names = [clip.words[0] for clip in clips]
    (folder / "task.json").write_text(json.dumps(Grammar.from_sentences(names, "en").guesses))
    return f"public <name> = {' | '.join(names)};", [clip.samples for clip in clips]


def cost_table(folder: Path) -> None:
    four = FOUR_DIGITS, [c.samples for c in digit_strings(90, 4)]
    strings = [clip.samples for clip in dev_set("en-strings", WIDE_RATE_HZ)]
    tasks = {
        "four digits, 8 kHz (real)": (*four, RATE_HZ),
        "any digits, 16 kHz (real)": (_ANY_DIGITS, strings, WIDE_RATE_HZ),
        "200 surnames, 16 kHz (real)": (surnames := (*surname_task(folder), WIDE_RATE_HZ)),
        _AS_STAFF: surnames,
        "1,000 names, 16 kHz (synthetic)": (*name_task(1000, WIDE_RATE_HZ), WIDE_RATE_HZ),
    }
    rows = []
    for title, (rules, speech, rate_hz) in tasks.items():
        grammar = jsgf(folder, rules)
        own = arguments().dev / _SURNAMES / "staff.csv" if title == _AS_STAFF else grammar
        job = speech, rate_hz
        pause_s = PAUSE_S if own is grammar else _PAUSE_AFTER_A_NAME_S
        runs = [(*ours(own, *job, pause_s), *theirs(grammar, *job)) for _ in range(_RUNS)]
        cpu_ms, megabytes, ready_s, their_ms, their_megabytes = map(median, zip(*runs, strict=True))
        rows.append(
            [
                title,
                cpu_ms,
                their_ms,
                their_ms / cpu_ms,
                megabytes,
                their_megabytes,
                f"{ready_s:.2f}",
            ]
        )
    heading = (
        "grammar",
        "oido, ms of CPU a second",
        "PocketSphinx",
        "times less",
        "oido, MB",
        "PocketSphinx, MB",
        "seconds to ready",
    )
    publish("cost", heading, rows)


def growth_table(folder: Path) -> None:
    rows = []
    for size in (150, 1500):
        rules, speech = name_task(size)
        rows.append([f"{size} names", *ours(jsgf(folder, rules), speech)[:2]])
    strings = dev_set("en-strings")[:54]
    loop = jsgf(folder, _ANY_DIGITS)
    for seconds in (2.5, 25):
        samples = joined(strings).samples
        speech = np.array_split(samples, round(len(samples) / RATE_HZ / seconds))
        rows.append(
            [f"utterances of {seconds} s", *ours(loop, speech, RATE_HZ, 0.4 * seconds + 1)[:2]]
        )
    publish("growth", ("job", "ms of CPU a second of speech", "MB"), rows)


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        if wanted("cost"):
            cost_table(Path(folder))
        if wanted("growth"):
            growth_table(Path(folder))


if __name__ == "__main__":
    main()
