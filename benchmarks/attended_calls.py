"""Many attended calls at once on one core, on lines that echo. Each that ends is replaced."""

import gc
import os
import select
import selectors
import socket
import struct
import time
import uuid
from contextlib import closing
from dataclasses import dataclass, field
from functools import partial
from unittest import mock

import numpy as np
from attendant import attendant_of
from callers import FRAME_S, FRAME_SAMPLES, over_mu_law, speech_span
from harness import arguments, daemon, dev_set, model_path, publish, wanted

from oido.daemon.calls.agi import Outcomes
from oido.daemon.calls.server import CallServer
from oido.daemon.calls.transports.audiosocket import AUDIO_HEADER, AudioSocketCall
from oido.daemon.sockets.publisher import Publisher

_SECONDS, _RAMP_S = 30.0, 6.0
_FRAME_BYTES = len(AUDIO_HEADER) + 2 * FRAME_SAMPLES
_SO_TIMESTAMPNS = 35  # the kernel notes each arrival, so this process's own delays do not count
_SCRIPT_FRAMES = 500
_ECHO_SHIFT = 3  # 18 dB down
_LIMIT_MS = 40
_COUNTS = 75, 100, 125, 150


@dataclass
class Caller:
    script: np.ndarray  # frames
    echo_frames: int
    heard: list[np.ndarray] = field(default_factory=list)
    arrivals: list[float] = field(default_factory=list)


def lateness_s(times: list[float]) -> np.ndarray:
    """Against a perfect tick, set by the earliest frame."""
    offsets = np.array(times) - FRAME_S * np.arange(len(times))
    return np.asarray(offsets - offsets.min(initial=np.inf))


def scripts() -> list[np.ndarray]:
    """A name over the greeting or after it, and a yes in case that is asked for."""
    chance, made = np.random.default_rng(0), []
    yes = next(clip.samples for clip in dev_set("en-other") if clip.words == ("yes",))
    for clip in dev_set("en-names")[::5]:
        start, end = speech_span(clip.samples)
        lead = np.zeros(int(chance.uniform(0.5, 3.5) * 8000))
        said = np.r_[lead, clip.samples[max(0, start - 800) : end + 2400], np.zeros(28_000), yes]
        said = np.pad(said, (0, _SCRIPT_FRAMES * FRAME_SAMPLES))[: _SCRIPT_FRAMES * FRAME_SAMPLES]
        samples = over_mu_law(said + 3e-4 * chance.standard_normal(len(said)))
        made.append((samples * 28_000).astype("<i2").reshape(-1, FRAME_SAMPLES))
    return made


class Crowd:
    """Rings until there are `count` calls."""

    def __init__(self, count: int, port: int) -> None:
        self.callers: list[Caller] = []
        self._count, self._port, self._voices = count, port, scripts()
        self._lines = selectors.DefaultSelector()

    def talk(self, elapsed_s: float, wait_s: float) -> bool:
        """Return whether any frame had come."""
        lines, callers = self._lines, self.callers
        while len(lines.get_map()) < self._count * min(1, elapsed_s / _RAMP_S):
            line = socket.create_connection(("127.0.0.1", self._port))
            line.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            line.setsockopt(socket.SOL_SOCKET, _SO_TIMESTAMPNS, 1)
            line.sendall(b"\x01\x00\x10" + uuid.uuid4().bytes)
            callers.append(
                Caller(self._voices[len(callers) % len(self._voices)], 1 + len(callers) % 15)
            )
            lines.register(line, selectors.EVENT_READ, (line, callers[-1]))
        for key, _ in (ready := lines.select(wait_s)):
            if not answer(*key.data):
                lines.unregister(key.data[0])
                key.data[0].close()
        return bool(ready)

    def close(self) -> None:
        for key in self._lines.get_map().values():
            key.data[0].close()
        self._lines.close()


