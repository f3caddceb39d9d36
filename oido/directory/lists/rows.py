"""Makes people of a table's rows."""

import re
from collections import Counter
from dataclasses import replace

from oido.decoder.lexicon.letters import without_accents
from oido.directory.lists.columns import Columns
from oido.directory.lists.extras import Extras
from oido.directory.lists.headings import NAME_KINDS
from oido.directory.lists.status import Statuses, without_remark
from oido.directory.lists.tables import Table
from oido.directory.lists.telephone import MAX_EXTENSION_DIGITS, SEVERAL, read_number
from oido.directory.people import Person, Problem, StaffList

_MAX_CELL_LETTERS = 300
_DEPUTIES = ("secretary", "boss")
_DIGIT = re.compile(r"\d")
_BLANK = re.compile(r"\W*|n/?a|none|null|no|ninguno|ninguna", re.IGNORECASE)
_NOBODY = re.compile(
    r"""(vacant|vacante|vacancy|unassigned|unused|not\ in\ use|sin\ asignar)\b.*
    | (spare|free|libre|empty|available|disponible|reserved|tb[acd]|n/?a|none|null)[\W\d]*
    | (grand\ |sub-?)?total(s|es)?(\ (de\ )?(staff|people|employees|extension\w*|empleados))?[\W\d]*
    | (last\ )?(updated|revised|printed|actualizado)\b.*""",
    re.IGNORECASE | re.VERBOSE,
)
_DEGREE = re.compile(r"(,\s*(m\.?d|esq|cpa|mba|rn|dds|p\.?e)|,?\s+ph\.?\s?d)\.?(?=,|$)", re.I)
_GENERATION = re.compile(r"(?:,\s*|\s+)(jr|sr|ii|iii|iv)\.?(?=,|$)", re.IGNORECASE)


def add_people(table: Table, columns: Columns, statuses: Statuses | None, staff: StaffList) -> None:
    """Without `statuses`, nobody is taken for hidden."""
    reader = _Reader(table, columns)
    for line, cells in table.rows:
        why_hidden = statuses.why_hidden(cells) if statuses else ""
        if statuses:
            cells, remark = reader.without_remark(cells)
            why_hidden = why_hidden or (remark and f"the name is marked {remark!r}")
        try:
            person = reader.named(cells, line)
        except ValueError as cause:
            staff.problems.append(Problem(line, str(cause), is_fault=not why_hidden))
            continue
        try:
            person = replace(person, extension=reader.extension(cells, person.name))
        except ValueError as cause:
            if not why_hidden:
                staff.problems.append(Problem(line, str(cause)))
                staff.unreachable.append(person)
                continue
        if why_hidden:
            hidden = f"{person.name!r} is hidden or disabled: {why_hidden}"
            staff.problems.append(Problem(line, hidden, is_fault=False))
            # A directory may hold thousands of old accounts that never had a telephone.
            (staff.hidden if person.extension else staff.unreachable).append(person)
            continue
        staff.people.append(person)
        if statuses and (doubt := statuses.doubt(cells)):
            kept = f"{person.name!r} is kept, although {doubt}; write 'inactive' to skip the row"
            staff.problems.append(Problem(line, kept, skipped=False, is_fault=False))


def find_deputies(staff: StaffList) -> None:
    """A secretary's or boss's cell holds a number, or the name of somebody listed."""
    if not any(person.deputies for person in staff.people):
        return
    by_name: dict[frozenset[str], set[str]] = {}
    for person in staff.people:
        by_name.setdefault(_words(person.name), set()).add(person.extension)
    hidden_names = {_words(person.name) for person in staff.hidden} - by_name.keys()
    hidden_numbers = {each.extension for each in staff.hidden} - {p.extension for p in staff.people}
    for person in staff.people:
        for role, cell in person.deputies.items():
            number = read_number(cell)
            fitting = {number.digits} if number else by_name.get(_words(cell), set())
            is_hidden = _words(cell) in hidden_names or bool(fitting & hidden_numbers)
            person.deputies[role] = min(fitting) if len(fitting) == 1 and not is_hidden else ""
            if not person.deputies[role]:
                why = (
                    "hidden or disabled"
                    if is_hidden
                    else "neither one number nor one listed person"
                )
                cause = f"the {role} {cell!r} is {why}"
                staff.problems.append(Problem(person.line, cause, False, is_fault=not is_hidden))


