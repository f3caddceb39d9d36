"""The shipped cluster on loopback: its own files, on free ports. Tests use it too."""

import os
import random
import re
import shutil
import signal
import socket
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import Any, Self

from oido import models
from oido.cli.instances import PORT_STEP
from oido.clients import Control

HOST = "127.0.0.1"
ROOT = Path(__file__).parents[1]
EXAMPLES = ROOT / "examples" / "cluster"
UNIT = (ROOT / "systemd" / "oido@.service").read_text()
INSTANCES = 1, 2
# TLS would take the port after SIP's.
_SHIPPED_PORTS = {
    "audiosocket": 9092,
    "agi": 4573,
    "wyoming": 10300,
    "health": 9095,
    "peers": 9098,
    "exchange": 5060,
    "sip": 5076,
}
_WAIT_S = 60
_HAPROXY_SYNC_S = 11  # until it has given up looking for an earlier table, it hands none on


def program(name: str) -> str | None:
    return shutil.which(name, path=f"{os.environ['PATH']}:/usr/sbin")


def seconds_in_unit(start_of_line: str) -> int:
    return int(UNIT.partition(f"\n{start_of_line}")[2].split()[0])


def wait_until(is_done: Callable[[], object], what: str) -> None:
    deadline = time.monotonic() + _WAIT_S
    while not is_done():
        if time.monotonic() > deadline:
            raise TimeoutError(f"{what} never came")
        time.sleep(0.05)


def _free_block(size: int) -> int:
    """Return its first port. It lies below those that the kernel hands out."""
    while True:
        first = random.SystemRandom().randrange(11_000, 16_000)
        with suppress(OSError), ExitStack() as held:
            for port in range(first, first + size):
                held.enter_context(socket.create_server((HOST, port)))
                held.enter_context(socket.socket(type=socket.SOCK_DGRAM)).bind((HOST, port))
            return first


class Cluster:
    """It starts and stops the daemons as their unit would. Its programs end with it."""

    def __init__(self, exchange_port: int | None = None) -> None:
        self.folder = Path(tempfile.mkdtemp(prefix="oido-"))
        self.processes: dict[str, subprocess.Popen[bytes]] = {}
        self._reloadable_at = 0.0
        first = _free_block(PORT_STEP * (len(INSTANCES) + 1))
        self.ports = {name: first + place for place, name in enumerate(_SHIPPED_PORTS)}
        self.ports["exchange"] = exchange_port or self.ports["exchange"]
        shutil.copy(models.FOLDER / "staff.csv", self.folder)
        for path in EXAMPLES.iterdir():
            (self.folder / path.name).write_text(self._made_local(path.read_text()))

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        for name in self.processes:
            self.kill(name)
        shutil.rmtree(self.folder)

    def log(self, name: str) -> str:
        return (self.folder / f"{name}.log").read_text(errors="replace")

    def request(self, instance: int, op: str, **arguments: Any) -> dict[str, Any]:
        return Control(f"ipc://{self.folder}/control-{instance}").request(op, **arguments)

    def start_daemons(self, *instances: int, flags: tuple[str, ...] = ()) -> None:
        serve = sys.executable, "-m", "oido.cli", "serve", "--config", "oido.toml", *flags
        for number in instances:
            self._run(f"oido{number}", *serve, "--instance", str(number))
        for number in instances:
            self._await_line(f"oido{number}", "listening")

    def restart_daemon(self, instance: int) -> None:
        """As `systemctl restart` does."""
        process = self.processes[f"oido{instance}"]
        process.terminate()
        if process.wait(_WAIT_S):
            raise RuntimeError(self.log(f"oido{instance}"))
        self.start_daemons(instance)
        time.sleep(seconds_in_unit("ExecStartPost=/bin/sleep"))

    def start_haproxy(self) -> None:
        self._run("haproxy", program("haproxy") or "haproxy", "-W", "-db", "-f", "haproxy.cfg")
        self._await_line("haproxy", "Loading success")
        self._reloadable_at = time.monotonic() + _HAPROXY_SYNC_S

    def reload_haproxy(self) -> None:
        time.sleep(max(0, self._reloadable_at - time.monotonic()))
        self.processes["haproxy"].send_signal(signal.SIGUSR2)
        wait_until(lambda: self.log("haproxy").count("Loading success") > 1, "HAProxy's reload")

    def start_kamailio(self) -> None:
        files = "-f", str(self.folder / "kamailio.cfg"), "-Y", str(self.folder)
        self._run("kamailio", program("kamailio") or "kamailio", "-DD", "-E", "-m", "64", *files)
        port = f":{self.ports['sip']:04X} "
        self._await("kamailio", lambda: port in Path("/proc/net/udp").read_text())

    def start_console(self) -> None:
        flags = "--config", "oido.toml", "--listen", f"{HOST}:0", "--data", "console"
        self._run("console", sys.executable, "-m", "oido.cli", "console", *flags)
        self._await_line("console", "The console is at")

    def kill(self, name: str) -> None:
        if (process := self.processes[name]).poll() is None:
            os.killpg(process.pid, signal.SIGKILL)
        process.wait()

    def _made_local(self, text: str) -> str:
        """Change only the ports, the folders, and what would need root or a system log."""
        moved = {
            str(shipped + PORT_STEP * number): str(self.ports[name] + PORT_STEP * number)
            for name, shipped in _SHIPPED_PORTS.items()
            for number in (0, *INSTANCES)
        }
        text = re.sub(r"\d+", lambda found: moved.get(found[0], found[0]), text)
        text = re.sub(r"/(run|var/lib)/oido|/etc/kamailio", str(self.folder), text)
        text = re.sub(r"(?m)^ +(chroot|user|group) .*\n", "", text)
        return text.replace("log /dev/log", "log stderr")

    def _run(self, name: str, *command: str) -> None:
        with (self.folder / f"{name}.log").open("w") as log:
            self.processes[name] = subprocess.Popen(
                command,
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
                cwd=self.folder,
                process_group=0,
            )

    def _await_line(self, name: str, words: str) -> None:
        self._await(name, lambda: words in self.log(name))

    def _await(self, name: str, is_ready: Callable[[], bool]) -> None:
        process = self.processes[name]
        wait_until(lambda: is_ready() or process.poll() is not None, name)
        if process.poll() is not None:
            raise RuntimeError(self.log(name))