def on_the_wall_clock(count: int) -> list[object]:
    staff = arguments().dev / "en-names" / "staff.csv"
    options = "--model", model_path("en"), "--directory", staff, "--audiosocket", "127.0.0.1:0"
    with (
        daemon("--attendant", *options) as served,
        closing(Crowd(count, served.ports["AudioSocket"])) as crowd,
    ):
        for thread in os.listdir(f"/proc/{served.process.pid}/task"):  # noqa: PTH208
            os.sched_setaffinity(int(thread), {max(os.sched_getaffinity(0))})
        cores = os.sched_getaffinity(0)
        os.sched_setaffinity(0, {min(cores)})
        began, cpu_s = time.monotonic(), served.cpu_s()
        while (elapsed_s := time.monotonic() - began) < _SECONDS:
            crowd.talk(elapsed_s, FRAME_S)
        share = (served.cpu_s() - cpu_s) / elapsed_s
        os.sched_setaffinity(0, cores)
    return row(
        count, np.concatenate([lateness_s(caller.arrivals) for caller in crowd.callers]), share
    )


def on_the_cpu_clock(count: int) -> list[object]:
    """The clock runs only while the calls are served, and leaps over the waits between."""
    task, leap_s, idle_s = attendant_of("staff.csv"), -time.process_time(), 0.0
    sent: dict[AudioSocketCall, list[float]] = {}

    def clock() -> float:
        return time.process_time() + leap_s

    class TimedCall(AudioSocketCall):
        def tick(self, now: float) -> None:
            super().tick(now)
            if self.is_paced:
                sent.setdefault(self, []).append(clock())

    publisher = Publisher(mock.Mock(send_multipart=len))
    with (
        mock.patch("time.monotonic", clock),
        closing(CallServer(lambda: task, publisher)) as server,
    ):
        address = server.listen("127.0.0.1:0", partial(TimedCall, Outcomes()))
        with closing(Crowd(count, int(address.rpartition(":")[2]))) as crowd:
            gc.freeze()
            gc.disable()  # it would walk the callers' objects on the daemon's time
            began = clock()
            while (now := clock()) < began + _SECONDS:
                while crowd.talk(now - began, 0):
                    pass
                leap_s -= clock() - now
                if not select.select([server.descriptor], [], [], 0)[0]:
                    wait_s = min(max(0, server.wait_s), FRAME_S)
                    leap_s, idle_s = leap_s + wait_s, idle_s + wait_s
                server.serve()
    gc.enable()
    late_s = np.concatenate([lateness_s(times) for times in sent.values()])
    return row(count, late_s, 1 - idle_s / _SECONDS)


def row(count: int, late_s: np.ndarray, share: float) -> list[object]:
    worst = map(float, 1000 * np.quantile(late_s, (0.99, 1)))
    return [count, len(late_s), *worst, int(sum(1000 * late_s > _LIMIT_MS)), 100 * share]


def answer(line: socket.socket, caller: Caller) -> bool:
    """Send a frame for the one that has come; return False at the call's end."""
    frame, notes, _, _ = line.recvmsg(_FRAME_BYTES, 64)
    if len(frame) < _FRAME_BYTES:
        return False
    seconds, nanoseconds = struct.unpack("ll", notes[0][2]) if notes else (time.time(), 0)
    caller.arrivals.append(seconds + nanoseconds / 1e9)
    caller.heard.append(np.frombuffer(frame, "<i2", offset=len(AUDIO_HEADER)))
    said = caller.script[(len(caller.heard) - 1) % _SCRIPT_FRAMES]
    if len(caller.heard) > caller.echo_frames:
        said = said + (caller.heard[-1 - caller.echo_frames] >> _ECHO_SHIFT)
    line.sendall(AUDIO_HEADER + said.tobytes())
    return True


def main() -> None:
    late = "ms late, 99th percentile", "most", f"frames over {_LIMIT_MS} ms late"
    for name, run in (("attended-cpu", on_the_cpu_clock), ("attended-wall", on_the_wall_clock)):
        if wanted(name):
            publish(name, ("calls", "frames", *late, "% of the core"), [*map(run, _COUNTS)])


if __name__ == "__main__":
    main()
