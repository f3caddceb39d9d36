"""An office file: its routes, spoken answers, opening hours and languages."""

from oido.office.hours import Hours
from oido.office.parts import Answer, Office, Route
from oido.office.reader import parse_office, read_office

__all__ = ["Answer", "Hours", "Office", "Route", "parse_office", "read_office"]
