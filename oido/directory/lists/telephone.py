"""Reads the number to dial from a cell."""

import re
from collections.abc import Container
from typing import NamedTuple

MAX_EXTENSION_DIGITS = 15
SEVERAL = " ::: "  # between the values of one cell, as Google writes them
_LEAST_TELEPHONE_DIGITS = 7
_NEIGHBOURS_WITHIN = 50

_LABEL = r"(?:extensi[oó]n|extn|ext|x|anexo|interno|int|#)[.:=]?\s*"
# As spreadsheets keep leading zeros, as people label it, and as a number with decimals.
_EXTENSION = re.compile(rf"(?:'|=\"|{_LABEL})?([0-9]+)(?:\"|[.,]00?)?", re.IGNORECASE)
_WRAPPING = re.compile(
    r"^(?:'|=\"|tel[.:]\s*|sips?:(?=[+0-9]+@))|\"$|(?<=[0-9])@.*|;phone-context=[^;]*",
    re.IGNORECASE,
)
# What a telephone dials after a pause (p, or two commas) or a wait (w or ;).
_AFTER_A_PAUSE = r" *(?:[pw;]|,,)[pw;, ]*(?P<paused>[0-9]{1,6})"
_TELEPHONE = re.compile(
    r"(?P<line>[(+0-9][-+.() 0-9]*?)"
    rf"(?:(?:[ ,;(]*(?:{_LABEL}|,,)(?P<extension>[0-9]+)\)?|{_AFTER_A_PAUSE})#?)?",
    re.IGNORECASE,
)
_DATE_OR_DECIMAL = re.compile(
    r"\d{4}([-.])\d\d?\1\d\d?|\d\d?([-.])\d\d?\2(19|20)\d\d|(?!\d{3}\.\d{4}$)\d+\.\d+"
)
_TYPOGRAPHY = str.maketrans(
    dict.fromkeys("\u2010\u2011\u2012\u2013\u2212", "-")
    | dict.fromkeys("\u200e\u200f\u202a\u202c\u202d", "")
    | {chr(0xFF10 + digit): str(digit) for digit in range(10)}  # full-width
)


class Number(NamedTuple):
    digits: str
    internal: bool  # an extension, and not a full telephone number


def read_number(cell: str, extension_lengths: Container[int] = ()) -> Number | None:
    """None unless it is clearly one number. Give the lengths of the list's extensions."""
    if cell.isascii() and cell.isdigit() and len(cell) < _LEAST_TELEPHONE_DIGITS:
        return Number(cell, True)
    if SEVERAL.strip() in cell:
        numbers = {read_number(each.strip()) for each in cell.split(SEVERAL.strip())}
        internal = {number for number in numbers if number and number.internal}
        return left.pop() if len(left := internal or numbers) == 1 else None
    if not (match := _EXTENSION.fullmatch(cell)):
        cell = " ".join(_WRAPPING.sub("", cell.translate(_TYPOGRAPHY).strip()).split())
        match = _EXTENSION.fullmatch(cell)
    if digits := match[1] if match else _in_full(cell):
        number: Number | None = Number(digits, len(digits) < _LEAST_TELEPHONE_DIGITS)
    else:
        number = _telephone(cell, extension_lengths)
    return number if number and len(number.digits) <= MAX_EXTENSION_DIGITS else None


def _in_full(cell: str) -> str:
    """The digits of 2.04E+02, but not of 2.04E+03, which a spreadsheet may have rounded."""
    match = re.fullmatch(r"([1-9])[.,]([0-9]+)[eE]\+?([0-9]{1,2})", cell)
    return match[1] + match[2] if match and len(match[2]) == int(match[3]) else ""


def _telephone(cell: str, extension_lengths: Container[int]) -> Number | None:
    match = _TELEPHONE.fullmatch(cell) if len(cell) < 60 else None
    if not match or "+" in match["line"].lstrip("(")[1:] or _DATE_OR_DECIMAL.fullmatch(cell):
        return None
    international = "+" in match["line"]
    # The (0) of +44 (0)20 is dialled only without the country's code.
    groups = re.findall(
        "[0-9]+", match["line"].replace("(0)", " ") if international else match["line"]
    )
    if len(digits := "".join(groups)) < _LEAST_TELEPHONE_DIGITS:
        return None
    if extension := match["extension"] or match["paused"]:
        return Number(extension, True)
    if not international and _are_extensions(groups, extension_lengths):
        return None
    return Number(digits, False)


def _are_extensions(groups: list[str], extension_lengths: Container[int]) -> bool:
    """As in "2041 2042", which could pass for one telephone number."""
    lengths, values = set(map(len, groups)), sorted(map(int, groups))
    if len(groups) < 2 or len(lengths) > 1:
        return False
    close = lengths != {2} and values[-1] - values[0] < _NEIGHBOURS_WITHIN
    return close or (len(groups[0]) in extension_lengths and len(groups) == 2)
