"""The daemon's settings as a map for the wire, so that `oido doctor` can see what is in force."""

from dataclasses import fields
from pathlib import Path
from typing import Any, get_args

from oido.config import Settings
from oido.models import SHIPPED

# These say how a client reaches the daemon, and not how that was started.
OF_THE_CONNECTION = {"events", "control", "client_key", "server_key", "daemons"}


def to_map(settings: Settings) -> dict[str, Any]:
    """Paths become absolute. [switchboard] is left out: its dial command may hold a password."""
    values = {name: value for name, value in vars(settings).items() if name != "switchboard"}
    if settings.model not in SHIPPED:
        values["model"] = Path(settings.model)
    if settings.voice and settings.voice.lower().endswith(".onnx"):
        values["voice"] = Path(settings.voice)
    return {n: str(v.absolute()) if isinstance(v, Path) else v for n, v in values.items()}


def from_map(content: dict[str, Any]) -> Settings:
    """Settings that this release does not know are passed over."""
    values: dict[str, Any] = {}
    for each in fields(Settings):
        if (value := content.get(each.name)) is not None:
            value = Path(value) if Path in get_args(each.type) else value
            values[each.name] = tuple(value) if isinstance(value, list) else value
    return Settings(**values)


def differences(one: Settings, other: Settings) -> list[str]:
    """Return the names of the daemon's settings that differ."""
    ours, theirs = to_map(one), to_map(other)
    return [name for name in ours if name not in OF_THE_CONNECTION and ours[name] != theirs[name]]
