"""Reads a user's TOML file so that each fault in a value can name its line."""

import difflib
import re
import tomllib
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NoReturn

from oido.errors import OidoError
from oido.files.text import read_text

_Place = tuple[str | int, ...]
_KEY = r"""[\w"'. \t-]+"""
_HEADING = re.compile(rf"\s*\[(\[?)({_KEY})\]\]?\s*(#.*)?$")
_ASSIGNMENT = re.compile(rf"({_KEY})=")
_TRUTH = re.compile(r"(?im)^([^#\"'\n]*=[ \t]*)(true|false)(?=[ \t]*(#|$))")


class Table:
    """Keys are in lower case, with _ for -."""

    def __init__(self, values: dict[str, Any], source: "_Source", place: _Place = ()) -> None:
        self._source, self._place = source, place
        self.values = {_plain(key): value for key, value in values.items()}
        if len(self.values) < len(values):
            (twice, _), *_ = Counter(map(_plain, values)).most_common(1)
            self.fail(twice, "is given twice, in different spellings")

    @classmethod
    def read(cls, path: Path, max_bytes: int) -> "Table":
        return cls.parse(read_text(path, max_bytes), path)

    @classmethod
    def parse(cls, text: str, path: Path) -> "Table":
        text = _TRUTH.sub(lambda found: found[1] + found[2].lower(), text)
        try:
            return cls(_parse(text), _Source(path, text))
        except RecursionError:
            raise OidoError(f"{path}: nested too deeply") from None
        except ValueError as cause:
            found = re.search(r" \(at (?:line (\d+), .*|end of document)\)$", str(cause))
            line = (found and found[1]) or text.rstrip().count("\n") + 1
            what = str(cause)[: found.start() if found else None]
            raise OidoError(f"{path}:{line}: not TOML: {what}") from None

    def line(self, key: str = "", item: str = "") -> int:
        """Return the line of the table, of one of its keys, or of an item in that key's list."""
        return self._source.line((*self._place, key) if key else self._place, item)

    def fail(self, key: str, cause: str, item: str = "") -> NoReturn:
        name = ".".join([*(each for each in self._place[-1:] if isinstance(each, str)), key])
        subject = f"{item[:80]!r} " if item else f"{name[:80]!r} " if key else ""
        raise OidoError(f"{self._source.path}:{self.line(key, item)}: {subject}{cause}")

    def allow(self, *keys: str) -> None:
        for key in (key for key in self.values if key not in keys):
            near = difflib.get_close_matches(key[:80], keys, 1)
            hint = f"did you mean {near[0]!r}?" if near else f"they are {', '.join(keys)}"
            self.fail(key, f"is not a key here; {hint}")

    def table(self, key: str) -> "Table":
        if not isinstance(values := self.values.get(key, {}), dict):
            self.fail(key, f"must be a section, headed [{key}]")
        return Table(values, self._source, (*self._place, key))

    def tables(self, key: str) -> Iterator["Table"]:
        found = self.values.get(key, [])
        if not (isinstance(found, list) and all(isinstance(each, dict) for each in found)):
            self.fail(key, f"must be headed [[{key}]], in double brackets")
        for index, values in enumerate(found):
            yield Table(values, self._source, (*self._place, key, index))


class _Source:
    def __init__(self, path: Path, text: str) -> None:
        self.path, self._lines = path, text.split("\n")
        self._first_lines: dict[_Place, int] = {}
        table: _Place = ()
        counts = Counter[_Place]()
        for number, line in enumerate(self._lines, 1):
            if heading := _HEADING.match(line):
                names, table = _names(heading[2]), ()
                for index, name in enumerate(names, 1):
                    table += (name,)
                    counts[table] += bool(heading[1]) and index == len(names)
                    table += (counts[table] - 1,) if counts[table] else ()
                place = table
            elif assignment := _ASSIGNMENT.match(line):
                place = (*table, *_names(assignment[1]))
            else:
                continue
            for length in range(1, len(place) + 1):
                self._first_lines.setdefault(place[:length], number)

    def line(self, place: _Place, item: str) -> int:
        while place and place not in self._first_lines:  # it is in an inline table
            place = place[:-1]
        first = self._first_lines.get(place, 1)
        later = enumerate(self._lines[first - 1 :] if item else (), first)
        return next((n for n, line in later if f'"{item}"' in line.replace("'", '"')), first)


def _parse(text: str) -> dict[str, Any]:
    """A word processor curls the quotation marks."""
    try:
        return tomllib.loads(text)
    except ValueError:
        return tomllib.loads(re.sub("[\u201c\u201d]", '"', text))


def _names(dotted: str) -> list[str]:
    return [_plain(name.strip(" \t\"'")) for name in dotted.split(".", 8)]


def _plain(key: str) -> str:
    return key.lower().replace("-", "_")
