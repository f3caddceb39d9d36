"""Pronunciations that were learnt or corrected.

They are kept beside the list, by word and not by row, so they outlive a new export of it.
"""

import json
import logging
import re
import shutil
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any, Self

from oido.directory.name_words import plain
from oido.errors import GrammarError, OidoError
from oido.files.atomic import replacing
from oido.files.damaged import set_aside
from oido.files.text import decode_text

FORMAT_VERSION = 1
MAX_LEARNT_BYTES = 5_000_000
MAX_PHONES = 40
_MAX_TEXT_LETTERS = 200

_log = logging.getLogger("oido")


@dataclass(frozen=True)
class Learnt:
    """One more way in which one word of a name is listened for."""

    word: str  # as `plain` writes it
    language: str
    phones: tuple[str, ...]
    source: str = field(default="recordings", compare=False)  # or calls, respelt or said
    spelling: str = field(default="", compare=False)  # if it was respelt
    spoken: bool = field(default=False, compare=False)  # the voice says the name so, too

    @classmethod
    def from_map(cls, content: Any) -> Self:
        """Raises ValueError."""
        known = content if isinstance(content, dict) else {}
        word, language, phones = (known.get(key) for key in ("word", "language", "phones"))
        texts = word, language, phones, known.get("source", ""), known.get("spelling", "")
        if not all(isinstance(text, str) and len(text) <= _MAX_TEXT_LETTERS for text in texts):
            raise ValueError("a pronunciation needs 'word', 'language' and 'phones' as short texts")
        word, language, phones, source, spelling = map(str, texts)
        if not (word and 0 < len(phones.split()) <= MAX_PHONES):
            raise ValueError(f"a pronunciation needs a word, and 1 to {MAX_PHONES} phones")
        word, language = plain(word.strip()), language.strip().lower()
        # A file without this key is older. Only what somebody typed is fit to be said.
        spoken = known.get("spoken", source == "respelt") is True
        return cls(word, language, tuple(phones.split()), source or cls.source, spelling, spoken)

    def to_map(self) -> dict[str, Any]:
        content = asdict(self) | {"phones": " ".join(self.phones)}
        return {key: value for key, value in content.items() if value != ""}


def learnt_path(staff_path: Path) -> Path:
    return staff_path.parent / f"{staff_path.stem}.learnt.json"


def read_learnt(staff_path: Path) -> tuple[Learnt, ...]:
    """Of a damaged file, return what is still whole, with a warning. Callers matter more."""
    path = learnt_path(staff_path)
    try:
        learnt, damage = _parse(path)
    except OSError as cause:
        _log.warning("%s: %s; going on without its pronunciations", path, cause.strerror)
        return ()
    if damage:
        _log.warning("%s: %s; going on with the %d that can be read", path, damage, len(learnt))
    return learnt


def repair_learnt(staff_path: Path) -> None:
    """Set a damaged file aside, and put what is still whole in its place. Raises OSError."""
    learnt, damage = _parse(path := learnt_path(staff_path))
    if not damage:
        return
    aside = set_aside(path)
    try:
        if learnt:
            write_learnt(staff_path, learnt)
    except OidoError as cause:  # as on a full disk; what is whole can then still be read there
        aside.rename(path)
        raise OSError(0, str(cause)) from None
    _log.warning(
        "%s: %s; it is set aside as %s, and %d pronunciations are kept",
        *(path, damage, aside.name, len(learnt)),
    )


def _parse(path: Path) -> tuple[tuple[Learnt, ...], str]:
    """Return the pronunciations, and what is wrong with the file or "". Raises OSError."""
    try:
        with path.open("rb") as file:
            data = file.read(MAX_LEARNT_BYTES + 1)
    except FileNotFoundError:
        return (), ""
    except IsADirectoryError:
        return (), "a folder, not a file"
    text = data.decode(errors="replace")
    try:
        if len(data) > MAX_LEARNT_BYTES:
            return (), f"larger than the limit of {MAX_LEARNT_BYTES:,} bytes"
        content = json.loads(text := decode_text(data, "its content", GrammarError))
        version = content["format"]
        if not (isinstance(version, int) and version > FORMAT_VERSION):
            return tuple(map(Learnt.from_map, content["pronunciations"])), ""
    except (KeyError, TypeError, RecursionError):
        return _whole_entries(text), "not a file of learnt pronunciations"
    except (ValueError, GrammarError) as cause:
        return _whole_entries(text), str(cause) if text.strip() else "it is empty"
    raise GrammarError(f"{path}: format {version} needs another release of oido")


def _whole_entries(text: str) -> tuple[Learnt, ...]:
    found = []
    for entry in re.findall(r"\{[^{}\[\]\ufffd]*\}", text):
        with suppress(ValueError):
            found.append(Learnt.from_map(json.loads(entry)))
    return tuple(found)


def write_learnt(staff_path: Path, learnt: Iterable[Learnt]) -> None:
    content = {
        "format": FORMAT_VERSION,
        "pronunciations": [each.to_map() for each in dict.fromkeys(learnt)],
    }
    data = json.dumps(content, ensure_ascii=False, indent=1).encode() + b"\n"
    if len(data) > MAX_LEARNT_BYTES:
        raise GrammarError(f"what is learnt would pass the limit of {MAX_LEARNT_BYTES:,} bytes")
    try:
        repair_learnt(staff_path)  # what cannot be read must not be overwritten
    except OSError as cause:
        raise OidoError(f"cannot write {learnt_path(staff_path)}: {cause.strerror}") from None
    with replacing(learnt_path(staff_path)) as file:
        with suppress(FileNotFoundError):
            shutil.copymode(staff_path, file.name)  # whoever may read the list must read this too
        file.write(data)
