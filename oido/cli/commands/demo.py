"""oido demo: this process is the caller; the daemon and the switchboard are processes too."""

import select
import signal
import subprocess
import sys
import tempfile
import time
import wave
from argparse import Namespace
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from oido import models
from oido.clients import Subscriber
from oido.clients.monitor import describe
from oido.errors import EndpointError, OidoError, require
from oido.events import Result

# For each model: its recordings, each with what it says.
_CALLS = {
    "en": {"en-2041": "two zero four one", "en-chat": "is anybody there"},
    "es": {"es-7395": "siete tres nueve cinco"},
}
_RATE_HZ = 8000
_BLOCK_S = 0.02
_PATIENCE_S, _REPLY_S = 60, 1


class _Process(subprocess.Popen[bytes]):
    greeting = ""


def run(arguments: Namespace) -> int:
    if arguments.listen and not arguments.console:
        raise OidoError("--listen goes with --console")
    if arguments.call:
        return _attended_call(arguments.save)
    if arguments.save:
        raise OidoError("--save goes with --call")
    if arguments.console:
        return _console(arguments.listen or "127.0.0.1:0")
    with tempfile.TemporaryDirectory(prefix="oido-") as folder:
        events, control = f"ipc://{folder}/events", f"ipc://{folder}/control"
        sockets = ["--events", events, "--control", control]
        with (
            _start("switchboard", "--no-speak", *sockets) as switchboard,
            Subscriber(events, control) as listener,
        ):
            for model, calls in _CALLS.items():
                audio = ["--input", "-", "--rate", str(_RATE_HZ)]
                with _start("serve", "--model", model, *audio, *sockets) as daemon:
                    for recording, text in calls.items():
                        print(f'\nA synthetic voice says "{text}"', flush=True)
                        result = _call(recording, daemon, listener)
                        print(_reply_to(result, switchboard), flush=True)
    return 0


def _attended_call(save: Path | None) -> int:
    from oido.cli.demo_call import telephone

    with tempfile.TemporaryDirectory(prefix="oido-") as folder:
        events, control = f"ipc://{folder}/events", f"ipc://{folder}/control"
        options = "--directory", str(models.FOLDER / "staff.csv"), "--audiosocket", "127.0.0.1:0"
        with (
            _start(
                "serve", "--attendant", *options, "--events", events, "--control", control
            ) as daemon,
            Subscriber(events, control) as listener,
        ):
            telephone(int(daemon.greeting.rpartition(":")[2]), listener, save)
    return 0


def _console(address: str) -> int:
    require("console", "aiohttp", "prometheus_client")
    from oido.cli.demo_console import RATE_HZ, furnish, speak_for_ever

    signal.signal(signal.SIGTERM, signal.default_int_handler)
    with tempfile.TemporaryDirectory(prefix="oido-") as folder, suppress(KeyboardInterrupt):
        sockets = "--events", f"ipc://{folder}/events", "--control", f"ipc://{folder}/control"
        staff, data = map(str, furnish(Path(folder)))
        audio = "--input", "-", "--rate", str(RATE_HZ)
        with (
            _start("serve", "--directory", staff, *audio, *sockets) as daemon,
            _start("console", "--listen", address, "--data", data, *sockets) as console,
        ):
            assert daemon.stdin
            print(console.greeting)
            print("Synthetic voices are asking a made-up office for its people. Ctrl-C ends it.")
            sys.stdout.flush()
            speak_for_ever(daemon.stdin)
    return 0


@contextmanager
def _start(*arguments: str) -> Iterator[_Process]:
    with _Process(
        # -P, or in a clone its uncompiled oido/ would hide the installed one.
        [sys.executable, "-P", "-m", "oido.cli", *arguments],
        bufsize=0,
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
    ) as process:
        try:
            process.greeting = greeting = _read_line(process)
            while greeting.startswith("oido: guessed") or greeting[:1] == " ":
                process.greeting = greeting = _read_line(process)
            if not greeting.startswith(("oido: listening", "Switchboard ready", "The console")):
                raise EndpointError(f"`oido {arguments[0]}` did not start: {greeting}")
            yield process
        finally:
            process.terminate()


def _read_line(process: _Process) -> str:
    assert process.stdout
    if not select.select([process.stdout], [], [], _PATIENCE_S)[0]:
        raise EndpointError("a process of the demo does not answer")
    return process.stdout.readline().decode().rstrip()


def _reply_to(result: Result, switchboard: _Process) -> str:
    """The switchboard does not answer talk that is not meant for it."""
    assert switchboard.stdout
    if result.accepted or select.select([switchboard.stdout], [], [], _REPLY_S)[0]:
        return f"Switchboard: {_read_line(switchboard)}"
    return "The switchboard stays silent."


def _call(recording: str, daemon: _Process, listener: Subscriber) -> Result:
    """Send the recording at the pace of speech, then silence until there is a result."""
    assert daemon.stdin
    block_frames = round(_BLOCK_S * _RATE_HZ)
    result = None
    with wave.open(str(models.FOLDER / "demo" / f"{recording}.wav")) as sound:
        began = time.monotonic()
        for number in range(1, round(_PATIENCE_S / _BLOCK_S)):
            block = sound.readframes(block_frames)
            if result and not block:
                return result
            daemon.stdin.write(block or bytes(2 * block_frames))
            while event := listener.receive(began + number * _BLOCK_S - time.monotonic()):
                result = event if isinstance(event, Result) else result
                if line := describe(event):
                    print(line, flush=True)
    raise EndpointError("the daemon gave no result")
