"""Real strings of digits, said to examples/meter.py over AudioSocket and over SIP, in real time."""

import os
import socket
import subprocess
import sys
import tempfile
import time
import uuid
from collections import Counter
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from harness import Clip, Daemon, arguments, daemon, dev_set, model_path, pcm, publish
from sip_caller import SipCaller, encode

from oido.clients import Subscriber
from oido.daemon.calls.transports.audiosocket import AUDIO_HEADER, SILENT_FRAME
from oido.events import Prompt, Result, Ring
from oido.languages import numbers_of

_METER = Path(__file__).parents[1] / "examples" / "meter.py"
_AT_ONCE = 8
_PROMPT_S, _PATIENCE_S, _STARTING_S = 3.0, 20.0, 3.0
_FRAME_BYTES, _FRAMES_PER_S = 320, 50
_OUTCOMES = "right and sure", "right", "asked again", "wrong", "wrong and sure"


def outcome(events: Subscriber, stream: str, clip: Clip) -> str:
    """Go by what the program does after the caller's first answer."""
    result, prompts = None, list[str]()
    while len(prompts) < 2 and (event := events.receive(_PATIENCE_S)):
        if event.stream == stream and isinstance(event, Result):
            result = event
        elif event.stream == stream and isinstance(event, Prompt):
            prompts.append(event.text)
    if not (result and prompts[-1].startswith("I heard")):
        return "asked again"
    is_right = f"I heard {' '.join(numbers_of('en').digits_of(clip.words))}." in prompts[-1]
    return ("right" if is_right else "wrong") + " and sure" * result.is_sure()


def by_audiosocket(served: Daemon, clip: Clip) -> str:
    audio = bytes(round(_PROMPT_S * _FRAMES_PER_S) * _FRAME_BYTES) + pcm(clip.samples)
    address, name = ("127.0.0.1", served.ports["AudioSocket"]), uuid.uuid4()
    with Subscriber(*served.endpoints) as events, socket.create_connection(address) as line:
        line.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        line.sendall(b"\x01\x00\x10" + name.bytes)
        with line.makefile("rb") as incoming:
            for start in range(0, len(audio) + 4 * _FRAMES_PER_S * _FRAME_BYTES, _FRAME_BYTES):
                incoming.read(len(SILENT_FRAME))
                frame = audio[start : start + _FRAME_BYTES]
                line.sendall(AUDIO_HEADER + frame.ljust(_FRAME_BYTES, b"\0"))
        return outcome(events, str(name), clip)


def by_sip(served: Daemon, clip: Clip) -> str:
    speech, number = encode(clip.samples, "PCMU"), uuid.uuid4().hex
    with (
        Subscriber(*served.endpoints) as events,
        SipCaller(served.ports["SIP"], number=number) as caller,
    ):
        ring = next(e for e in events if isinstance(e, Ring) and e.caller == number)
        time.sleep(_PROMPT_S)
        caller.say(speech)
        return outcome(events, ring.stream, clip)


def row(name: str, ring: Callable[[Daemon, Clip], str], served: Daemon) -> list[object]:
    clips = dev_set("en-strings")[:: arguments().every]
    with ThreadPoolExecutor(_AT_ONCE) as callers:
        counts = Counter(callers.map(lambda clip: ring(served, clip), clips))
    return [name, len(clips), *(counts[each] for each in _OUTCOMES)]


def main() -> None:
    ports = "--audiosocket", "127.0.0.1:0", "--sip", "127.0.0.1:0"
    with (
        daemon("--app", "--model", model_path("en"), *ports) as served,
        tempfile.TemporaryDirectory() as folder,
    ):
        # The example uses the default endpoints.
        Path(folder, "oido").symlink_to(Path(served.endpoints[0].removeprefix("ipc://")).parent)
        environment = os.environ | {"XDG_RUNTIME_DIR": folder}
        with subprocess.Popen([sys.executable, _METER], env=environment) as program:
            try:
                time.sleep(_STARTING_S)
                rows = [row("AudioSocket", by_audiosocket, served), row("SIP", by_sip, served)]
            finally:
                program.terminate()
    publish("meter-line", ("by", "calls", *_OUTCOMES), rows)


if __name__ == "__main__":
    main()
