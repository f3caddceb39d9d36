"""Reads and checks an office file."""

import difflib
import os
import re
from collections.abc import Callable
from datetime import date, tzinfo
from pathlib import Path
from typing import TypeVar

from oido.errors import OidoError, check_type
from oido.files.text import read_text
from oido.files.toml_table import Table
from oido.languages import languages
from oido.office.hours import Hours, parse_holiday, parse_spans
from oido.office.parts import ANY_LANGUAGE, Answer, Office, Route

FORMAT_VERSION = 1
MAX_OFFICE_BYTES = 200_000
MAX_PHRASES = 1000
_MOST_PHRASE_LETTERS, _MOST_SPOKEN_LETTERS = 100, 500
_SECOND_LANGUAGE_KEY = "9"

_Value = TypeVar("_Value")


def read_office(path: str | os.PathLike[str]) -> Office:
    """Return what the file says, or raise `OidoError` with the line and the cause."""
    check_type(path, (str, os.PathLike), "the office file must be a path")
    return parse_office(read_text(Path(path), MAX_OFFICE_BYTES), Path(path))


def parse_office(text: str, path: Path = Path("office.toml")) -> Office:
    """Read a text that is not yet at `path`."""
    if len(text.encode(errors="replace")) > MAX_OFFICE_BYTES:
        raise OidoError(f"{path}: larger than the limit of {MAX_OFFICE_BYTES:,} bytes")
    top = Table.parse(text, path)
    if (version := top.values.get("format", FORMAT_VERSION)) not in (FORMAT_VERSION, "1"):
        top.fail("format", f"is {version!r}, which needs another release of oido")
    top.allow(
        *("format", "timezone", "languages", "language_keys", "greeting", "mobiles"),
        *("voicemail", "hours", "route", "answer"),
    )
    hours, claims = top.table("hours"), _Claims()
    hours.allow("open", "closed", "extension", "greeting")
    spans = [span for each in _parsed(hours, "open", parse_spans) for span in each]
    routes = tuple(_route(table, claims) for table in top.tables("route"))
    answers = tuple(_answer(table, claims) for table in top.tables("answer"))
    codes = tuple(dict.fromkeys(_parsed(top, "languages", _language)))
    return Office(
        path=path,
        languages=codes,
        language_keys=_language_keys(top.table("language_keys"), codes, claims),
        greeting=_by_language(top, "greeting", _text),
        closed_greeting=_by_language(hours, "greeting", _text),
        hours=Hours(
            tuple(spans) if "open" in hours.values else Hours.open,
            tuple(_parsed(hours, "closed", parse_holiday)),
            _zone(top),
        ),
        closed_extension=_extension(hours) if "extension" in hours.values else "",
        routes=routes,
        answers=answers,
        mobiles=_mobiles(top),
        voicemail=_voicemail(top),
    )


class _Claims:
    """A key or a phrase leads to one place only."""

    def __init__(self) -> None:
        self.keys: dict[str, int] = {}
        self._phrases: dict[tuple[str, str], tuple[object, int]] = {}
        self._count = 0

    def key(self, table: Table, name: str = "key") -> str:
        if name not in table.values:
            return ""
        if not re.fullmatch("[1-9]", key := str(table.values[name]).strip()):
            table.fail(name, "must be one digit from 1 to 9; 0 is the operator's")
        if key in self.keys:
            table.fail(name, f"is {key}, which line {self.keys[key]} has taken")
        self.keys[key] = table.line(name)
        return key

    def phrases(self, table: Table, owner: object) -> dict[str, tuple[str, ...]]:
        def claim(within: Table, key: str) -> tuple[str, ...]:
            phrases = tuple(dict.fromkeys(_parsed(within, key, _phrase)))
            self._count += len(phrases)
            if self._count > MAX_PHRASES:
                within.fail(key, f"passes the limit of {MAX_PHRASES:,} phrases in all")
            for phrase in phrases:
                for code in [key] if key in languages() else languages():
                    own = owner, within.line(key)
                    other, line = self._phrases.setdefault((code, phrase), own)
                    if other != owner:
                        within.fail(key, f"leads somewhere else in line {line}", phrase)
            return phrases

        return _by_language(table, "phrases", claim)


def _route(table: Table, claims: _Claims) -> Route:
    table.allow("name", "extension", "key", "urgent", "phrases")
    if not (names := _by_language(table, "name", _name)):
        table.fail("", "this route has no name")
    if "extension" not in table.values:
        table.fail("", "this route has no extension")
    if not isinstance(urgent := table.values.get("urgent", False), bool):
        table.fail("urgent", "must be true or false")
    extension = _extension(table)
    return Route(
        names=names,
        extension=extension,
        key=claims.key(table),
        urgent=urgent,
        phrases=claims.phrases(table, extension),
        line=table.line(),
    )


