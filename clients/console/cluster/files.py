"""The files that every daemon should have, and the console's own copy of them."""

import hashlib
import logging
from dataclasses import asdict, dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple, Self

from oido.clients.console.link import Link
from oido.errors import OidoError
from oido.files.atomic import replacing
from oido.files.damaged import set_aside
from oido.wire import pack, unpack

FORMAT_VERSION = 1
_DIGESTS_KEPT = 200

_log = logging.getLogger("oido")


@dataclass(frozen=True)
class Files:
    """The arguments of `set_files`."""

    content: bytes | None = None  # of the staff list
    amendments: dict[str, Any] = field(default_factory=dict)
    learnt: list[dict[str, Any]] = field(default_factory=list)
    office: str = ""

    @classmethod
    def in_force_at(cls, link: Link, known_office: str) -> Self:
        """A daemon cannot give the text of its office file while an edit of it lies unapplied."""
        staff, office = link.request("get_directory"), link.request("get_office")
        amendments = {k: v for k, v in staff.get("amendments", {}).items() if k != "damage"}
        text = office["text"] if office["in_force"] else known_office
        return cls(staff["content"], amendments, staff["learnt"], text)

    @cached_property
    def digest(self) -> str:
        return hashlib.sha256(pack(asdict(self))).hexdigest()

    @property
    def is_empty(self) -> bool:
        return self.content is None and not self.office

    def lacks_a_file_of(self, other: "Files") -> bool:
        return (self.content is None and other.content is not None) or bool(
            other.office and not self.office
        )


class Held(NamedTuple):
    """What a daemon had when it was last looked at."""

    digest: str
    run: str | None


class Store:
    """It outlives the console, so a daemon catches up even if all that had the change are down."""

    def __init__(self, path: Path) -> None:
        self.wanted = Files()
        self.earlier: list[str] = []  # the digests of what was wanted before
        self.held: dict[str, Held] = {}  # by daemon
        self._path, self._saved, self._has_warned = path, "", False
        try:
            self._read(unpack(path.read_bytes()))
        except FileNotFoundError:
            pass
        except (AttributeError, KeyError, TypeError, ValueError):
            _log.warning("%s is damaged, and is set aside as %s", path, set_aside(path).name)
        except OSError as cause:
            raise OidoError(f"cannot read {path}: {cause.strerror}") from None

    def want(self, files: Files) -> None:
        if files.digest != self.wanted.digest:
            self.earlier = [*self.earlier, self.wanted.digest][-_DIGESTS_KEPT:]
            self.wanted = files

    def save(self) -> None:
        """If that fails, the daemons are still served from memory, and it is tried again."""
        if (state := repr((self.wanted.digest, self.held))) == self._saved:
            return
        content = {"format": FORMAT_VERSION, "files": asdict(self.wanted)}
        content |= {"digest": self.wanted.digest, "earlier": self.earlier, "held": self.held}
        try:
            with replacing(self._path) as file:
                file.write(pack(content))
            self._saved, self._has_warned = state, False
        except OidoError as cause:
            if not self._has_warned:
                _log.warning("%s; trying again", cause)
            self._has_warned = True

    def _read(self, content: dict[str, Any]) -> None:
        if (version := content["format"]) > FORMAT_VERSION:
            raise OidoError(f"{self._path}: format {version} needs another release of oido")
        if (files := Files(**content["files"])).digest != content["digest"]:
            raise ValueError
        held = {name: Held(*each) for name, each in content["held"].items()}
        self.wanted, self.earlier, self.held = files, list(content["earlier"]), held
