"""Reads the wording of the prompts: the shipped one, and an administrator's changes to it."""

import difflib
import re
import tomllib
from pathlib import Path
from typing import Any

from oido.errors import OidoError
from oido.files.text import read_text
from oido.languages import languages

_MAX_FILE_BYTES = 100_000
_MAX_PROMPT_LETTERS = 500
_BLANK = re.compile(r"\{([^{}]*)\}")
_CURLY_QUOTES = re.compile(r"(?m)(=\s*)[\u201c\u201d](.*)[\u201c\u201d][ \t]*$")

Wordings = dict[str, dict[str, str]]  # by language, then by prompt


def read_prompts(path: Path | None = None) -> Wordings:
    """A prompt under no heading such as [en] is for whichever language is in use."""
    wordings: Wordings = {
        code: each.read("prompts", dict, optional=True) for code, each in languages().items()
    }
    wordings = {code: own for code, own in wordings.items() if own}
    if path is None:
        return wordings
    text = _CURLY_QUOTES.sub(r'\1"\2"', read_text(path, _MAX_FILE_BYTES))
    try:
        table = tomllib.loads(text)
    except (ValueError, RecursionError) as cause:
        raise OidoError(f'{path}: {cause}; a line should read like: repeat = "Pardon?"') from None
    for key, value in table.items():
        if not isinstance(value, dict):
            changes = [(own, key, value) for own in wordings.values()]
        elif key.lower() in wordings:
            changes = [(wordings[key.lower()], *item) for item in value.items()]
        else:
            raise OidoError(f"{path}: [{key}] is not a language; they are {' and '.join(wordings)}")
        for own, name, wording in changes:
            try:
                own[name.lower()] = _checked(name.lower(), wording, own)
            except ValueError as cause:
                start = text.lower().find(f"[{key.lower()}]") + 1
                found = re.compile(rf"(?m)^[ \t]*{re.escape(name)}\s*=").search(text, start)
                line = f":{text.count(chr(10), 0, found.start()) + 1}" if found else ""
                raise OidoError(f"{path}{line}: {name!r} {cause}") from None
    return wordings


def _checked(name: str, wording: Any, usual: dict[str, str]) -> str:
    if name not in usual:
        hint = "".join(f"; did you mean {m!r}?" for m in difflib.get_close_matches(name, usual, 1))
        raise ValueError(f"is not a prompt{hint}")
    if not isinstance(wording, str) or not re.search(r"\w", wording):
        raise ValueError("must be some words in quotes")
    if len(wording) > _MAX_PROMPT_LETTERS:
        raise ValueError(f"is past the limit of {_MAX_PROMPT_LETTERS} letters")
    wording = _BLANK.sub(lambda blank: f"{{{blank[1].strip().lower()}}}", wording)
    needed = sorted(_BLANK.findall(usual[name]))
    if sorted(_BLANK.findall(wording)) != needed or re.search("[{}]", _BLANK.sub("", wording)):
        blanks = " and ".join(f"{{{blank}}}" for blank in needed)
        raise ValueError(
            f"must have {blanks} once, and no other braces" if needed else "takes no braces"
        )
    return f" {wording.strip()} " if name == "or" else " ".join(wording.split())
