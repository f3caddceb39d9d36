"""Pronunciations that were learnt or mended. They are kept beside the list, by word and not by row,
so they outlive a new export of it."""

import json
import shutil
from collections.abc import Iterable
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any, Self

from oido.directory.name_words import plain
from oido.errors import GrammarError
from oido.files.atomic import replacing
from oido.files.text import read_text

FORMAT_VERSION = 1
MAX_LEARNT_BYTES = 5_000_000
MAX_PHONES = 40
_MAX_TEXT_LETTERS = 200


@dataclass(frozen=True)
class Learnt:
    """One more way to say one word of a name."""

    word: str  # as `plain` writes it
    language: str
    phones: tuple[str, ...]
    source: str = field(default="recordings", compare=False)  # or calls, respelt or said
    spelling: str = field(default="", compare=False)  # if it was respelt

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
        return cls(word, language, tuple(phones.split()), source or cls.source, spelling)

    def to_map(self) -> dict[str, str]:
        content = asdict(self) | {"phones": " ".join(self.phones)}
        return {key: value for key, value in content.items() if value}


def learnt_path(staff_path: Path) -> Path:
    return staff_path.parent / f"{staff_path.stem}.learnt.json"


def read_learnt(staff_path: Path) -> tuple[Learnt, ...]:
    if not (path := learnt_path(staff_path)).exists():
        return ()
    try:
        content = json.loads(read_text(path, MAX_LEARNT_BYTES, GrammarError))
        if (version := content["format"]) != FORMAT_VERSION:
            raise GrammarError(f"{path}: format {version!r} needs another release of oido")
        return tuple(map(Learnt.from_map, content["pronunciations"]))
    except (KeyError, TypeError, RecursionError):
        raise GrammarError(f"{path}: not a file of learnt pronunciations") from None
    except ValueError as cause:
        raise GrammarError(f"{path}: {cause}") from None


def write_learnt(staff_path: Path, learnt: Iterable[Learnt]) -> None:
    content = {
        "format": FORMAT_VERSION,
        "pronunciations": [each.to_map() for each in dict.fromkeys(learnt)],
    }
    data = json.dumps(content, ensure_ascii=False, indent=1).encode() + b"\n"
    if len(data) > MAX_LEARNT_BYTES:
        raise GrammarError(f"what is learnt would pass the limit of {MAX_LEARNT_BYTES:,} bytes")
    with replacing(learnt_path(staff_path)) as file:
        shutil.copymode(staff_path, file.name)  # whoever may read the list must read this too
        file.write(data)
