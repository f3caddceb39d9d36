"""What the benchmarks share: their arguments, audio, a daemon to measure, and tables for docs/."""

import argparse
import csv
import re
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import cache
from pathlib import Path
from statistics import fmean
from threading import Event, Thread

import numpy as np
import psutil

from oido.clients import Control, Subscriber
from oido.decoder import Model, load_model
from oido.dsp.arrays import Floats
from oido.dsp.resample import RATE_HZ, Sound, resample
from oido.training.corpus.audio_cache import load_audio, load_sound

DOCS = Path(__file__).parents[1] / "docs"
OIDO = [sys.executable, "-m", "oido.cli"]


@dataclass(frozen=True)
class Clip:
    samples: Floats
    words: tuple[str, ...]
    speaker: str = ""
    rate_hz: int = RATE_HZ
    slots: dict[str, str] = field(default_factory=dict)

    @property
    def sound(self) -> Sound:
        return Sound(self.samples, self.rate_hz)

    def with_audio(self, samples: Floats, rate_hz: int) -> "Clip":
        return replace(self, samples=samples, rate_hz=rate_hz)

    def with_slots(self, **slots: str) -> "Clip":
        return replace(self, slots=slots)


@cache
def arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=sys.modules["__main__"].__doc__)
    parser.add_argument("dev", type=Path, help="the corpus's dev folder")
    parser.add_argument("--write", action="store_true", help="put the tables into docs/")
    parser.add_argument("--only", nargs="+", metavar="TABLE", help="make only these tables")
    parser.add_argument("--models", type=Path, help="a folder to take en.oido and es.oido from")
    parser.add_argument("--every", type=int, default=1, metavar="N", help="use every Nth caller")
    parser.add_argument("--cases", type=Path, metavar="FOLDER", help="of a clinic's recorded calls")
    return parser.parse_args()


def wanted(table: str) -> bool:
    return not arguments().only or table in arguments().only


def model_path(language: str) -> str:
    return str(arguments().models / f"{language}.oido") if arguments().models else language


@cache
def model(language: str) -> Model:
    return load_model(model_path(language))


@cache
def as_recorded(name: str) -> list[Clip]:
    folder, clips = arguments().dev / name, []
    with (folder / "manifest.tsv").open(encoding="utf-8") as file:
        for row in csv.DictReader(file, delimiter="\t", quoting=csv.QUOTE_NONE):
            samples, rate_hz = load_sound(folder / row["audio"])
            words = tuple((row.get("text") or "").split())
            slots = dict(pair.split("=") for pair in (row.get("slots") or "").split(";") if pair)
            clips.append(Clip(samples, words, row["speaker"], rate_hz, slots))
    return clips


@cache
def dev_set(name: str, rate_hz: int = RATE_HZ) -> list[Clip]:
    return [c.with_audio(resample(*c.sound, rate_hz), rate_hz) for c in as_recorded(name)]


def joined(clips: Sequence[Clip], gap_s: float = 0) -> Clip:
    pieces = [np.pad(clip.samples, (0, round(gap_s * RATE_HZ))) for clip in clips]
    return Clip(np.concatenate(pieces), sum((clip.words for clip in clips), ()), clips[0].speaker)


def digit_strings(count: int, length: int, gap_s: float = 0) -> list[Clip]:
    """Single telephone digits of one speaker at a time, joined."""
    chance, clips = np.random.default_rng(length), dev_set("en-digits-phone")
    voices = [[c for c in clips if c.speaker == s] for s in sorted({c.speaker for c in clips})]
    chosen = (voices[number % len(voices)] for number in range(count))
    return [
        joined([own[i] for i in chance.integers(len(own), size=length)], gap_s) for own in chosen
    ]


def in_room(
    samples: Floats, lead_s: float, trail_s: float, seed: int = 0, rate_hz: int = RATE_HZ
) -> Floats:
    """With pauses around it, and the faint hiss of a quiet room."""
    padded = np.pad(samples, (round(lead_s * rate_hz), round(trail_s * rate_hz)))
    return padded + 1e-4 * np.random.default_rng(seed).standard_normal(len(padded), np.float32)


def pcm(samples: Floats) -> bytes:
    return bytes((samples.clip(-1, 1) * 32767).astype("<i2").tobytes())


def in_real_time(
    write: Callable[[bytes], object], data: bytes, block_s: float, began: float
) -> None:
    """Write each block of PCM when it would have been spoken, counting from the time `began`."""
    size = round(2 * block_s * RATE_HZ)
    for number, start in enumerate(range(0, len(data), size), 1):
        time.sleep(max(0, began + number * block_s - time.time()))
        write(data[start : start + size])


