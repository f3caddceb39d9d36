"""Opens the ports that the settings name, loading only their protocols."""

import resource
from collections.abc import Callable
from contextlib import suppress
from functools import partial

from oido.config import Settings
from oido.daemon.calls.agi import AgiRequest, Outcomes
from oido.daemon.calls.health import HealthCheck
from oido.daemon.calls.server import CallServer
from oido.daemon.calls.transports.audiosocket import AudioSocketCall
from oido.daemon.memory import without_module

_DESCRIPTORS = 4096  # three ports at the largest limit of calls


def _wyoming(server: CallServer, address: str, _: Outcomes) -> str:
    with without_module("ssl"):  # the package imports asyncio, and that 4 MB of OpenSSL
        from oido.daemon.calls.wyoming import WyomingClient
    return server.listen(address, WyomingClient)


def _health(server: CallServer, address: str, _: Outcomes) -> str:
    return server.listen(address, partial(HealthCheck, lambda: server.is_draining), stays_open=True)


# The setting is the name in small letters. Each opens an address, and returns what it was given.
PORTS: dict[str, Callable[[CallServer, str, Outcomes], str]] = {
    "AudioSocket": lambda server, at, kept: server.listen(at, partial(AudioSocketCall, kept)),
    "AGI": lambda server, at, kept: server.listen(at, partial(AgiRequest, kept), stays_open=True),
    "Wyoming": _wyoming,
    "health": _health,
}


def open_ports(server: CallServer, settings: Settings) -> dict[str, str]:
    """Return the address of each."""
    soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
    with suppress(ValueError, OSError):
        resource.setrlimit(resource.RLIMIT_NOFILE, (max(soft, min(hard, _DESCRIPTORS)), hard))
    outcomes, wanted = Outcomes(), {name: getattr(settings, name.lower()) for name in PORTS}
    if settings.agi:
        server.owes_an_outcome = outcomes.is_any_awaited
    return {name: PORTS[name](server, at, outcomes) for name, at in wanted.items() if at}
