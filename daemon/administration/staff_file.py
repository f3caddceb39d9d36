"""Replaces the staff list on disk. Killed at any point, it leaves this list and the one before."""

import shutil
from pathlib import Path

from oido.directory.lists.formats import MAX_DIRECTORY_BYTES
from oido.directory.lists.source import previous_path
from oido.directory.lists.voicemail import without_pins
from oido.errors import GrammarError, OidoError
from oido.files.atomic import replacing
from oido.files.text import read_bytes

_ASTERISKS_OWN = "asterisk.conf", "modules.conf"


class StaffFile:
    """What it returns or writes never has the PINs of a voicemail.conf."""

    def __init__(self, path: Path) -> None:
        self._path = path = path.resolve()  # a link stays a link
        self._previous = previous_path(path)
        self._outgoing = path.with_name(f".{path.name}.outgoing")

    @property
    def previous(self) -> Path | None:
        if self._was_cut_short():
            return self._outgoing
        return self._previous if self._previous.is_file() else None

    def read(self, previous: bool = False) -> bytes:
        if not (path := self.previous if previous else self._path):
            raise OidoError("there is no earlier list")
        return without_pins(read_bytes(path, MAX_DIRECTORY_BYTES, GrammarError))

    def replace(self, content: bytes, lost: bytes | None = None) -> None:
        """If the file has gone, what it held was `lost`, and that becomes the previous list."""
        content = without_pins(content)
        try:
            self._refuse_if_asterisks()
            if self._was_cut_short():
                self._outgoing.replace(self._previous)
            if not self._path.exists():
                if lost not in (None, content):
                    self._write(self._previous, without_pins(lost or b""))
                self._write(self._path, content)
            elif (present := self._path.read_bytes()) != content:
                # Not straight onto the previous one, which may be the very list that comes back.
                self._write(self._outgoing, without_pins(present))
                self._write(self._path, content)
                self._outgoing.replace(self._previous)
        except OSError as cause:
            raise OidoError(f"cannot replace {self._path}: {cause.strerror}") from None

    def _was_cut_short(self) -> bool:
        """After the list was replaced, and before the old one got its name."""
        both = self._outgoing.is_file() and self._path.is_file()
        return both and self._outgoing.read_bytes() != without_pins(self._path.read_bytes())

    def _refuse_if_asterisks(self) -> None:
        """Replacing the exchange's own voicemail.conf would wipe every mailbox's PIN."""
        is_beside = any(self._path.with_name(name).exists() for name in _ASTERISKS_OWN)
        if is_beside and self._path.is_file() and self.read() != self._path.read_bytes():
            raise OidoError(f"{self._path} is Asterisk's own file; change it there, and reload")

    def _write(self, path: Path, content: bytes) -> None:
        with replacing(path) as file:
            if self._path.exists():
                shutil.copymode(self._path, file.name)
            file.write(content)