class _Reader:
    def __init__(self, table: Table, columns: Columns) -> None:
        places, self._extras = columns.places, Extras(table, columns)
        self._places = {kind: own for kind, own in places.items() if kind != "status"}
        numbers = map(read_number, table.column(places["extension"][0]))
        self._lengths = {len(number.digits) for number in numbers if number and number.internal}
        # A company or a telephone that several rows share is not any one row's.
        self._uses = {
            kind: Counter(cell for place in places.get(kind, []) for cell in table.column(place))
            for kind in ("company", "phone")
        }

    def without_remark(self, cells: list[str]) -> tuple[list[str], str]:
        """Return the cells, and a remark such as "(left)" that stood beside the name, or ""."""
        found = ""
        for place in (p for kind in NAME_KINDS for p in self._places.get(kind, ())):
            if place < len(cells) and len(cells[place]) <= _MAX_CELL_LETTERS:
                name, remark = without_remark(cells[place])
                if remark:
                    cells, found = [*cells[:place], name, *cells[place + 1 :]], remark
        return cells, found

    def named(self, cells: list[str], line: int) -> Person:
        """The person still lacks an extension, and the deputies are as written."""
        filled = {kind: own for kind in self._places if (own := self._cells(cells, kind))}
        if any(len(cell) > _MAX_CELL_LETTERS for own in filled.values() for cell in own):
            raise ValueError(f"a cell is past the limit of {_MAX_CELL_LETTERS} letters")
        row = {kind: " ".join(own[0].split(SEVERAL)[0].split()) for kind, own in filled.items()}
        given, surname, other_names = _name(row)
        if not (given or surname) and self._uses["company"][row.get("company", "")] == 1:
            given = row["company"]
        if not (name := f"{given} {surname}".strip()):
            raise ValueError(f"the extension {row.get('extension', '')!r} has no name")
        if _NOBODY.fullmatch(name.lstrip("([<*- ")):
            raise ValueError(f"{name!r} is not a person or a place")
        if any(re.search(r"[,;\t|]\s*\d+.*\n", cell) for cell in filled.get("name", [])):
            raise ValueError("a quotation mark opens here and swallows rows")
        aliases = re.split("[,;/|\n]|:::", ",".join(filled.get("alias", [])))
        return Person(
            given,
            surname,
            "",
            (
                *(a.strip() for a in aliases if not _BLANK.fullmatch(a.strip())),
                *dict.fromkeys(other_names),
            ),
            row.get("pronunciation", ""),
            {role: row[role] for role in _DEPUTIES if not _BLANK.fullmatch(row.get(role, ""))},
            line,
            "" if _BLANK.fullmatch(department := row.get("department", "")) else department,
            self._extras.titles(cells),
            self._extras.mobile(cells),
        )

    def extension(self, cells: list[str], name: str) -> str:
        """Another telephone column stands in for an empty cell, or for an outside number."""
        own = self._cells(cells, "extension")
        spare = [cell for cell in self._cells(cells, "phone") if self._uses["phone"][cell] == 1]
        written = [cell for cell in own + spare if _DIGIT.search(cell)] or own
        if not written:
            raise ValueError(f"{name!r} has no extension")
        first, *others = (read_number(cell, self._lengths) for cell in written)
        if first is None:
            wanted = f"one number of 1 to {MAX_EXTENSION_DIGITS} digits"
            raise ValueError(f"the extension {written[0]!r} is not {wanted}")
        return next((n for n in (first, *others) if n and n.internal), first).digits

    def _cells(self, cells: list[str], kind: str) -> list[str]:
        return [cells[p] for p in self._places.get(kind, ()) if p < len(cells) and cells[p]]


def _words(name: str) -> frozenset[str]:
    return frozenset(re.findall(r"\w+", without_accents(name.lower())))


def _name(row: dict[str, str]) -> tuple[str, str, list[str]]:
    """Return the first names, the surnames, and any other name that the row shows."""
    first, whole = row.get("first", ""), row.get("name") or row.get("reversed", "")
    surname = f"{row.get('surname', '')} {row.get('second surname', '')}".strip()
    others = []
    if first and whole and not surname and _words(first) < _words(whole):
        first = ""
    elif first and whole and not re.search("[,@]", whole):
        shown, parted = _words(whole), _words(f"{first} {surname}")
        others += [whole] if shown & parted and shown - parted else []
    given = _DEGREE.sub("", first or whole)
    if surname and not first and given.lower().endswith(f" {surname.lower()}"):
        given = given[: -len(surname)].strip()  # the name column has the surname too
    elif surname and not first and _words(surname) <= _words(given):
        surname = ""
    elif surname and len(row.get("middle", "").strip(".")) > 1 and row["middle"] not in given:
        others.append(f"{given} {row['middle']} {surname}".strip())
    given, surname, generation = _without_generation(given, _DEGREE.sub("", surname), row)
    if given.count(",") == 1 and not surname:
        surname, given = map(str.strip, given.split(","))
    elif "," in given or (given == row.get("reversed") and " " in given):
        raise ValueError(f"cannot tell the surname in {given!r}; write 'Surname, First name'")
    if surname:
        return given, surname + generation, others
    return given + generation, "", others


def _without_generation(given: str, surname: str, row: dict[str, str]) -> tuple[str, str, str]:
    """Wherever "Jr." stands, it is said last."""
    texts = (given, surname, f" {row.get('suffix', '')}")
    if not (found := next(filter(None, map(_GENERATION.search, texts)), None)):
        return given, surname, ""
    return _GENERATION.sub("", given), _GENERATION.sub("", surname), f" {found[0].strip(', ')}"
