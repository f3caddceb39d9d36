"""Gives each of a machine's daemons its own ports and sockets, from one configuration."""

from dataclasses import replace
from typing import Any

from oido.config import DRAIN_S, Settings
from oido.errors import OidoError
from oido.wire import default_endpoint

PORT_STEP = 10  # so that ports which differ in their last digit never meet
_ADDRESSES = "audiosocket", "agi", "wyoming", "health", "sip"
_LAST_PORT = 65535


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
        endpoint = getattr(settings, name) or default_endpoint(name)
        is_tcp = endpoint.startswith("tcp://")
        own[name] = _moved(endpoint, number) if is_tcp else f"{endpoint}-{number}"
    drain_s = DRAIN_S if settings.drain_seconds is None else settings.drain_seconds
    return replace(settings, drain_seconds=drain_s, **own)


def _moved(address: str, number: int) -> str:
    host, _, port = address.rpartition(":")
    if not (port.isascii() and port.isdecimal() and len(port) <= 5 and int(port)):
        return address  # any port will do, or else opening it will say what is wrong
    if (moved := int(port) + PORT_STEP * number) > _LAST_PORT:
        raise OidoError(f"{address}: instance {number} would need port {moved}, past {_LAST_PORT}")
    return f"{host}:{moved}"
