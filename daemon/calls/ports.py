"""Opens the ports that the settings name, loading only their protocols."""

import resource
from contextlib import suppress
from functools import partial

from oido.config import Settings
from oido.daemon.calls.agi import AgiRequest
from oido.daemon.calls.call import Call
from oido.daemon.calls.exchange import Exchange
from oido.daemon.calls.outcomes import Outcomes
from oido.daemon.memory import without_module

_DESCRIPTORS = 4096  # three ports at the largest limit of calls


def open_ports(exchange: Exchange, settings: Settings) -> dict[str, str]:
    """Return the address of each."""
    soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
    with suppress(ValueError, OSError):
        resource.setrlimit(resource.RLIMIT_NOFILE, (max(soft, min(hard, _DESCRIPTORS)), hard))
    addresses, outcomes = {}, Outcomes()
    if settings.audiosocket and settings.attendant:
        from oido.daemon.calls.attendant.call import AttendedCall

        attended = partial(AttendedCall, outcomes=outcomes)
        addresses["AudioSocket"] = exchange.listen(settings.audiosocket, attended)
    elif settings.audiosocket:
        call = partial(Call, outcomes=outcomes, hands_back=bool(settings.agi))
        addresses["AudioSocket"] = exchange.listen(settings.audiosocket, call)
    if settings.agi:
        addresses["AGI"] = exchange.listen(settings.agi, partial(AgiRequest, outcomes=outcomes))
    if settings.wyoming:
        with without_module("ssl"):  # the package imports asyncio, and that 4 MB of OpenSSL
            from oido.daemon.calls.wyoming import WyomingClient

        addresses["Wyoming"] = exchange.listen(settings.wyoming, WyomingClient)
    return addresses
