"""Finds which column holds what: as the user says, else by its heading, else by its content."""

import re
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass
from itertools import combinations

from oido.directory.lists import status_words
from oido.directory.lists.headings import NAME_KINDS, NUMBER_KINDS, meaning, squashed
from oido.directory.lists.tables import Table
from oido.directory.lists.telephone import Number, read_number

CHOOSABLE = (
    "name", "first", "surname", "extension", "alias", "pronunciation", "secretary", "boss",
    "department", "status",
)  # fmt: skip
NO_HEADER = "no header row with the columns 'name' and 'extension'"
_MEANT_FOR_IT = ("extension", "short", "likely extension", "phone")
_SAMPLED_ROWS = 200


@dataclass
class Columns:
    """The places of each kind of cell. Of several, a row's first that is filled counts."""

    places: dict[str, list[int]]
    guessed: list[str]  # the kinds that no heading gave


def find_columns(table: Table, chosen: Mapping[str, str]) -> Columns:
    """Raises ValueError if the names or the numbers cannot be found beyond doubt."""
    header = table.header.cells
    told = {
        kind: [] if is_turned_off(kind, heading) else [place_of(heading, header)]
        for kind, heading in chosen.items()
    }
    by_kind: dict[str, list[int]] = {}
    for place in sorted(range(len(header)), key=lambda place: meaning(header[place])[1]):
        kind = meaning(header[place])[0]
        if squashed(header[place]) in ("contact", "contacto") and _is_numeric(table, place):
            kind = "doubtful"
        if [place] not in told.values():
            by_kind.setdefault(kind, []).append(place)
    ignored = {"", "never", "numbering", *NUMBER_KINDS, *(NAME_KINDS if told.get("name") else ())}
    ignored.update(status_words.KINDS)
    places = {kind: own for kind, own in by_kind.items() if kind not in ignored} | told
    for kind in places.keys() - {"alias", "department"}:
        for one, other in combinations(places[kind], 2):
            if squashed(header[one]) == squashed(header[other]):
                raise ValueError(_two_could_be(kind, [one, other], header))
    columns = Columns(places, [])
    if "extension" not in told:
        _find_numbers(table, by_kind, columns)
    if not any(map(places.get, NAME_KINDS)):
        unknown = [p for p in by_kind.get("", []) if p not in places["extension"]]
        rooms = [p for p in by_kind.get("never", []) if squashed(header[p]) in ("room", "sala")]
        names = _names_by_content(
            _with_numbers(table, places["extension"][0]),
            unknown or places.get("department") or places.get("company", []) or rooms,
        )
        places |= names
        columns.guessed += names
    if "status" not in told:
        taken = {place for own in places.values() for place in own}
        unheaded = [place for place, cell in enumerate(header) if not cell and place not in taken]
        headed = [place for kind in status_words.KINDS for place in by_kind.get(kind, [])]
        places["status"] = headed + unheaded
    return columns


def is_turned_off(kind: str, heading: str) -> bool:
    return heading.lower() == "none" and kind != "extension"


def label_of(place: int, header: list[str]) -> str:
    is_own = header[place] and header.count(header[place]) == 1
    return " ".join(header[place].split()) if is_own else str(place + 1)


def place_of(heading: str, header: list[str]) -> int:
    """Raises ValueError if no column has that heading or number."""
    for spelling in (str.casefold, squashed):
        if spelling(heading) and spelling(heading) in (spellings := list(map(spelling, header))):
            return spellings.index(spelling(heading))
    if re.fullmatch("[0-9]{1,4}", heading) and 1 <= int(heading) <= len(header):
        return int(heading) - 1
    labels = ", ".join(label_of(place, header) for place in range(len(header)))
    raise ValueError(f"there is no column {heading!r}; the columns are {labels}")


def _two_could_be(kind: str, places: list[int], header: list[str]) -> str:
    labels = [label_of(place, header) for place in sorted(places)]
    named = " and ".join(f"column {each}" if each.isdigit() else repr(each) for each in labels)
    options = (f"{kind}={label}" for label in labels)
    advice = " or ".join(
        f'--column "{o}"' if re.search(r"[^\w=.]", o) else f"--column {o}" for o in options
    )
    count = "two" if len(places) == 2 else "several"
    return f"{count} columns could be the {kind}, {named}; remove one, or choose with {advice}"


