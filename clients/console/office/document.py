"""Changes single values of an office file, and leaves its comments and its order as they are."""

import re
from collections.abc import MutableMapping
from typing import Any

import tomlkit
from tomlkit.exceptions import TOMLKitError
from tomlkit.items import InlineTable, Table

from oido.clients.console.refusal import RefusalError, changed_meanwhile
from oido.errors import OidoError
from oido.office import parse_office

LISTS = "route", "answer"
_SECTIONS = "hours", *LISTS
_KEY = re.compile(r"[a-z_]{1,20}(\.[a-z]{2,8})?")
_NEW_FILE = "format = 1\n"

Values = dict[str, Any]  # of one table, by keys such as "extension" and "phrases.en"


def parts_of(text: str) -> dict[str, Any]:
    """Return the values of the "office" itself, its "hours", and each "route" and "answer"."""
    top = {_plain(key): value for key, value in _parse(text).unwrap().items()}
    parts = {"office": _flat({k: v for k, v in top.items() if k not in _SECTIONS})}
    lists = {name: [*map(_flat, top.get(name, ()))] for name in LISTS}
    return parts | {"hours": _flat(top.get("hours", {}))} | lists


def changed(text: str, part: str, seen: Values | None, wanted: Values | None) -> str:
    """Return the text with what differs between `seen` and `wanted`. None adds, or removes."""
    if part not in ("office", *_SECTIONS) or not all(map(_KEY.fullmatch, wanted or ())):
        raise OidoError("that is no part of an office file")
    text, seen_or_none = text or _NEW_FILE, seen
    present, seen = parts_of(text)[part], seen or {}
    if part in LISTS and seen_or_none is None:
        return _appended(text, f"[[{part}]]", wanted or {})
    place = _place_of(seen, present) if part in LISTS else None
    if place is not None and wanted is None:
        return _without(text, part, place)
    now, wanted = present if place is None else present[place], wanted or {}
    news = {key: wanted.get(key) for key in {**seen, **wanted} if seen.get(key) != wanted.get(key)}
    if any(now.get(key) not in (seen.get(key), value) for key, value in news.items()):
        raise changed_meanwhile()
    document = _parse(text)
    if part != "office" and not _spelling(document, part):
        return _appended(text, f"[{part}]", news)
    table = document if part == "office" else document[_spelling(document, part)]
    for key, value in news.items():
        _set(table if place is None else table[place], key, value)
    text = str(document.as_string())
    result = parts_of(text)[part]
    expected = {key: value for key, value in (now | news).items() if value is not None}
    if (result if place is None else result[place]) != expected:
        raise _not_editable()
    return text


def _parse(text: str) -> Any:
    try:
        return tomlkit.parse(text)
    except TOMLKitError:  # such as the curled quotation marks that the daemon forgives
        raise _not_editable() from None


def _not_editable() -> RefusalError:
    return RefusalError("the office file can be changed only as text", 409, "only_as_text")


def _plain(key: str) -> str:
    return key.lower().replace("-", "_")


def _flat(table: dict[str, Any]) -> Values:
    flat = {}
    for key, value in table.items():
        inner = value.items() if isinstance(value, dict) else [("", value)]
        for code, own in inner:
            own = [*map(str, own)] if isinstance(own, list) else own
            flat[_plain(f"{key}.{code}".rstrip("."))] = (
                own if isinstance(own, list | bool) else str(own)
            )
    return flat


def _place_of(seen: Values, present: list[Values]) -> int:
    """Somebody else may have changed other values of it meanwhile, or removed one before it."""
    if seen in present:
        return present.index(seen)
    for kind in ("name", "say", "phrases"):
        own = {key: value for key, value in seen.items() if key.partition(".")[0] == kind}
        fitting = [n for n, each in enumerate(present) if own and own.items() <= each.items()]
        if len(fitting) == 1:
            return fitting[0]
    raise changed_meanwhile()


def _spelling(table: MutableMapping[str, Any], key: str) -> str:
    return next((own for own in table if _plain(own) == key), "")


def _set(table: Any, dotted: str, value: object) -> None:
    key, _, code = dotted.partition(".")
    written = _spelling(table, key)
    inner = table[written] if code and written else table
    name = (_spelling(inner, code) or code) if code else (written or key)
    if value is None:
        inner.pop(name, None)
        if code and written and not inner:
            table.pop(written, None)
    elif code and not (written and (name in inner or _has_its_own_heading(inner))):
        table.append(tomlkit.key([written or key, code]), value)
    else:
        inner[name] = value


def _has_its_own_heading(table: object) -> bool:
    """Or its own braces, as against a table that only dotted keys make."""
    is_headed = isinstance(table, Table) and not table.is_super_table()
    return is_headed or isinstance(table, InlineTable)


def _appended(text: str, heading: str, values: Values) -> str:
    lines = (f"{k} = {tomlkit.item(v).as_string()}" for k, v in values.items() if v is not None)
    return "\n".join([text.rstrip("\n"), "", heading, *lines, ""])


def _without(text: str, part: str, place: int) -> str:
    """The comments just above it go with it. Those at its end are about whatever follows."""
    office, lines = parse_office(text), text.split("\n")
    start = (office.routes if part == "route" else office.answers)[place].line - 1
    heading = re.compile(rf"\s*\[(?!\s*{part}\s*\.)", re.IGNORECASE)
    end = next((n for n in range(start + 1, len(lines)) if heading.match(lines[n])), len(lines))
    while end > start + 1 and re.match(r"\s*(#|$)", lines[end - 1]):
        end -= 1
    above = start
    while above and lines[above - 1].lstrip().startswith("#"):
        above -= 1
    start = above - 1 if above and not lines[above - 1].strip() else start
    result, expected = "\n".join(lines[:start] + lines[end:]), parts_of(text)
    del expected[part][place]
    if parts_of(result) != expected:  # as where all the routes stand in one array
        raise _not_editable()
    return result