def speak(text: str, voice: str, words_a_minute: int = 160, rate_hz: int = RATE_HZ) -> Floats:
    """`voice` is one of espeak-ng's, or flite's "rms"."""
    with tempfile.NamedTemporaryFile(suffix=".wav") as file:
        espeak = ["espeak-ng", "-v", voice, "-s", str(words_a_minute), "-a", "70", "-w", file.name]
        flite = ["flite", "-voice", voice, "-o", file.name, "-t"]
        subprocess.run([*(flite if voice == "rms" else espeak), text], check=True)
        return load_audio(Path(file.name), rate_hz)


def cpu_s(pid: int) -> float:
    """Return the CPU time of all a process's threads, to the nanosecond."""
    tasks = Path(f"/proc/{pid}/task").glob("*/schedstat")
    return sum(int(task.read_text().split()[0]) for task in tasks) / 1e9


@dataclass(frozen=True)
class Daemon:
    process: subprocess.Popen[bytes]
    ready_s: float
    ports: dict[str, int]
    events: Subscriber
    control: Control
    endpoints: tuple[str, str]
    reloaded: Event

    def cpu_s(self) -> float:
        return cpu_s(self.process.pid)

    def megabytes(self) -> float:
        return float(psutil.Process(self.process.pid).memory_info().rss / 1e6)

    def write(self, data: bytes) -> None:
        assert self.process.stdin
        self.process.stdin.write(data)
        self.process.stdin.flush()

    def wait_until_heard(self, seconds: float) -> None:
        while self.control.request("status")["time"] < seconds - 0.001:
            time.sleep(0.02)


@contextmanager
def daemon(*options: object) -> Iterator[Daemon]:
    with tempfile.TemporaryDirectory(prefix="oido-") as folder:
        events, control = f"ipc://{folder}/events", f"ipc://{folder}/control"
        command = [*OIDO, "serve", "--events", events, "--control", control, *map(str, options)]
        began = time.monotonic()
        with subprocess.Popen(command, stdin=subprocess.PIPE, stderr=subprocess.PIPE) as process:
            assert process.stderr
            reloaded = Event()
            log = Thread(target=_pass_on_log, args=(process.stderr, reloaded), daemon=True)
            try:
                greeting = next(line.decode() for line in process.stderr if b"listening" in line)
                ready_s = time.monotonic() - began
                log.start()
                ports = {
                    name: int(port) for name, port in re.findall(r"(\w+) at [\d.]+:(\d+)", greeting)
                }
                with Subscriber(events, control) as subscriber:
                    clients = subscriber, Control(control), (events, control)
                    yield Daemon(process, ready_s, ports, *clients, reloaded)
            finally:
                process.terminate()
                if log.is_alive():
                    log.join()


def _pass_on_log(lines: Iterable[bytes], reloaded: Event) -> None:
    """A pipe that nobody reads would fill with warnings, and stop the daemon."""
    for line in lines:
        sys.stderr.buffer.write(line)
        if line.startswith(b"oido: reloaded"):
            reloaded.set()


def publish(name: str, heading: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Print a table and, if asked, put it between the marks of that name in docs/."""

    def line(cells: Sequence[object]) -> str:
        shown = (f"{cell:.1f}" if isinstance(cell, float) else str(cell) for cell in cells)
        return f"| {' | '.join(shown)} |\n"

    table = line(heading) + "|---" + "|--:" * (len(heading) - 1) + "|\n" + "".join(map(line, rows))
    print(table, flush=True)
    opening, closing = f"<!-- {name} -->\n", f"<!-- /{name} -->"
    for page in DOCS.glob("*.md") if arguments().write else ():
        before, found, rest = page.read_text().partition(opening)
        if found:
            page.write_text(before + opening + table + rest[rest.index(closing) :])


def publish_calibration(name: str, judged: Sequence[tuple[float, bool]]) -> None:
    """`judged` holds each result's confidence, and whether it was right."""
    rows = []
    for low, high in ((0, 0.2), (0.2, 0.5), (0.5, 0.85), (0.85, 0.95), (0.95, 1)):
        inside = [pair for pair in judged if low < pair[0] <= high]
        means = (100 * fmean(column) for column in zip(*inside, strict=True))
        rows.append([f"{low} to {high}", len(inside), *means])
    publish(name, ("confidence", "results", "mean confidence", "really right"), rows)
