"""What is being examined: the settings, the daemon if one answers, and systemd's units."""

import grp
import os
import pwd
import re
import socket
import subprocess
from argparse import Namespace
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Self

from oido.cli.connection import keys_of
from oido.cli.instances import default_control
from oido.cli.settings import settings_from
from oido.clients import Control
from oido.config import MOST_INSTANCES, Settings
from oido.daemon import settings_map
from oido.daemon.kept_files import sip_paths, with_kept_files
from oido.errors import EndpointError, OidoError
from oido.wire import default_endpoint, runtime_folder

SERVICE_CONFIG = Path("/etc/oido/oido.toml")
SERVICE_STATE = Path("/var/lib/oido")
SERVICE_USER = "oido"
_ANSWER_S = 5.0


@dataclass(frozen=True)
class Daemon:
    control: Control
    status: dict[str, Any]
    settings: Settings | None  # those in force; None from an earlier release
    addresses: dict[str, str]

    @classmethod
    def find(cls, settings: Settings) -> Self | None:
        endpoint = settings.control and re.sub(
            r"^tcp://(\*|0\.0\.0\.0):", "tcp://127.0.0.1:", settings.control
        )
        endpoint = endpoint or default_endpoint("control")
        if endpoint.startswith("ipc://") and not _is_listened_on(endpoint.removeprefix("ipc://")):
            return None
        control = Control(endpoint, keys=keys_of(settings), timeout_s=_ANSWER_S)
        try:
            status = control.request("status")
        except EndpointError:
            return None
        try:
            reply = control.request("get_settings")
        except OidoError:
            return cls(control, status, None, {})
        return cls(control, status, settings_map.from_map(reply["settings"]), reply["addresses"])


@dataclass(frozen=True)
class Installation:
    settings: Settings
    config: Path | None = None
    daemon: Daemon | None = None
    is_service: bool = False
    units: dict[str, dict[str, str]] = field(default_factory=dict)  # systemd's properties of each
    instance: int | None = None

    @property
    def unit(self) -> str:
        """The daemon's."""
        return _unit_of(self.instance)

    @property
    def serve_command(self) -> str:
        return "`oido serve" + (f" --instance {self.instance}`" if self.instance else "`")

    @property
    def restart(self) -> str:
        command = f"run `sudo systemctl restart {self.unit}`"
        return command if self.is_service else f"restart {self.serve_command}"

    @property
    def reload(self) -> str:
        command = f"run `sudo systemctl reload {self.unit}`"
        return command if self.is_service else "send the daemon SIGHUP"

    def setting(self, name: str) -> str:
        """Say where the user changes it."""
        is_from_page = self.settings.sip_password_file == sip_paths(self.settings)[1]
        if is_from_page and name in ("sip_account", "sip_password_file"):
            return "the console's SIP account"
        return f"`{name}` in {self.config}" if self.config else f"--{name.replace('_', '-')}"


def examine(arguments: Namespace) -> Installation:
    """With no configuration and no flags, the settings are those of the daemon that answers."""
    alone = Namespace(**vars(arguments) | {"config": None, "instance": None})
    flags = settings_map.to_map(settings_from(alone))
    defaults = settings_map.to_map(Settings())
    given = {name for name, value in flags.items() if value != defaults[name]}
    config = arguments.config or (None if given else _usual_config())
    is_service = bool(config and config.resolve().parent == SERVICE_CONFIG.parent)
    units = _units(_unit_of(arguments.instance)) if is_service else {}
    if is_service:
        _become_the_service()
    settings = settings_from(Namespace(**vars(arguments) | {"config": config}))
    daemon = Daemon.find(settings)
    if daemon and daemon.settings and not (config or given - settings_map.OF_THE_CONNECTION):
        settings = daemon.settings
    else:
        settings = with_kept_files(settings, None)
    return Installation(settings, config, daemon, is_service, units, arguments.instance)


def running_instances() -> list[int]:
    """Return those that listen at their default sockets."""
    with suppress(EndpointError):  # nobody listens in a folder that cannot be used
        numbers = range(1, MOST_INSTANCES + 1)
        return [n for n in numbers if _is_listened_on(default_control(n).removeprefix("ipc://"))]
    return []


def _unit_of(instance: int | None) -> str:
    return f"oido@{instance}" if instance else "oido"


def _usual_config() -> Path | None:
    """The user unit's; none beside a daemon that was started by hand; or else the service's."""
    folder = os.environ.get("XDG_CONFIG_HOME") or os.path.expanduser("~/.config")  # noqa: PTH111
    if os.access(own := Path(folder, "oido", "oido.toml"), os.F_OK):
        return own
    is_by_hand = _is_listened_on(str(runtime_folder() / "control"))
    return SERVICE_CONFIG if SERVICE_CONFIG.parent.is_dir() and not is_by_hand else None


def _is_listened_on(path: str) -> bool:
    """ZeroMQ would wait for a daemon to come. To it, an @ starts an abstract name."""
    with socket.socket(socket.AF_UNIX) as probe, suppress(OSError):
        probe.settimeout(_ANSWER_S)
        probe.connect(re.sub("^@", "\0", path))
        return True
    return False


def _units(daemons: str) -> dict[str, dict[str, str]]:
    """Return nothing where systemd is not running."""
    properties = "--property=Id,ActiveState,UnitFileState,FragmentPath"
    try:
        shown = subprocess.check_output(
            ["systemctl", "show", properties, f"{daemons}.service", "oido-console.service"],
            stderr=subprocess.DEVNULL,
            text=True,
            timeout=10,
        )
    except (OSError, subprocess.SubprocessError):
        return {}
    units = (dict(re.findall(r"(?m)^(\w+)=(.*)", block)) for block in shown.split("\n\n"))
    return {unit["Id"].removesuffix(".service"): unit for unit in units if unit.get("FragmentPath")}


def _become_the_service() -> None:
    """Root can open files, devices and ports that the service cannot, and would find no fault."""
    try:
        user = pwd.getpwnam(SERVICE_USER)
    except KeyError:
        return
    if os.geteuid() not in (0, user.pw_uid):
        raise PermissionError
    if os.geteuid() == 0:
        groups = os.getgrouplist(SERVICE_USER, user.pw_gid)
        with suppress(KeyError):
            groups.append(grp.getgrnam("audio").gr_gid)
        os.setgroups(groups)
        os.setgid(user.pw_gid)
        os.setuid(user.pw_uid)
    # The rest is as systemd/oido.service has it.
    for name in [name for name in os.environ if name.startswith(("XDG_", "PULSE_"))]:
        del os.environ[name]
    os.environ |= {"HOME": user.pw_dir, "XDG_CACHE_HOME": "/var/cache"}
    os.environ["STATE_DIRECTORY"] = str(SERVICE_STATE)
    os.umask(0o077)
