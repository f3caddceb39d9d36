"""Many AudioSocket calls at once: delay, memory, and what holds them up."""

import itertools
import json
import os
import random
import signal
import socket
import tempfile
import time
import uuid
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import zmq
from harness import Daemon, daemon, dev_set, digit_strings, in_room, pcm, publish, wanted
from offices import Office, lexicon_names

from oido.decoder.models.model_file import load_phone_model
from oido.events import Result, Speech
from oido.wire import pack, unpack

_FRAME_S = 0.02
_FRAME_BYTES = 320
_FRAMES = 750
_PHASES = 4  # calls' frames do not all come at one instant
_PORTS = "--audiosocket", "127.0.0.1:0", "--max-calls", "1000"
_LONG_S = 28


@dataclass(frozen=True)
class Run:
    delays_s: list[float]  # of each result, behind the frame that caused it
    stalls_s: list[float]  # how long each of many control requests waited for the loop
    core_share: float
    megabytes: float


def callers(pause_s: float) -> list[bytes]:
    """Fifty who say one extension after another, and do not start together."""
    pieces = [pcm(in_room(clip.samples, 0.2, pause_s)) for clip in digit_strings(50 * 10, 4)]
    voices = [b"".join(pieces[start : start + 10]) for start in range(0, len(pieces), 10)]
    leads = (pcm(in_room(np.zeros(0, np.float32), pause_s * n / 50, 0)) for n in range(50))
    return [lead + voice for lead, voice in zip(leads, voices, strict=True)]


def connect(served: Daemon, count: int, stack: ExitStack) -> list[socket.socket]:
    address = "127.0.0.1", served.ports["AudioSocket"]
    lines = [stack.enter_context(socket.create_connection(address)) for _ in range(count)]
    for number, line in enumerate(lines):
        line.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        line.sendall(b"\x01\x00\x10" + uuid.UUID(int=number).bytes)
    return lines


