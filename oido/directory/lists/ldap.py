"""Reads LDIF, as OpenLDAP, Active Directory and Thunderbird write it."""

import io
import re
from collections.abc import Iterator

from ldif import LDIFParser

from oido.directory.lists.tables import Entry
from oido.directory.people import Problem
from oido.files.text import tidy_text

_RECORD = re.compile(r"^dn:.*(?:\n.*\S.*)*", re.IGNORECASE | re.MULTILINE)
_OF_A_PERSON = {"sn", "givenname", "telephonenumber", "ipphone", "mobile"}


def read_records(text: str, problems: list[Problem]) -> Iterator[Entry]:
    """Records of groups and units, which have neither a surname nor a number, are left out."""
    line, counted = 1, 0
    for record in _RECORD.finditer(text):
        line, counted = line + text.count("\n", counted, record.start()), record.start()
        try:
            fields = _fields(record[0])
        except ValueError as cause:
            problems.append(Problem(line, f"this record cannot be read: {cause!s:.100}"))
            continue
        if any(heading.lower() in _OF_A_PERSON for heading, _ in fields):
            yield line, fields


def _fields(record: str) -> list[tuple[str, str]]:
    # The parser refuses some names that servers allow, and the record's own is not needed.
    body = re.sub(r"\A.*(\n .*)*", "dn: cn=record", record)
    ((_, attributes),) = LDIFParser(io.BytesIO(body.encode())).parse()
    return [
        (name, _first_part(value) if name.lower() in ("secretary", "manager") else tidy_text(value))
        for name, values in attributes.items()
        for value in values
        if isinstance(value, str)
    ]


def _first_part(distinguished_name: str) -> str:
    match = re.match(r"\w+=((?:\\.|[^,\\])*)", distinguished_name)
    return match[1].replace("\\", "") if match else distinguished_name