def _answer(table: Table, claims: _Claims) -> Answer:
    table.allow("phrases", "say", "key")
    say, phrases = _by_language(table, "say", _text), claims.phrases(table, table)
    if not say:
        table.fail("", "this answer has nothing to say; give it say.en or the like")
    if not (any(phrases.values()) or "key" in table.values):
        table.fail("", "this answer has no phrases that ask for it")
    for code in sorted(phrases.keys() - {ANY_LANGUAGE, *say}) if ANY_LANGUAGE not in say else ():
        table.table("phrases").fail(code, f"needs a say.{code} beside it")
    return Answer(say=say, phrases=phrases, key=claims.key(table), line=table.line())


def _language_keys(table: Table, codes: tuple[str, ...], claims: _Claims) -> dict[str, str]:
    for code in sorted(table.values.keys() - codes):
        table.fail(code, "is not among the office's languages")
    keys = {code: claims.key(table, code) for code in table.values}
    if len(codes) > 1 and _SECOND_LANGUAGE_KEY not in claims.keys:
        keys.setdefault(codes[1], _SECOND_LANGUAGE_KEY)
    return keys


def _zone(top: Table) -> tzinfo | None:
    if "timezone" not in top.values:
        return None
    from zoneinfo import ZoneInfo, available_timezones

    name = str(top.values["timezone"]).strip().replace(" ", "_")[:100]
    try:
        return ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        known = {each.lower(): each for each in available_timezones()}
    if name.lower() in known:
        return ZoneInfo(known[name.lower()])
    near = [*difflib.get_close_matches(name.lower(), known, 1), "america/chicago"]
    example = known.get(near[0], "America/Chicago")
    return top.fail("timezone", f"is {name!r}, and not a time zone such as {example!r}")


def _mobiles(top: Table) -> bool | tuple[str, ...]:
    if isinstance(allowed := top.values.get("mobiles", False), bool):
        return allowed
    if not (isinstance(allowed, list) and all(map(_is_extension, allowed))):
        top.fail("mobiles", "must be true, false or a list of extensions")
    return tuple(str(each).strip() for each in allowed)


def _voicemail(top: Table) -> str:
    pattern = str(top.values.get("voicemail", "")).strip().lower()
    if pattern and not re.fullmatch(r"[0-9*#]{0,9}\{extension\}[0-9*#]{0,9}", pattern):
        top.fail("voicemail", 'must be a number around {extension}, as in "*{extension}"')
    return pattern


def _extension(table: Table) -> str:
    if not _is_extension(extension := table.values["extension"]):
        table.fail("extension", 'must be 1 to 20 digits, as in "500"')
    return str(extension).strip()


def _is_extension(value: object) -> bool:
    return bool(re.fullmatch("[0-9*#]{1,20}", str(value).strip()))


def _by_language(table: Table, key: str, read: Callable[[Table, str], _Value]) -> dict[str, _Value]:
    if key not in table.values:
        return {}
    if not isinstance(table.values[key], dict):
        return {ANY_LANGUAGE: read(table, key)}
    within = table.table(key)
    for code in sorted(within.values.keys() - languages().keys()):
        within.fail(code, f"names no language; they are {' and '.join(languages())}")
    return {code: read(within, code) for code in within.values}


def _parsed(table: Table, key: str, parse: Callable[[str], _Value]) -> list[_Value]:
    """One text will do for a list of one. Empty ones are passed over."""
    items, parsed = table.values.get(key, []), []
    for item in items if isinstance(items, list) else [items]:
        if not (isinstance(item, str) or type(item) is date):
            table.fail(key, "must be a list of texts in quotes")
        try:
            if len(text := str(item).strip()) > _MOST_PHRASE_LETTERS:
                raise ValueError(f"is past the limit of {_MOST_PHRASE_LETTERS} letters")
            parsed += [parse(text)] if text else []
        except ValueError as cause:
            table.fail(key, str(cause), str(item))
    return parsed


def _language(text: str) -> str:
    if text.lower() not in languages():
        raise ValueError(f"is not a language; they are {' and '.join(languages())}")
    return text.lower()


def _phrase(text: str) -> str:
    if not (words := re.findall(r"\w+(?:['&+-]\w+)*", text.lower().replace("\u2019", "'"))):
        raise ValueError("has no word in it")
    return " ".join(words)


def _name(table: Table, key: str) -> str:
    return _text(table, key, _MOST_PHRASE_LETTERS)


def _text(table: Table, key: str, most_letters: int = _MOST_SPOKEN_LETTERS) -> str:
    text = table.values[key]
    if not (isinstance(text, str) and re.search(r"\w", text)):
        table.fail(key, "must be some words in quotes")
    if len(text) > most_letters:
        table.fail(key, f"is past the limit of {most_letters} letters")
    return " ".join(re.sub(r"[\x00-\x1f\x7f]", " ", text).split())
