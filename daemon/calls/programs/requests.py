"""What the keys of a program's requests may hold. docs/calls.md describes the operations."""

import re
from collections.abc import Callable
from typing import Any

from oido.config import RANGES
from oido.decoder.grammar.checks import CHECKS
from oido.errors import OidoError

Request = dict[str, Any]
_Rule = tuple[Callable[[Any], object], str]  # what a value must pass, and how to say so

_MOST_LETTERS = 1000
_MOST_KEYED_SENTENCES = 100
_RANGES_S = {"timeout": (0.1, 120), "key_wait": (0.5, 15)} | {
    name: limits for name, limits in RANGES.items() if name.startswith("wait_")
}
_NEEDED = {  # the others need only the stream
    "keep": "",
    "say": "stream text",
    "play": "stream audio",
    "ask": "stream grammar",
}


def checked(request: Request) -> Request:
    """Return it without its nil values. It has no key that its operation does not take."""
    op, given = request["op"], {key: value for key, value in request.items() if value is not None}
    for key in [*_NEEDED.get(op, "stream").split(), *given]:
        if key != "op" and not _RULES[key][0](given.get(key)):
            raise OidoError(f"{op}: {key!r} must be {_RULES[key][1]}")
    return given


def _is_text(value: Any) -> bool:
    return isinstance(value, str) and len(value) <= _MOST_LETTERS


def _are_keys(value: Any) -> bool:
    return (
        isinstance(value, dict)
        and len(value) <= _MOST_KEYED_SENTENCES
        and all(isinstance(key, str) and re.fullmatch("[0-9]{1,20}", key) for key in value)
        and all(map(_is_text, value.values()))
    )


def _in_range(low: float, high: float) -> _Rule:
    return lambda v: type(v) in (int, float) and low <= v <= high, f"from {low} to {high} seconds"


_RULES: dict[str, _Rule] = {
    "stream": (_is_text, "a call's name, from its ring event"),
    "streams": (lambda v: isinstance(v, list) and all(map(_is_text, v)), "a list of calls' names"),
    "text": (_is_text, f"text of up to {_MOST_LETTERS:,} letters"),
    "audio": (lambda v: isinstance(v, bytes), "the bytes of an audio file"),
    "grammar": (lambda v: isinstance(v, str), "a grammar's text"),
    "check": (lambda v: isinstance(v, str) and v in CHECKS, " or ".join(CHECKS)),
    "keys": (_are_keys, f"a map from digits, as text, to up to {_MOST_KEYED_SENTENCES} sentences"),
    "extension": (
        lambda v: isinstance(v, str) and re.fullmatch(r"\+?[0-9*#]{1,20}", v),
        "text of up to 20 digits, * and #, perhaps after a +",
    ),
    "heartbeat": (lambda v: isinstance(v, bool), "true or false"),
    "barge_in": (lambda v: isinstance(v, bool), "true or false"),
} | {name: _in_range(*limits) for name, limits in _RANGES_S.items()}
