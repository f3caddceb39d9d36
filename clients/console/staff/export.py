"""Writes the list in force, with its edits, as CSV that reads back as the same people."""

from oido.clients.console.spreadsheet import csv_of
from oido.directory.people import Person, StaffList

_HEADINGS = (
    "name", "first name", "surname", "extension", "department", "alias", "pronunciation",
    "secretary", "boss", "title", "mobile", "status",
)  # fmt: skip


def as_csv(staff: StaffList) -> bytes:
    """A column that nobody fills is left out."""
    rows = [_cells(person, "") for person in staff.people]
    rows += (_cells(person, "hidden") for person in staff.hidden)
    kept = [
        place
        for place, heading in enumerate(_HEADINGS)
        if heading in ("name", "extension") or any(row[place] for row in rows)
    ]
    return csv_of([_HEADINGS[p] for p in kept], ([row[p] for p in kept] for row in rows))


def _cells(person: Person, status: str) -> tuple[str, ...]:
    return (
        person.name,
        person.given if person.surname else "",
        person.surname,
        person.extension,
        person.department,
        ", ".join(person.aliases),
        person.pronunciation,
        person.deputies.get("secretary", ""),
        person.deputies.get("boss", ""),
        " ".join(person.titles),
        person.mobile,
        status,
    )
