"""Lays the console's edits over a list. Where a newer list has another word on one, that counts."""

import re
from collections import Counter
from collections.abc import Iterable
from dataclasses import replace

from oido.directory.amendments import Cells, Edit, EditOutcome, Fate
from oido.directory.lists.matching import by_name, cells_of, name_key, pair_namesakes
from oido.directory.lists.telephone import read_number
from oido.directory.people import Person, StaffList


def apply_edits(staff: StaffList, edits: Iterable[Edit]) -> None:
    """Change `staff`, whose deputies are still as written, and note there how each edit fared."""
    editor = _Editor(staff)
    staff.edits.extend(map(editor.apply, edits))
    removed = [staff.people[place] for place, person in editor.changed.items() if not person]
    editor.follow_deputies()
    kept = (editor.changed.get(place, person) for place, person in enumerate(staff.people))
    staff.people[:] = [*filter(None, kept), *editor.added]
    staff.hidden.extend(removed)  # so that asking for a leaver does not ring the nearest name


class _Editor:
    def __init__(self, staff: StaffList) -> None:
        self.changed: dict[int, Person | None] = {}  # by place in the list
        self.added: list[Person] = []
        self._added_by_name: dict[tuple[str, ...], list[Person]] = {}
        self._people = staff.people
        self._rows = [*map(cells_of, staff.people)]
        self._named = by_name(self._rows)
        self._hidden = Counter(name_key(person.name) for person in staff.hidden)

    def apply(self, edit: Edit) -> EditOutcome:
        if not edit.listed:
            assert edit.wanted
            return self._add(edit, edit.wanted)
        place = self._find(edit.listed, edit.namesakes)
        if place is None and edit.wanted:
            place = self._find(edit.listed._replace(name=edit.wanted.name), edit.namesakes)
        if place is None:
            return EditOutcome(edit, "gone" if edit.wanted else "taken_up", None)
        row = self._rows[place]
        namesakes = len(self._named[name_key(row.name)]) - 1
        if not edit.wanted:
            self.changed[place] = None
            return EditOutcome(edit, "applied", Edit(row, None, namesakes))
        cells, fate = _merged(row, edit.listed, edit.wanted)
        if cells == row:
            return EditOutcome(edit, fate, None)
        self.changed[place] = person = _with_cells(self._people[place], cells)
        return EditOutcome(edit, fate, Edit(row, cells_of(person), namesakes))

    def follow_deputies(self) -> None:
        """A secretary's or boss's cell that has somebody's old name or number follows them."""
        holders = Counter(row.extension for row in self._rows)
        moved: dict[object, str] = {}
        for place, person in self.changed.items():
            row = self._rows[place]
            if person and holders[row.extension] == 1:
                moved[row.extension] = person.extension
            if person and len(self._named[name_key(row.name)]) == 1:
                moved[name_key(row.name)] = person.extension
        for person in self._people if moved else ():
            for role, cell in person.deputies.items():
                number = read_number(cell)
                person.deputies[role] = moved.get(number.digits if number else name_key(cell), cell)

    def _add(self, edit: Edit, wanted: Cells) -> EditOutcome:
        person = _with_cells(Person("", "", ""), wanted)
        wanted, key = cells_of(person), name_key(person.name)
        listed = [
            self.changed.get(place, self._people[place]) for place in self._named.get(key, [])
        ]
        named = (*filter(None, listed), *self._added_by_name.get(key, ()))
        if any(each.extension == wanted.extension for each in named):
            return EditOutcome(edit, "taken_up", None)
        if (namesakes := len(listed) + self._hidden[key]) > edit.namesakes:
            return EditOutcome(edit, "overruled", None)
        self.added.append(person)
        self._added_by_name.setdefault(key, []).append(person)
        return EditOutcome(edit, "applied", Edit(None, wanted, namesakes))

    def _find(self, cells: Cells, namesakes: int) -> int | None:
        named = self._named.get(name_key(cells.name), [])
        free = [place for place in named if place not in self.changed]
        is_alone = len(named) == 1 and not namesakes
        pairs = pair_namesakes([cells], [self._rows[place] for place in free], is_alone)
        found = free[pairs[0]] if pairs else None
        # A namesake of the same department is somebody else, if the other has left the list.
        is_doubtful = found is not None and len(named) <= namesakes
        return None if is_doubtful and self._rows[found or 0][1:3] != cells[1:3] else found


def _merged(row: Cells, listed: Cells, wanted: Cells) -> tuple[Cells, Fate]:
    """Each edited cell holds for as long as the list still has what it replaced."""
    cells, is_overruled = [], False
    for now, before, after in zip(row, listed, wanted, strict=True):
        is_unchanged = name_key(now) == name_key(before)
        cells.append(after if before != after and is_unchanged else now)
        is_overruled |= before != after and not is_unchanged and name_key(now) != name_key(after)
    merged = Cells(*cells)
    return merged, "overruled" if is_overruled else "taken_up" if merged == row else "applied"


def _with_cells(person: Person, cells: Cells) -> Person:
    if cells.name != person.name:
        surname, comma, given = map(str.strip, cells.name.partition(","))
        given, surname = (given, surname) if comma and given else (surname, "")
        person = replace(person, given=given, surname=surname, pronunciation="")
    aliases = tuple(filter(None, map(str.strip, re.split("[,;]", cells.aliases))))
    return replace(person, extension=cells.extension, department=cells.department, aliases=aliases)
