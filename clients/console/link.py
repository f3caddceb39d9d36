"""The console's line to the daemon's control socket, and what it last learnt over it."""

import time
from dataclasses import dataclass, field, fields
from typing import Any

import zmq

from oido.config import Switchboard
from oido.errors import EndpointError, OidoError
from oido.keys import Keys
from oido.wire import connect, default_endpoint, pack, unpack

SILENT_S = 4.0  # a daemon that has published nothing for so long is taken to be gone
_QUICK_S, _SLOW_S = 3.0, 300.0
# These compile the list, or wait for something that does.
_SLOW = (
    "set_directory",
    "set_learnt",
    "set_office",
    "set_files",
    "set_sip",
    "renew_voice",
    "trial_ring",
)
_LOOK_MS = 200


@dataclass(frozen=True)
class Setup:
    """The daemon's reply to `describe`."""

    model: str = "en"
    language: str = "en"
    directory: str | None = None
    dictionary: str | None = None
    columns: dict[str, str] = field(default_factory=dict)
    strict: bool = False
    wake_word: str | None = None
    sure: float = Switchboard.sure
    voice: str | None = None
    takes_calls: bool = False
    attends: bool = False
    operator: str = "0"
    prompts: str | None = None
    revision: str = ""  # of the list's files on disk
    loaded: str = ""  # changes with the list or the office file in force
    in_force: bool = True
    has_list: bool = True  # in force
    has_file: bool = True
    has_previous: bool = False
    has_office: bool = False


class Link:
    """Any thread may use it."""

    def __init__(self, endpoint: str | None, keys: Keys | None) -> None:
        self.run: str | None = None
        self._endpoint = endpoint or default_endpoint("control")
        self._keys = keys
        self._setup, self._heard_at = Setup(), -SILENT_S

    @property
    def setup(self) -> Setup:
        return self._setup

    @property
    def is_up(self) -> bool:
        return time.monotonic() - self._heard_at < SILENT_S

    def note_event(self, run: str | None) -> None:
        self.run, self._heard_at = run, time.monotonic()

    def describe(self) -> Setup:
        reply = self.request("describe")
        self._setup = Setup(
            **{key.name: reply[key.name] for key in fields(Setup) if key.name in reply}
        )
        return self._setup

    def request(self, op: str, **arguments: Any) -> dict[str, Any]:
        """As `Control.request`, but a long wait ends when the daemon dies or is replaced."""
        began, run = time.monotonic(), self.run
        with connect(zmq.REQ, self._endpoint, self._keys) as socket:
            socket.send(pack({"op": op, **arguments}))
            while not socket.poll(_LOOK_MS):
                is_working = op in _SLOW and self.is_up and self.run == run
                if time.monotonic() - began > (_SLOW_S if is_working else _QUICK_S):
                    raise EndpointError(f"no daemon answers at {self._endpoint}")
            reply = unpack(socket.recv())
        if not reply.get("ok"):
            raise OidoError(reply.get("error"))
        return reply
