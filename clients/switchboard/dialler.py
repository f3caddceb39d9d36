"""Places a call: by the user's dial command, or else by the daemon's SIP account."""

import logging
import shutil
import subprocess
from collections.abc import Sequence

from oido.clients.control import Control
from oido.errors import OidoError

PLACEHOLDER = "{extension}"

_log = logging.getLogger("oido")


class Dialler:
    def __init__(self, command: Sequence[str], daemon: Control | None = None) -> None:
        """With an empty `command`, and no daemon with an account, dialling does nothing."""
        if command and not any(PLACEHOLDER in argument for argument in command):
            raise OidoError(f"the dial command must have {PLACEHOLDER} in it")
        if command and not (PLACEHOLDER in command[0] or shutil.which(command[0])):
            raise OidoError(f"cannot run the dial command {command[0]}: no such program")
        self._command, self._daemon = command, daemon
        self._running: list[subprocess.Popen[bytes]] = []
        self._is_ringing = False

    @property
    def is_busy(self) -> bool:
        return bool(self._running) or self._is_ringing

    def dial(self, extension: str) -> bool:
        """Start the call without waiting for it; return False if that cannot be done."""
        if command := [part.replace(PLACEHOLDER, extension) for part in self._command]:
            try:
                self._running.append(subprocess.Popen(command, stdin=subprocess.DEVNULL, stdout=2))
            except OSError as cause:
                _log.error("cannot run %s: %s", command[0], cause.strerror)
                return False
        elif self._daemon and self._handset():
            try:
                self._daemon.request("place_call", number=extension)
            except OidoError as cause:
                _log.error("cannot place the call: %s", cause)
                return False
            self._is_ringing = True
        return True

    def has_failed(self) -> bool:
        """Whether a call or a command has ended in failure since this was last asked."""
        if self._is_ringing:
            self._is_ringing = (state := self._handset()) == "ringing"
            return state not in ("ringing", "talking", "idle")
        ended = [process for process in self._running if process.poll() is not None]
        for process in ended:
            self._running.remove(process)
            if process.returncode:
                _log.error("the dial command ended with status %d", process.returncode)
        return any(process.returncode for process in ended)

    def _handset(self) -> str | None:
        """Return its state, or None if the daemon has no account or has gone."""
        try:
            return self._daemon.request("status").get("handset") if self._daemon else None
        except OidoError:
            return None
