"""All that differs by language, as data. Each language is a folder named after its code.

The folders are this package's own, and those in the folder that $OIDO_LANGUAGES names.
"""

import os
import runpy
import tomllib
from collections.abc import Callable, Sequence
from functools import cache, cached_property
from pathlib import Path
from typing import TypeVar

from oido.errors import OidoError
from oido.languages.numbers import Numbers
from oido.languages.tables import Answers, Letters, NameRules, Sounds, Wording

DEFAULT_LANGUAGE = "en"  # where nothing says which

_Table = TypeVar("_Table")
_NUMERALS_ONLY = Numbers()


class Language:
    """Each file is read when it is first needed. A missing or wrong one raises `OidoError`."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.code = folder.name

    @cached_property
    def numbers(self) -> Numbers:
        return self.read("numbers", Numbers)

    @cached_property
    def requests(self) -> Wording:
        return self.read("requests", Wording, optional=True)

    @cached_property
    def answers(self) -> Answers:
        return self.read("answers", Answers, optional=True)

    @cached_property
    def names(self) -> NameRules:
        return self.read("names", NameRules, optional=True)

    @cached_property
    def letters(self) -> Letters:
        return self.read("letters", Letters, optional=True)

    @cached_property
    def sounds(self) -> Sounds:
        return self.read("pronunciation", Sounds, optional=True)

    @cached_property
    def nicknames(self) -> dict[str, str]:
        return self.read("nicknames", dict, optional=True)

    @cached_property
    def topics(self) -> list[str]:
        """What callers commonly ring an office about."""
        table: dict[str, str] = self.read("topics", dict, optional=True)
        return [phrase.strip() for phrase in table.get("phrases", "").split(",") if phrase.strip()]

    @cached_property
    def common_words(self) -> list[str]:
        """The commonest first."""
        return self._common.get("words", "").split()

    @property
    def common_names(self) -> list[str]:
        """First names and surnames, the commonest first."""
        return self._common.get("names", "").split()

    @cached_property
    def _common(self) -> dict[str, str]:
        return self.read("common", dict, optional=True)

    @cached_property
    def spelling(self) -> Callable[[str], dict[tuple[str, ...], float]] | None:
        """`readings` of spelling.py, if it is said as it is spelt: a word's phones and costs."""
        path = self.folder / "spelling.py"
        return runpy.run_path(str(path))["readings"] if path.exists() else None

    def read(self, name: str, kind: Callable[..., _Table], optional: bool = False) -> _Table:
        """Return `kind` made from the keys of NAME.toml; from none if that may be and is absent."""
        path = self.folder / f"{name}.toml"
        try:
            text = "" if optional and not path.exists() else path.read_text("utf-8-sig")
            return kind(**tomllib.loads(text))
        except OSError as cause:
            raise OidoError(f"cannot read {path}: {cause.strerror}") from None
        except (ValueError, TypeError) as cause:
            raise OidoError(f"{path}: {cause}") from None


def languages() -> dict[str, Language]:
    """Return every language, by code."""
    return _found(os.environ.get("OIDO_LANGUAGES", ""))


def language(code: str) -> Language:
    """Return the language with that code, or raise `OidoError`."""
    if code not in (known := languages()):
        raise OidoError(f"there is no folder for the language {code!r}, only {', '.join(known)}")
    return known[code]


def sounds_of(code: str) -> Sounds:
    """Return how a language is said; nothing special if it has no folder."""
    return languages()[code].sounds if code in languages() else Sounds()


def numbers_of(code: str, words: Sequence[str] = ()) -> Numbers:
    """Return the number words of a language; only numerals if it has no folder.

    A model may have been enrolled with one language's digits under another's code. So if `words`
    hold no number of its own, but several digits of another language, that one is returned.
    """
    own = languages()[code].numbers if code in languages() else _NUMERALS_ONLY
    if len(words) < 2 or any(word.lower() in own.values for word in words):
        return own
    for other in (each.numbers for each in languages().values()):
        if sum(other.values.get(word.lower(), 10) < 10 for word in words) > 1:
            return other
    return own


@cache
def _found(extra_folder: str) -> dict[str, Language]:
    roots = Path(__file__).parent, *map(Path, filter(None, [extra_folder]))
    files = (file for root in roots for file in sorted(root.glob("*/numbers.toml")))
    return {file.parent.name: Language(file.parent) for file in files}
