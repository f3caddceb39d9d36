"""Reads a list of key phrases, one on each line, as PocketSphinx's lists have them."""

import logging
import re
from pathlib import Path

from oido.errors import GrammarError
from oido.files.text import read_text

_MAX_BYTES = 1_000_000
_THRESHOLD = re.compile(r"/\s*[\d.,]+(e[-+]?\d+)?\s*/\s*$", re.IGNORECASE)
_log = logging.getLogger("oido")


def read_keywords(path: Path) -> list[str]:
    """Return the phrases. Empty lines, those that start with #, and thresholds are passed over."""
    phrases, has_thresholds = [], False
    for number, line in enumerate(read_text(path, _MAX_BYTES, GrammarError).split("\n"), 1):
        # A spreadsheet leaves its separators behind a column, and may quote the cells.
        phrase, thresholds = _THRESHOLD.subn("", line.strip(' \t,;"'))
        if phrase.startswith("#"):
            continue
        if odd := re.search(r"[/|<>(){}\[\]=$]", phrase):
            form = "a line holds one phrase, and perhaps a threshold such as /1e-20/"
            raise GrammarError(f"{path}:{number}: unexpected {odd[0]!r}; {form}")
        phrases.append(phrase.strip())
        has_thresholds |= bool(thresholds)
    if has_thresholds:
        _log.warning("%s: the phrases' thresholds are ignored; --threshold serves them all", path)
    return phrases
