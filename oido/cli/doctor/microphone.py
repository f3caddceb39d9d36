"""Whether the microphone is there and sends sound. A running daemon is asked, as it holds it."""

import time
from collections.abc import Iterator

from oido.cli.doctor.findings import Finding
from oido.cli.doctor.installation import Daemon, Installation
from oido.daemon.audio.opening import input_name
from oido.daemon.audio.recording import MUTED_DB, judge_level, record
from oido.errors import AudioError

_LISTENING_S = 1.0
_MUTED = Finding.fault(
    "it sends no signal at all", "unmute it: look for a switch, and run `alsamixer` (F4, F6)"
)


def check_microphone(found: Installation) -> Iterator[Finding]:
    name, daemon = input_name(found.settings), found.daemon
    kind, _, device = name.partition(":")
    plug_in = f"plug it in, or set {found.setting('input')} to mic:NAME, from `oido devices`"
    plug_in += ", or to none if oido only takes calls"
    if kind.lower() != "mic":
        yield Finding.ok(f"not used, since the input is {name}")
    elif daemon and input_name(daemon.settings or found.settings).lower().startswith("mic"):
        if daemon.status["state"] == "no_microphone":
            yield Finding.fault(daemon.status["fault"], plug_in)
        else:
            yield from _as_the_daemon_hears_it(daemon)
    else:
        try:
            verdict, peak_db = judge_level(record(device, _LISTENING_S))
        except AudioError as error:
            yield Finding.fault(error, plug_in)
            return
        if verdict == "clipping":
            yield Finding.warning("it is clipping", "lower its gain with `alsamixer` (F4, F6)")
        else:  # nobody was asked to speak, so it may well be quiet
            yield _MUTED if verdict == "muted" else _hears(peak_db)


def _as_the_daemon_hears_it(daemon: Daemon) -> Iterator[Finding]:
    status = daemon.status
    if status["level"] < MUTED_DB:  # it may have opened the device only now
        time.sleep(_LISTENING_S)
        status = daemon.control.request("status")
    yield _MUTED if status["level"] < MUTED_DB else _hears(status["level"])
    if lost := status["dropped"]:
        remedy = "if that count grows, look with `top` for what keeps the machine busy"
        yield Finding.warning(f"{lost:,} samples have been lost since the start", remedy)


def _hears(level_db: float) -> Finding:
    return Finding.ok(f"it hears the room at {level_db:.0f} dB")
