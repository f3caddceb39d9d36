"""Tells whether a date has passed, however a spreadsheet or a person wrote it."""

import re
from contextlib import suppress
from datetime import date, timedelta

from oido.directory.lists.status_words import MONTHS

_SERIAL_ZERO = date(1899, 12, 30)  # spreadsheets count days from here
_NONE_BEFORE = date(1971, 1, 1)  # databases write the first day of their calendar for "none"


def is_past(text: str) -> bool | None:
    """Return None if the text, in lower case, is no date. Of two readings the later counts."""
    if re.fullmatch(r"[0-9]{5}(\.[0-9]+)?", text):
        return _SERIAL_ZERO + timedelta(float(text)) < date.today()
    dates = []
    for year, month, day in _readings(text):
        with suppress(ValueError):
            dates.append(date(year + 2000 * (1 < year < 100), month, day))
    return _NONE_BEFORE < max(dates) < date.today() if dates else None


def _readings(text: str) -> list[tuple[int, int, int]]:
    if compact := re.fullmatch(r"([0-9]{4})([0-9]{2})([0-9]{2})(t?[0-9]{6}.*)?", text):
        return [(int(compact[1]), int(compact[2]), int(compact[3]))]
    numbers = re.findall("[0-9]{1,9}", re.sub("[0-9]+:.*", "", text))  # without the time of day
    named = [
        n for n, name in enumerate(MONTHS.split(), 1) if re.search(rf"\b({name})(?!tes)", text)
    ]
    match [*map(int, numbers)], named:
        case [year], [] if len(numbers[0]) == 4:
            return [(year, 12, 31)]
        case [year], [month] if len(numbers[0]) == 4:
            return [(year, month, 28)]
        case [one, other], [month]:
            return [(one, month, other) if len(numbers[0]) == 4 else (other, month, one)]
        case [year, month, day], [] if len(numbers[0]) == 4:
            return [(year, month, day)]
        case [one, other, year], []:
            return [(year, one, other), (year, other, one)]
    return []
