"""Calls by SIP in real time: accuracy beside AudioSocket, 50 at once, and 2,000 in a row."""

import os
import socket
import tempfile
import time
import uuid
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from functools import partial
from itertools import count, pairwise
from pathlib import Path

import numpy as np
import psutil
from callers import FRAME_SAMPLES, over_mu_law
from harness import (
    Clip,
    Daemon,
    arguments,
    as_recorded,
    daemon,
    in_room,
    model_path,
    pcm,
    publish,
    wanted,
)
from sip_caller import CODECS, FRAME_BYTES, FRAME_S, SipCaller, encode

from oido.daemon.calls.transports.audiosocket import AUDIO_HEADER, HANG_UP_FRAME
from oido.dsp.arrays import Floats
from oido.dsp.resample import RATE_HZ, resample
from oido.events import Call, Prompt

_SHORT_PROMPTS = 'greeting = "Hello."\nconnecting = "{who}."\n'
_LEAD_S, _TRAIL_S = 1.2, 1.6  # for the short greeting, and for the result
_LISTENED_TO, _LANES, _AT_ONCE, _IN_A_ROW = 18, 14, 50, 2000
_CROWD_S, _GREETING_S, _COMPARED_S = 30.0, 3.2, 2.0
_GIVEN_UP_S = 15.0  # a call that has not ended by then has reached nobody
_SILENCE = b"\xff"  # in mu-law
_BAD_LINE = {"loss": 0.03, "jitter_s": 0.04}

Ring = Callable[[int], str]  # makes the call of that number; returns its stream, or its caller


@contextmanager
def attendant(prompts: str = "") -> Iterator[Daemon]:
    staff, anywhere = arguments().dev / "en-names" / "staff.csv", "127.0.0.1:0"
    with tempfile.NamedTemporaryFile("w", suffix=".toml") as file:
        Path(file.name).write_text(prompts)
        options = "--model", model_path("en"), "--directory", staff, "--prompts", file.name
        with daemon("--attendant", *options, "--sip", anywhere, "--audiosocket", anywhere) as one:
            yield one


def callers() -> list[Clip]:
    return as_recorded("en-names")[:: arguments().every]


def spoken(clip: Clip, rate_hz: int, lead_s: float) -> Floats:
    samples = in_room(resample(*clip.sound, rate_hz), lead_s, _TRAIL_S, rate_hz=rate_hz)
    return samples[: len(samples) - len(samples) % round(FRAME_S * rate_hz)]