def _find_numbers(table: Table, by_kind: dict[str, list[int]], columns: Columns) -> None:
    """Fills in "extension", and "phone" for the rows where that is empty."""
    filled = {
        kind: [p for p in by_kind.get(kind, []) if _has_digits(table, p)]
        for kind in (*NUMBER_KINDS, "numbering", "")
    }
    unknown = [p for p in filled[""] if table.typed and _is_numeric(table, p)]
    meant = [place for kind in _MEANT_FOR_IT for place in by_kind.get(kind, [])]
    if meant and not filled["phone"]:
        unknown = []  # no column takes the place of one that is meant for the number but empty
    # A column with one number for everybody holds the switchboard's own.
    phones = [place for place in filled["phone"] if not _is_constant(table, place)]
    rivals = _headed_numbers(table, filled, phones)
    if not rivals:
        rivals = [p for p in unknown if not _counts_rows(table, p)]
        rivals += filled["mobile"][:1] if rivals or not filled["phone"] else []
        if not (rivals or meant):
            rivals = [p for p in filled["numbering"] if not _counts_rows(table, p)]
        columns.guessed += ["extension"] if rivals else []
    if not (rivals := rivals or filled["phone"] or meant[:1]):
        advice = "; name the column with --column extension=NAME" if any(table.header.cells) else ""
        raise ValueError(NO_HEADER + advice)
    if _disagree(table, rivals) or (len(rivals) > 1 and columns.guessed):
        raise ValueError(_two_could_be("extension", rivals, table.header.cells))
    columns.places["extension"] = rivals
    if spare := [place for place in phones + filled["other phone"] if place not in rivals]:
        columns.places["phone"] = spare


def _headed_numbers(table: Table, filled: dict[str, list[int]], phones: list[int]) -> list[int]:
    """The columns whose headings make the best claim."""
    if sure := filled["extension"] or filled["short"]:
        return sure
    likely = filled["likely extension"] or [p for p in phones if _is_internal(table, p)] or phones
    doubtful = [place for place in filled["doubtful"] if not _counts_rows(table, place)]
    return likely + doubtful or filled["other phone"][:1]


def _has_digits(table: Table, place: int) -> bool:
    return any(re.search(r"\d", cell) for cell in table.column(place))


def _numbers(table: Table, place: int) -> list[Number]:
    return list(filter(None, map(read_number, table.column(place)[:_SAMPLED_ROWS])))


def _is_numeric(table: Table, place: int) -> bool:
    return 2 * len(_numbers(table, place)) >= len(table.column(place)[:_SAMPLED_ROWS])


def _is_internal(table: Table, place: int) -> bool:
    numbers = _numbers(table, place)
    return 2 * sum(number.internal for number in numbers) > len(numbers)


def _is_constant(table: Table, place: int) -> bool:
    numbers = _numbers(table, place)
    return len(numbers) > 1 and len(set(numbers)) == 1 and not numbers[0].internal


def _counts_rows(table: Table, place: int) -> bool:
    digits = [number.digits for number in _numbers(table, place)]
    return place == 0 and len(digits) > 1 and digits == [str(n + 1) for n in range(len(digits))]


def _disagree(table: Table, places: list[int]) -> bool:
    return len(places) > 1 and any(
        len({read_number(cells[p]) for p in places if p < len(cells)} - {None}) > 1
        for _, cells in table.rows
    )


def _with_numbers(table: Table, place: int) -> Table:
    rows = [row for row in table.rows if any(map(read_number, row.cells[place : place + 1]))]
    return Table(table.header, rows)


def _names_by_content(table: Table, places: list[int]) -> dict[str, list[int]]:
    """Names are words, and unlike departments they seldom repeat."""
    worded, whole = [], []
    for place in places:
        cells = table.column(place)[:_SAMPLED_ROWS]
        names = Counter(c for c in cells if re.match(r"[^\W\d][^@]+$", c) and not read_number(c))
        if 2 * len(names) > len(cells):
            worded.append(place)
            if 2 * sum(bool(re.search("[ ,]", name)) for name in names) >= len(names):
                whole.append(place)
    if not worded:
        raise ValueError(f"{NO_HEADER}; name the column with --column name=NAME")
    if not whole and not any(table.header.cells) and worded[1:2] == [worded[0] + 1]:
        return {"first": worded[:1], "surname": worded[1:2]}
    return {"name": (whole or worded)[:1]}
