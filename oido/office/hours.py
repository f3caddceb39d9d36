"""Opening hours and holidays. They go by the wall clock, whatever daylight saving does to it."""

import re
from dataclasses import dataclass
from datetime import date, datetime, tzinfo
from typing import NamedTuple

_DAY_MINUTES = 24 * 60
_WEEK_MINUTES = 7 * _DAY_MINUTES
_DAYS = "monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"
_DASH = r"\s*(?:[-\u2013\u2014]|\bto\b)\s*"
_TIME = r"(\d{1,2})(?:[:.](\d\d))?\s*([ap]m)?"
_DATE = re.compile(r"(?:(\d{4})-)?(\d{1,2})-(\d{1,2})")
_LEAP_YEAR = 2000


class Span(NamedTuple):
    start_minute: int  # of the week, from Monday's midnight
    minutes: int


class Holiday(NamedTuple):
    first: date
    last: date
    is_yearly: bool

    def covers(self, day: date) -> bool:
        day = day.replace(year=_LEAP_YEAR) if self.is_yearly else day
        if self.first > self.last:  # over the new year
            return day >= self.first or day <= self.last
        return self.first <= day <= self.last


@dataclass(frozen=True)
class Hours:
    open: tuple[Span, ...] = (Span(0, _WEEK_MINUTES),)
    closed: tuple[Holiday, ...] = ()
    zone: tzinfo | None = None  # None is the machine's

    def is_open(self, unix_time: float) -> bool:
        now = datetime.fromtimestamp(unix_time, self.zone)
        if any(holiday.covers(now.date()) for holiday in self.closed):
            return False
        minute = now.weekday() * _DAY_MINUTES + now.hour * 60 + now.minute
        return any((minute - start) % _WEEK_MINUTES < minutes for start, minutes in self.open)


def parse_spans(text: str) -> list[Span]:
    """Read "mon-fri 08:00-12:00, 13:00-17:00". An end before its start is on the next day."""
    wanted = 'should read like "mon-fri 08:00-17:00"'
    if not (parts := re.fullmatch(r"([^\d]+)(\d.*)", text.strip().lower())):
        raise ValueError(wanted)
    days = [day for each in _items(parts[1].strip(": ")) for day in _days(each)]
    periods = list(re.finditer(_TIME + _DASH + _TIME, parts[2]))
    if not (days and periods) or re.sub(_TIME + _DASH + _TIME + r"|[\s,]|and", "", parts[2]):
        raise ValueError(wanted)
    spans = []
    for period in periods:
        start, end = _minute(*period.groups()[:3]), _minute(*period.groups()[3:])
        if start in (end, _DAY_MINUTES):
            raise ValueError("opens for no time; a whole day is 00:00-24:00")
        # Read as it stands, "9-5" or "9:00-5:00" would keep the office open all night.
        if end < start <= 12 * 60 and not (period[6] or period[4].startswith("0")):
            raise ValueError("ends before it starts; use the 24-hour clock, as in 09:00-17:00")
        minutes = (end - start) % _DAY_MINUTES or _DAY_MINUTES
        spans += [Span(day * _DAY_MINUTES + start, minutes) for day in days]
    return spans


def parse_holiday(text: str) -> Holiday:
    """Read "12-25" for every year, "2027-07-05" for one, or two of a kind parted by ".."."""
    ends = [_DATE.fullmatch(each.strip()) for each in re.split(r"\.\.|\bto\b", text, maxsplit=1)]
    found = [end for end in ends if end]
    if len(found) < len(ends) or bool(found[0][1]) != bool(found[-1][1]):
        raise ValueError('should read like "12-25", "2027-07-05" or "12-24..01-01"')
    try:
        days = [date(int(end[1] or _LEAP_YEAR), int(end[2]), int(end[3])) for end in found]
    except ValueError:
        raise ValueError("is not a date; the month comes before the day") from None
    if found[0][1] and days[0] > days[-1]:
        raise ValueError("ends before it starts")
    return Holiday(days[0], days[-1], is_yearly=not found[0][1])


def _items(days: str) -> list[str]:
    return re.sub(_DASH, "-", days).replace(",", " ").split()


def _days(text: str) -> list[int]:
    if text == "daily":
        return list(range(len(_DAYS)))
    first, _, last = text.partition("-")
    start = _day(first)
    return [(start + n) % 7 for n in range((_day(last or first) - start) % 7 + 1)]


def _day(name: str) -> int:
    for number, day in enumerate(_DAYS):
        if len(name) >= 3 and day.startswith(name):
            return number
    raise ValueError(f"has no day {name!r}; they are mon, tue, wed, thu, fri, sat, sun and daily")


def _minute(hours: str, minutes: str | None, half: str | None) -> int:
    hour = int(hours) % 12 + 12 * (half == "pm") if half else int(hours)
    minute = hour * 60 + int(minutes or 0)
    if int(minutes or 0) > 59 or minute > _DAY_MINUTES or (half and int(hours) > 12):
        raise ValueError("has a time that is not on the clock")
    return minute