def payloads(codec: str, lead_s: float = _LEAD_S) -> list[bytes]:
    """All are encoded as one, since starting ffmpeg costs more than running it."""
    rate_hz = CODECS[codec][2]
    sounds = [spoken(clip, rate_hz, lead_s) for clip in callers()]
    whole = encode(np.concatenate(sounds), codec)
    ends = np.cumsum([0, *(len(sound) * RATE_HZ // rate_hz for sound in sounds)])
    return [whole[start:end] for start, end in pairwise(ends)]


def by_audiosocket(port: int) -> Ring:
    def ring(number: int) -> str:
        name, samples = uuid.uuid4(), over_mu_law(spoken(callers()[number], RATE_HZ, _LEAD_S))
        with socket.create_connection(("127.0.0.1", port)) as line:
            line.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            line.sendall(b"\x01\x00\x10" + name.bytes)
            for frame in samples.reshape(-1, FRAME_SAMPLES):
                if line.recv(len(AUDIO_HEADER) + 2 * FRAME_SAMPLES) == HANG_UP_FRAME:
                    break
                line.sendall(AUDIO_HEADER + pcm(frame))
        return str(name)

    return ring


def by_sip(port: int, codec: str, loss: float = 0.0, jitter_s: float = 0.0) -> Ring:
    audio = payloads(codec)

    def ring(number: int) -> str:
        with SipCaller(port, codec, str(number), loss=loss, jitter_s=jitter_s, seed=number) as line:
            line.say(audio[number])
            line.wait_until_said()
        return str(number)

    return ring


def offers(served: Daemon, calls: int) -> dict[str, Prompt | None]:
    """Follow so many calls to their end. Return the first prompt of each that named somebody."""
    by_stream: dict[str, Prompt] = {}
    ended: dict[str, Prompt | None] = {}
    heard_at = time.monotonic()
    while len(ended) < calls and time.monotonic() < heard_at + _GIVEN_UP_S:
        event = served.events.receive(1)
        heard_at = time.monotonic() if isinstance(event, Prompt | Call) else heard_at
        if isinstance(event, Prompt) and event.extension:
            by_stream.setdefault(event.stream, event)
        elif isinstance(event, Call):
            ended[event.caller or event.stream] = by_stream.pop(event.stream, None)
    return ended


def shares(pairs: list[tuple[Prompt | None, Clip]]) -> list[object]:
    """In per cent: dialled, dialled or asked to confirm, and the wrong person dialled."""
    named = [(p.kind == "connecting", p.extension == c.slots["extension"]) for p, c in pairs if p]
    right = named.count((True, True))
    counts = right, right + named.count((False, True)), named.count((True, False))
    return [len(pairs), *(100 * each / len(pairs) for each in counts)]


def accuracy(served: Daemon, ring: Ring) -> list[object]:
    with ThreadPoolExecutor(_LISTENED_TO) as pool:
        names = pool.map(ring, range(len(callers())))
        prompts = offers(served, len(callers()))
        return shares([(prompts.get(name), c) for name, c in zip(names, callers(), strict=True)])


def at_once(served: Daemon, lanes: int) -> list[object]:
    """A call that ends is replaced. A greeting is whole if it is just what a lone caller heard."""
    port, audio, numbers = served.ports["SIP"], payloads("PCMU", _GREETING_S), count()

    def ring(number: int) -> bytes:
        with SipCaller(port, number=str(number)) as line:
            line.say(audio[number % len(audio)])
            line.wait_until_said()
        return bytes(line.heard)

    def lane(place: int) -> list[tuple[int, bytes]]:
        time.sleep(place * _GREETING_S / lanes)
        heard = []
        while time.monotonic() < began + _CROWD_S:
            heard.append((number := next(numbers), ring(number)))
        return heard

    greeting = ring(0).lstrip(_SILENCE)[: round(_COMPARED_S / FRAME_S) * FRAME_BYTES]
    offers(served, 1)
    cores = os.sched_getaffinity(0)
    for thread in psutil.Process(served.process.pid).threads():
        os.sched_setaffinity(thread.id, {max(cores)})
    os.sched_setaffinity(0, {min(cores)})
    began = time.monotonic()
    with ThreadPoolExecutor(lanes) as pool:
        done = pool.map(lane, range(lanes))
        time.sleep(_GREETING_S)
        share = psutil.Process(served.process.pid).cpu_percent(_CROWD_S - _GREETING_S)
        calls = [call for each in done for call in each]
    os.sched_setaffinity(0, cores)
    prompts = offers(served, len(calls))
    pairs = [(prompts.get(str(number)), callers()[number % len(audio)]) for number, _ in calls]
    whole = sum(greeting in heard for _, heard in calls)
    return [lanes, *shares(pairs), 100 * whole / len(calls), float(share)]


def one_of_a_row(port: int, number: int) -> bool:
    """Of every eight, one is referred and one bridged. Return whether it went as it should."""
    kind, codec = number % 8, list(CODECS)[number % len(CODECS)]
    with SipCaller(port, codec, on_refer="403" if kind else "NOTIFY 200", on_ring="200") as line:
        if kind < 2:
            line.press(callers()[0].slots["extension"] + "#")
        deadline = time.monotonic() + 20
        while time.monotonic() < deadline:
            if (line.has_ended.is_set(), line.is_bridged, line.heard)[min(kind, 2)]:
                return line.status == 200 and bool(line.referred_to) == (kind < 2)
            time.sleep(0.1)
    return False


def in_a_row(served: Daemon, calls: int) -> Iterator[list[object]]:
    process, step = psutil.Process(served.process.pid), calls // 8
    with ThreadPoolExecutor(_LANES) as pool:
        for done in range(step, calls + 1, step):
            went = list(pool.map(partial(one_of_a_row, served.ports["SIP"]), range(step)))
            time.sleep(1)
            figures = served.megabytes(), process.num_fds(), process.num_threads()
            yield [done, went.count(False), *figures]


def main() -> None:
    outcomes = "calls", "dialled", "or asked to confirm", "wrong person dialled"
    if wanted("sip-accuracy"):
        with attendant(_SHORT_PROMPTS) as served:
            port = served.ports["SIP"]
            lines = {
                "AudioSocket, after mu-law": by_audiosocket(served.ports["AudioSocket"]),
                "SIP, PCMU": by_sip(port, "PCMU"),
                "SIP, G.722": by_sip(port, "G722"),
                "SIP, PCMU, with loss and jitter": by_sip(port, "PCMU", **_BAD_LINE),
                "SIP, G.722, with loss and jitter": by_sip(port, "G722", **_BAD_LINE),
            }
            rows = [[name, *accuracy(served, ring)] for name, ring in lines.items()]
        publish("sip-accuracy", ("line", *outcomes), rows)
    if wanted("sip-at-once"):
        with attendant() as served:
            rows = [at_once(served, _AT_ONCE)]
        publish("sip-at-once", ("at once", *outcomes, "greetings whole", "% of the core"), rows)
    if wanted("sip-in-a-row"):
        with attendant(_SHORT_PROMPTS) as served:
            rows = list(in_a_row(served, _IN_A_ROW // arguments().every))
        publish("sip-in-a-row", ("after calls", "failed", "MB", "descriptors", "threads"), rows)


if __name__ == "__main__":
    main()
