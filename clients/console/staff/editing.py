"""Turns what is done to single people on the page into edits that lie over the list."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import replace

from oido.clients.console.refusal import changed_meanwhile
from oido.clients.console.staff.listing import Listing
from oido.directory.amendments import Amendments, Cells, Edit
from oido.directory.lists.matching import by_name, cells_of, name_key, pair_namesakes, pair_up
from oido.directory.people import Person
from oido.directory.roster import Roster
from oido.errors import OidoError

_Step = tuple[Cells | None, Cells | None]  # a person before and after


def edited(listing: Listing, seen: Cells | None, wanted: Cells | None) -> Amendments:
    """`seen` is the person as the page had them. Only the cells that differ from it are changed."""
    present = [*map(cells_of, listing.staff.people)]
    now = _as_now(seen, present) if seen else None
    if seen and now and wanted:
        cells = list(zip(seen, now, wanted, strict=True))
        if any(was != new and own not in (was, new) for was, own, new in cells):
            raise changed_meanwhile()
        wanted = Cells(*(own if was == new else new for was, own, new in cells))
    others = (row for row in present if wanted and row.extension == wanted.extension and row != now)
    if wanted and any(name_key(row.name) == name_key(wanted.name) for row in others):
        raise OidoError(f"{wanted.name!r} is already listed with that extension")
    amendments = _after(listing, [(now, wanted)])
    if wanted:
        _check_sayable(listing, amendments, wanted)
    return amendments


def undone(listing: Listing, edit: Edit) -> Amendments:
    edits = _standing(listing)
    if edit not in edits:
        raise changed_meanwhile()
    return replace(listing.source.amendments, edits=tuple(each for each in edits if each != edit))


def with_people(listing: Listing, people: Iterable[Person]) -> Amendments:
    """Add them, or bring up to date those who are listed. An empty cell erases nothing."""
    present, new = [*map(cells_of, listing.staff.people)], [*map(cells_of, people)]
    known = {theirs: present[ours] for ours, theirs in pair_up(present, new).items()}
    steps: list[_Step] = []
    for place, row in enumerate(new):
        if (own := known.get(place)) and not _is_a_namesake(own, row):
            department, aliases = row.department or own.department, row.aliases or own.aliases
            steps.append((own, Cells(own.name, row.extension, department, aliases)))
        else:
            steps.append((None, row))
    return _after(listing, steps)


def _is_a_namesake(one: Cells, other: Cells) -> bool:
    departments = {name_key(row.department) for row in (one, other)} - {()}
    return one.extension != other.extension and len(departments) > 1


def _as_now(seen: Cells, present: list[Cells]) -> Cells:
    if seen in present:
        return seen
    named = [present[place] for place in by_name(present).get(name_key(seen.name), [])]
    found = [named[place] for place in pair_namesakes([seen], named, len(named) == 1).values()]
    if not found or _is_a_namesake(seen, found[0]):
        raise changed_meanwhile()
    return found[0]


def _standing(listing: Listing) -> list[Edit]:
    return [each.left or each.edit for each in listing.staff.edits]


def _after(listing: Listing, steps: list[_Step]) -> Amendments:
    source, edits = listing.source, _standing(listing)
    bare = replace(source, amendments=replace(source.amendments, edits=()))
    listed = bare.parse(listing.setup.columns)
    counts, hidden = (
        Counter(name_key(person.name) for person in own) for own in (listed.people, listed.hidden)
    )
    live = {each.left.wanted: each.left for each in listing.staff.edits if each.left}
    for before, after in steps:
        if before and (earlier := live.pop(before, None)):
            edits.remove(earlier)
            before = earlier.listed
        if before and before != after:
            edits.append(Edit(before, after, max(0, counts[name_key(before.name)] - 1)))
        elif after and not before:
            key = name_key(after.name)
            edits.append(Edit(None, after, counts[key] + hidden[key]))
    return replace(source.amendments, edits=tuple(edits))


def _check_sayable(listing: Listing, amendments: Amendments, wanted: Cells) -> None:
    """The daemon would skip such a row with a warning, and the person would silently be gone."""
    source = replace(listing.source, amendments=amendments)
    staff = replace(source, content=source.content or b"name,extension").parse(
        listing.setup.columns
    )
    key = name_key(wanted.name), wanted.extension
    own = [p for p in staff.people if (name_key(p.name), p.extension) == key]
    roster = Roster(replace(staff, people=own, problems=[], hidden=[]), listing.model, {})
    if not roster.entries and not listing.dictionary:
        causes = [problem.cause for problem in roster.staff.problems]
        raise OidoError(causes[0] if causes else f"{wanted.name!r} has nothing to say in it")