def run(served: Daemon, count: int, voices: list[bytes], frames: int = _FRAMES) -> Run:
    with ExitStack() as stack:
        context = stack.enter_context(zmq.Context())
        events, probe = (stack.enter_context(context.socket(k)) for k in (zmq.SUB, zmq.DEALER))
        events.rcvhwm = probe.rcvhwm = 0
        events.subscribe(b"")
        events.connect(served.endpoints[0])
        probe.connect(served.endpoints[1])
        events.poll()
        lines = connect(served, count, stack)
        time.sleep(0.3)
        began, cpu_s = time.time(), served.cpu_s()
        for tick in range(frames * _PHASES):
            time.sleep(max(0, began + tick * _FRAME_S / _PHASES - time.time()))
            for number in range(tick % _PHASES, count, _PHASES):
                start = (tick // _PHASES + 37 * (number // len(voices))) * _FRAME_BYTES
                audio = voices[number % len(voices)][start : start + _FRAME_BYTES]
                lines[number].sendall(b"\x10\x01\x40" + audio)
            if tick % _PHASES == 0:
                # The reply comes back in the same envelope, which holds the time of asking.
                probe.send_multipart([repr(time.time()).encode(), b"", pack({"op": "status"})])
        share, megabytes = (served.cpu_s() - cpu_s) / (time.time() - began), served.megabytes()
        # Replies and events are read afterwards, so that reading takes nothing from the callers.
        stalls_s = []
        while probe.poll(100):
            asked_at, _, reply = probe.recv_multipart()
            stalls_s.append(unpack(reply)["wall"] - float(asked_at))
        for line in lines:
            line.shutdown(socket.SHUT_WR)
        received = []
        while events.poll(500):
            topic, content = events.recv_multipart()
            received.append((topic.decode(), unpack(content)))
    check_complete(received, count)
    results = [event for topic, event in received if topic == Result.topic]
    delays_s = [
        delay_of(result, began)
        for result in results
        if not result["stream"].startswith("wyoming") and result["time"] < frames * _FRAME_S
    ]
    return Run(delays_s, stalls_s, share, megabytes)


def check_complete(received: list[tuple[str, dict[str, Any]]], calls: int) -> None:
    seqs = [event["seq"] for _, event in received]
    assert seqs == list(range(seqs[0], seqs[-1] + 1)), "events were missed"
    begun, ended = (
        {(event["stream"], event["utterance"]) for topic, event in received if topic == kind.topic}
        for kind in (Speech, Result)
    )
    assert begun == ended, "an utterance got no result"
    assert len({stream for stream, _ in ended}) >= calls, "a call was not heard"


def delay_of(result: dict[str, Any], began: float) -> float:
    frame = np.ceil(result["time"] / _FRAME_S - 1e-6) - 1
    phase = uuid.UUID(result["stream"]).int % _PHASES / _PHASES
    return float(result["wall"] - began - (frame + phase) * _FRAME_S)


def calls_table() -> None:
    rows, voices = [], callers(pause_s=0.6)
    for count in (1, 10, 100, 200, 300, 400):
        with daemon(*_PORTS) as served:
            os.sched_setaffinity(served.process.pid, {max(os.sched_getaffinity(0))})
            done = run(served, count, voices)
        delays_ms = map(float, 1000 * np.quantile(done.delays_s, (0.5, 0.95)))
        rows.append([count, len(done.delays_s), *delays_ms, 100 * done.core_share, done.megabytes])
    heading = "calls", "results", "ms to answer, median", "95th percentile", "% of the core", "MB"
    publish("calls", heading, rows)


def reload(served: Daemon) -> None:
    served.process.send_signal(signal.SIGHUP)
    assert served.reloaded.wait(120), "the reload never ended"


def odd_rates(served: Daemon) -> None:
    sound = pcm(np.random.default_rng(0).normal(0, 0.05, 100_000).astype(np.float32))
    with socket.create_connection(("127.0.0.1", served.ports["Wyoming"])) as client:
        for rate_hz in (1001, 44_101, 767_999):
            layout = {"rate": rate_hz, "width": 2, "channels": 1}
            chunk = {"type": "audio-chunk", "data": layout, "payload_length": len(sound)}
            client.sendall(json.dumps(chunk).encode() + b"\n" + sound + b'{"type": "audio-stop"}\n')
            assert b"transcript" in client.recv(4096)


def timed(trouble: Callable[[Daemon], None], served: Daemon) -> float:
    time.sleep(1.5)  # until the calls are under way
    began = time.monotonic()
    trouble(served)
    return time.monotonic() - began


def stalls_table(folder: Path) -> None:
    voices = callers(pause_s=5.0)
    entries = load_phone_model("en").language.lexicon.entries()
    words = [word for word in entries if word.isalpha() and 4 < len(word) < 10]
    staff = Office("en", lexicon_names(words, 5000, random.Random(0))).write(folder / "staff.csv")
    troubles: dict[str, Callable[[Daemon], None]] = {
        "nothing": lambda _: None,
        "a reload of 5,000 names": reload,
        "a Wyoming client at odd rates": odd_rates,
    }
    rows = []
    for count, (name, trouble) in itertools.product((30, 100), troubles.items()):
        options = *_PORTS, "--wyoming", "127.0.0.1:0", "--directory", staff
        with daemon(*options) as served, ThreadPoolExecutor() as beside:
            took_s = beside.submit(timed, trouble, served)
            stalls_ms = 1000 * np.array(
                run(served, count, voices, (1 + count // 100) * _FRAMES).stalls_s
            )
            assert took_s.done(), f"{name} outlasted the calls"
        rows.append([count, name, took_s.result(), *map(float, np.quantile(stalls_ms, (0.99, 1)))])
    heading = (
        "calls",
        "beside them",
        "seconds that it took",
        "ms of waiting, 99th percentile",
        "longest",
    )
    publish("stalls", heading, rows)


def memory_table() -> None:
    brisk = (clip for clip in dev_set("en-digits-phone") if len(clip.samples) < 4000)
    speech = b"".join(pcm(clip.samples) for clip in brisk)[: _LONG_S * 16_000]
    frames = b"".join(
        b"\x10\x01\x40" + speech[start : start + _FRAME_BYTES]
        for start in range(0, len(speech), _FRAME_BYTES)
    )
    with tempfile.NamedTemporaryFile("w", suffix=".gram") as grammar, ExitStack() as stack:
        print("< $oido.digit >", file=grammar, flush=True)
        served = stack.enter_context(daemon(*_PORTS, "--grammar", grammar.name))
        before, count = served.megabytes(), 20
        for line in connect(served, count, stack):
            line.sendall(frames)
        heard: set[str] = set()
        while len(heard) < count:
            event = served.events.receive(60)
            assert event and not isinstance(event, Result), "the utterances must stay open"
            if event.time > _LONG_S - 1.5:
                heard.add(event.stream)
        each = (served.megabytes() - before) / count
    publish("call-memory", ("", "MB"), [[f"a call, {_LONG_S} s into an utterance", f"{each:.2f}"]])


def main() -> None:
    if wanted("calls"):
        calls_table()
    if wanted("stalls"):
        with tempfile.TemporaryDirectory() as folder:
            stalls_table(Path(folder))
    if wanted("call-memory"):
        memory_table()


if __name__ == "__main__":
    main()
