"""CPU and memory in real time, at a microphone and from a pipe, beside PocketSphinx."""

import subprocess
import sys
import tempfile
import threading
import time
from pathlib import Path

import numpy as np
import psutil
import sphinx
from cost import FOUR_DIGITS, PAUSE_S, jsgf
from harness import cpu_s, daemon, digit_strings, in_real_time, in_room, pcm, publish
from microphone import loudspeaker, virtual_microphone

from oido.dsp.resample import RATE_HZ

_BLOCK_S = 0.02
_SETTLING_S, _WATCHED_S = 3, 20


def at_the_microphone(data: bytes) -> list[object]:
    with virtual_microphone(), daemon("--input", "mic") as served:
        return watch_playing(served.process.pid, data)


def sphinx_at_the_microphone(data: bytes) -> list[object]:
    with tempfile.TemporaryDirectory() as folder, virtual_microphone():
        command = [sys.executable, sphinx.__file__, str(jsgf(Path(folder), FOUR_DIGITS))]
        with subprocess.Popen(command, stdout=subprocess.PIPE) as process:
            try:
                assert process.stdout
                assert process.stdout.readline()
                return watch_playing(process.pid, data)
            finally:
                process.terminate()


def from_a_pipe(data: bytes) -> list[object]:
    with daemon("--input", "-", "--rate", RATE_HZ) as served:
        pacing = served.write, data, _BLOCK_S, time.time()
        return watch(served.process.pid, threading.Thread(target=in_real_time, args=pacing))


def watch_playing(pid: int, data: bytes) -> list[object]:
    with loudspeaker(500) as player:
        assert player.stdin
        return watch(pid, threading.Thread(target=player.stdin.write, args=[data]))


def watch(pid: int, writer: threading.Thread) -> list[object]:
    """Return the process's per cent of a core, and its megabytes."""
    writer.start()
    time.sleep(_SETTLING_S)
    began = cpu_s(pid)
    time.sleep(_WATCHED_S)
    share = (cpu_s(pid) - began) / _WATCHED_S
    writer.join()
    return [f"{100 * share:.2f}", psutil.Process(pid).memory_info().rss / 1e6]


def main() -> None:
    seconds = _SETTLING_S + _WATCHED_S + 1
    speech = np.concatenate([in_room(c.samples, 0, PAUSE_S) for c in digit_strings(20, 4)])
    sounds = {"quiet room": in_room(speech[:0], 0, seconds), "steady speech": speech}
    ways = {
        "microphone": at_the_microphone,
        "microphone, PocketSphinx": sphinx_at_the_microphone,
        "pipe": from_a_pipe,
    }
    rows = [
        [f"{title}, {way}", *listen(pcm(samples[: seconds * RATE_HZ]))]
        for title, samples in sounds.items()
        for way, listen in ways.items()
    ]
    publish("live", ("in real time", "% of a core", "MB"), rows)


if __name__ == "__main__":
    main()
