"""Gives each of a machine's daemons its own ports and sockets, from one configuration."""

import re
from dataclasses import replace
from typing import Any

from oido.config import DRAIN_S, MOST_INSTANCES, Settings
from oido.errors import OidoError
from oido.files.runtime import default_endpoint

PORT_STEP = 10  # so that ports which differ in their last digit never meet
_ADDRESSES = "audiosocket", "agi", "wyoming", "health", "sip"
_LAST_PORT = 65535
_INSTANCES = re.compile(
    r"(?:([\w.-]+|\[[0-9a-fA-F:.]+\])/)?([0-9]{1,3})(?: *[-\u2013] *([0-9]{1,3}))?"
)


def for_instance(settings: Settings, number: int) -> Settings:
    """An instance drains before it stops, unless the settings say otherwise."""
    if settings.sip_account:
        raise OidoError(
            "instances cannot share a SIP account; make them a trunk with 'sip', behind Kamailio"
        )
    own: dict[str, Any] = {
        name: _moved(address, number) for name in _ADDRESSES if (address := getattr(settings, name))
    }
    for name in ("events", "control"):
        own[name] = _endpoint(settings, name, number)
    drain_s = DRAIN_S if settings.drain_seconds is None else settings.drain_seconds
    return replace(settings, drain_seconds=drain_s, **own)


def followed(settings: Settings) -> dict[str, tuple[str | None, str | None]]:
    """Return the events and control endpoints of the console's daemons, by their names.

    Without `daemons` there is one, whose name is "".
    """
    found = [daemon for entry in settings.daemons for daemon in _daemons_in(entry, settings)]
    if len(found) > MOST_INSTANCES:
        raise OidoError(f"daemons: past the limit of {MOST_INSTANCES}")
    endpoints = [endpoint for _, own in found for endpoint in own]
    if twice := [each for each in endpoints if endpoints.count(each) > 1]:
        raise OidoError(f"daemons: {twice[0]} is given twice")
    return dict(found) or {"": (settings.events, settings.control)}


def default_control(number: int) -> str:
    """Return an instance's control endpoint where the settings name none."""
    return _endpoint(Settings(), "control", number)


def _daemons_in(entry: str, settings: Settings) -> list[tuple[str, tuple[str, str]]]:
    if pair := re.fullmatch(r"(\w+://[^\s,]+)[\s,]+(\w+://[^\s,]+)", entry.strip()):
        return [(pair[2], (pair[1], pair[2]))]
    found = _INSTANCES.fullmatch(entry.strip())
    numbers = range(int(found[2]), int(found[3] or found[2]) + 1) if found else range(0)
    if not (found and numbers and numbers[0] >= 1 and numbers[-1] <= MOST_INSTANCES):
        forms = "instances, as in 1-4 or 10.0.0.12/1-4, or EVENTS,CONTROL"
        raise OidoError(f"daemons: {entry!r:.80} must be {forms}")
    host = found[1]

    def reached(name: str, number: int) -> str:
        endpoint = _endpoint(settings, name, number)
        if not host:
            return re.sub(r"^tcp://(\*|0\.0\.0\.0):", "tcp://127.0.0.1:", endpoint)
        if not endpoint.startswith("tcp://"):
            raise OidoError(f"daemons: to reach {host}, {name!r} must be a tcp:// endpoint")
        return f"tcp://{host}:{endpoint.rpartition(':')[2]}"

    return [
        (f"{host}/{n}" if host else str(n), (reached("events", n), reached("control", n)))
        for n in numbers
    ]


def _endpoint(settings: Settings, name: str, number: int) -> str:
    endpoint = getattr(settings, name) or default_endpoint(name)
    return _moved(endpoint, number) if endpoint.startswith("tcp://") else f"{endpoint}-{number}"


def _moved(address: str, number: int) -> str:
    host, _, port = address.rpartition(":")
    if not (port.isascii() and port.isdecimal() and len(port) <= 5 and int(port)):
        return address  # any port will do, or else opening it will say what is wrong
    if (moved := int(port) + PORT_STEP * number) > _LAST_PORT:
        raise OidoError(f"{address}: instance {number} would need port {moved}, past {_LAST_PORT}")
    return f"{host}:{moved}"
