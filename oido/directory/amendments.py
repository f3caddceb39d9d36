"""What was changed about a staff list on the console: single people, and the choice of columns.

It is kept beside the list, so it outlives a new export of it.
"""

import json
import re
import shutil
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Literal, NamedTuple, Self

from oido.errors import GrammarError, OidoError
from oido.files.atomic import replacing
from oido.files.damaged import set_aside
from oido.files.text import decode_text

FORMAT_VERSION = 1
MAX_AMENDMENTS_BYTES = 5_000_000
MAX_CELL_LETTERS = 300

# An edit is `applied`, or else the list has it too, says something else, or lacks the person.
Fate = Literal["applied", "taken_up", "overruled", "gone"]


class Cells(NamedTuple):
    """What can be edited of a person."""

    name: str
    extension: str
    department: str = ""
    aliases: str = ""  # parted by commas

    @classmethod
    def from_map(cls, content: Any) -> Self:
        """Raises ValueError."""
        cells = [content.get(key, "") for key in cls._fields] if isinstance(content, dict) else []
        if not (cells and all(isinstance(c, str) and len(c) <= MAX_CELL_LETTERS for c in cells)):
            raise ValueError(f"a person's cells are texts of up to {MAX_CELL_LETTERS} letters")
        own = cls(*(" ".join(re.sub(r"[\x00-\x1f\x7f]", " ", c).split()) for c in cells))
        if not re.search(r"\w", own.name):
            raise ValueError("a person needs a name")
        if not re.fullmatch("[0-9]{1,15}", own.extension):
            raise ValueError(f"the extension {own.extension!r} is not one number of 1 to 15 digits")
        return own


class Edit(NamedTuple):
    listed: Cells | None  # the row as the list had it; None adds somebody
    wanted: Cells | None  # None removes them
    namesakes: int = 0  # the other rows of that name that the list then had

    @classmethod
    def from_map(cls, content: Any) -> Self:
        """Raises ValueError."""
        known = content if isinstance(content, dict) else {}
        listed, wanted = (
            Cells.from_map(known[key]) if known.get(key) else None for key in ("listed", "wanted")
        )
        if not ((listed or wanted) and type(namesakes := known.get("namesakes", 0)) is int):
            raise ValueError("an edit needs 'listed' or 'wanted'")
        return cls(listed, wanted, namesakes)

    def to_map(self) -> dict[str, Any]:
        rows = {"listed": self.listed, "wanted": self.wanted}
        return {key: row and row._asdict() for key, row in rows.items()} | {
            "namesakes": self.namesakes
        }


class EditOutcome(NamedTuple):
    edit: Edit
    fate: Fate
    left: Edit | None  # what still applies of it, as it reads against this list


@dataclass(frozen=True)
class Amendments:
    edits: tuple[Edit, ...] = ()
    lapsed: tuple[Edit, ...] = ()  # with the last upload; they come back with the previous list
    # For a table with those headings: each kind of column's number from 1, or "none".
    columns: Mapping[str, Mapping[str, str]] = field(default_factory=dict)
    damage: str = field(default="", compare=False)  # what is wrong with the file

    @classmethod
    def from_map(cls, content: Any) -> Self:
        """Raises ValueError."""
        try:
            edits, lapsed = (
                tuple(map(Edit.from_map, content.get(key, ()))) for key in ("edits", "lapsed")
            )
            columns = {
                str(headings): {str(kind): str(column) for kind, column in chosen.items()}
                for headings, chosen in content.get("columns", {}).items()
            }
        except (AttributeError, TypeError):
            raise ValueError("not a file of edits") from None
        return cls(edits, lapsed, columns, str(content.get("damage", "")))

    def to_map(self) -> dict[str, Any]:
        return {
            "edits": [edit.to_map() for edit in self.edits],
            "lapsed": [edit.to_map() for edit in self.lapsed],
            "columns": {headings: dict(chosen) for headings, chosen in self.columns.items()},
        }


def amendments_path(staff_path: Path) -> Path:
    return staff_path.parent / f"{staff_path.stem}.edits.json"


def read_amendments(staff_path: Path) -> Amendments:
    """Of a damaged file, return the edits that are still whole, and the `damage`."""
    path = amendments_path(staff_path)
    try:
        with path.open("rb") as file:
            data = file.read(MAX_AMENDMENTS_BYTES)
    except (FileNotFoundError, NotADirectoryError):
        return Amendments()
    except OSError as cause:
        return Amendments(damage=f"{path.name} cannot be read: {cause.strerror}")
    try:
        content = json.loads(decode_text(data, "its content", GrammarError))
        version = content["format"]
        if not (isinstance(version, int) and version > FORMAT_VERSION):
            return Amendments.from_map(content)
    except (KeyError, TypeError, ValueError, RecursionError, GrammarError):
        damage = f"{path.name} is damaged, so edits that were made on the console may be missing"
        return Amendments(_whole_edits(data.decode(errors="replace")), damage=damage)
    raise GrammarError(f"{path}: format {version} needs another release of oido")


def write_amendments(staff_path: Path, amendments: Amendments) -> None:
    """A damaged file is set aside, and never overwritten."""
    path, content = amendments_path(staff_path), {"format": FORMAT_VERSION} | amendments.to_map()
    data = json.dumps(content, ensure_ascii=False, indent=1).encode() + b"\n"
    if len(data) > MAX_AMENDMENTS_BYTES:
        raise GrammarError(f"the edits would pass the limit of {MAX_AMENDMENTS_BYTES:,} bytes")
    if (present := read_amendments(staff_path)).damage:
        try:
            set_aside(path)
        except OSError as cause:
            raise OidoError(f"cannot write {path}: {cause.strerror}") from None
    elif present == amendments:
        return
    with replacing(path) as file:
        with suppress(FileNotFoundError):
            shutil.copymode(staff_path, file.name)  # whoever may read the list must read this too
        file.write(data)


def _whole_edits(text: str) -> tuple[Edit, ...]:
    found, decoder, current = [], json.JSONDecoder(), text.partition('"lapsed"')[0]
    for start in re.finditer(r'\{\s*"listed"', current):
        with suppress(ValueError, RecursionError):
            found.append(Edit.from_map(decoder.raw_decode(current, start.start())[0]))
    return tuple(found)
