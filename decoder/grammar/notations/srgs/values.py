"""ECMAScript's values and operators, as far as tags use them.

A number is a float, an object a dict and an array a list. None is both null and undefined.
"""

import math
import operator
import re
from collections.abc import Callable
from typing import Any

MAX_LETTERS = 10_000  # of a text, or items of an array
_MAX_DEPTH = 20
_DECIMAL = r"[-+]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]+)?"
_ESCAPES = {"n": "\n", "t": "\t", "r": "\r"}


class ScriptError(Exception):
    """A tag failed on one sentence."""


def unescape(text: str) -> str:
    def letter(match: re.Match[str]) -> str:
        code = match[1]
        return chr(int(code[1:], 16)) if len(code) > 1 else _ESCAPES.get(code, code)

    text = re.sub(r"\\(u[0-9a-fA-F]{4}|x[0-9a-fA-F]{2}|.)", letter, text)
    return text.encode("utf-16", "surrogatepass").decode("utf-16", "replace")


def as_text(value: Any) -> str:
    """An object is empty text, so `out += "1"` needs no `out = ""` before it."""
    match value:
        case str():
            return value
        case None:
            raise ScriptError("an undefined value is used as text")
        case bool():
            return str(value).lower()
        case float():
            return str(to_slot(value))
        case list():
            return _join(value)
    return ""


def as_number(value: Any) -> float:
    if isinstance(value, bool | float):
        return float(value)
    if value is None:
        return math.nan
    text = as_text(value).strip() or "0"
    return float(text) if re.fullmatch(_DECIMAL, text) else math.nan


def is_true(value: Any) -> bool:
    if isinstance(value, float):
        return value != 0 and not math.isnan(value)
    return isinstance(value, dict | list) or bool(value)


def apply_unary(sign: str, value: Any) -> Any:
    if sign == "typeof":
        names = {str: "string", float: "number", bool: "boolean", type(None): "undefined"}
        return names.get(type(value), "object")
    return not is_true(value) if sign == "!" else as_number(value) * (-1 if sign == "-" else 1)


def apply_binary(sign: str, left: Any, right: Any) -> Any:
    if sign in ("==", "===", "!=", "!=="):
        return _are_equal(left, right, strictly=len(sign) == 3) == (sign[0] == "=")
    if sign == "+" and any(isinstance(each, str | list) for each in (left, right)):
        return _limited(as_text(left) + as_text(right))
    if not (sign[0] in "<>" and isinstance(left, str) and isinstance(right, str)):
        left, right = as_number(left), as_number(right)
    return _OPERATORS[sign](left, right)


def property_of(owner: Any, key: Any) -> Any:
    if owner is None:
        raise ScriptError(f"it reads {as_text(key)!r} of an undefined value")
    if isinstance(owner, dict):
        return owner.get(as_text(key))
    if not isinstance(owner, str | list):
        return None
    if key == "length":
        return float(len(owner))
    return owner[int(place)] if 0 <= (place := as_number(key)) < len(owner) else None


def set_property(owner: Any, key: Any, value: Any) -> None:
    if isinstance(owner, dict):
        owner[as_text(key)] = value
    elif isinstance(owner, list) and 0 <= (place := as_number(key)) < MAX_LETTERS:
        owner += [None] * (int(place) + 1 - len(owner))
        owner[int(place)] = value
    else:
        raise ScriptError(f"it sets {as_text(key)!r} of something that is not an object")


def to_slot(value: Any) -> Any:
    """Return the value as an event can carry it, without the properties that are undefined."""
    count = 0

    def convert(value: Any, depth: int) -> Any:
        nonlocal count
        if depth > _MAX_DEPTH or (count := count + 1) > MAX_LETTERS:
            raise ScriptError("its value is too large, or contains itself")
        if isinstance(value, dict):
            return {key: convert(own, depth + 1) for key, own in value.items() if own is not None}
        if isinstance(value, list):
            return [convert(own, depth + 1) for own in value]
        if isinstance(value, float) and not math.isfinite(value):
            raise ScriptError("its value is not a number")
        is_whole = isinstance(value, float) and value.is_integer() and abs(value) < 2**63
        return int(value) if is_whole else value

    return convert(value, 0)


def _are_equal(left: Any, right: Any, strictly: bool) -> bool:
    if isinstance(left, dict | list | None) or isinstance(right, dict | list | None):
        return left is right
    if type(left) is type(right):
        return bool(left == right)
    return not strictly and as_number(left) == as_number(right)


def _limited(text: str) -> str:
    if len(text) > MAX_LETTERS:
        raise ScriptError(f"a text is past the limit of {MAX_LETTERS:,} letters")
    return text


def _join(items: list[Any], between: Any = ",") -> str:
    return _limited(as_text(between).join("" if each is None else as_text(each) for each in items))


def _push(items: list[Any], *more: Any) -> float:
    for each in more:
        set_property(items, float(len(items)), each)
    return float(len(items))


def _concat(first: Any, *more: Any) -> Any:
    if not isinstance(first, list):
        return _join([first, *more], "")
    joined: list[Any] = []
    for each in (first, *more):
        _push(joined, *(each if isinstance(each, list) else [each]))
    return joined


def _substring(text: Any, start: Any, end: Any = MAX_LETTERS * 1.0) -> str:
    low, high = sorted(max(0, int(as_number(each))) for each in (start, end))
    return as_text(text)[low:high]


def _leading_number(pattern: str, value: Any) -> float:
    match = re.match(pattern, as_text(value).strip())
    return float(match[0]) if match else math.nan


def _parse_int(value: Any, base: Any = 10.0) -> float:
    if as_number(base) != 10:
        raise ScriptError("parseInt is supported only in base 10")
    return _leading_number("[-+]?[0-9]+", value)


_OPERATORS: dict[str, Callable[[Any, Any], Any]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": operator.truediv,
    "%": math.fmod,
    "<": operator.lt,
    ">": operator.gt,
    "<=": operator.le,
    ">=": operator.ge,
}
FUNCTIONS: dict[str, Callable[..., Any]] = {
    "Number": as_number,
    "String": as_text,
    "parseFloat": lambda value: _leading_number(_DECIMAL, value),
    "parseInt": _parse_int,
}
# Each takes first what stands before the dot.
METHODS: dict[str, Callable[..., Any]] = {
    "concat": _concat,
    "floor": lambda _, value: float(math.floor(as_number(value))),
    "join": _join,
    "push": _push,
    "round": lambda _, value: float(math.floor(as_number(value) + 0.5)),
    "substring": _substring,
    "toLowerCase": lambda text: as_text(text).lower(),
    "toString": as_text,
    "toUpperCase": lambda text: as_text(text).upper(),
}
