"""Works out what a file would do to the staff list, the same for its preview and for Apply."""

import re
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path

from oido.clients.console.refusal import RefusalError
from oido.clients.console.staff.editing import with_people
from oido.clients.console.staff.listing import Listing, Row, shown_cells, some
from oido.directory.amendments import Amendments, Edit, EditOutcome
from oido.directory.lists.columns import is_turned_off, label_of, place_of
from oido.directory.lists.formats import suffix_of
from oido.directory.lists.matching import cells_of, pair_up
from oido.directory.lists.source import ListSource
from oido.directory.lists.staff import main_table
from oido.directory.lists.tables import Table
from oido.directory.people import StaffList
from oido.errors import GrammarError

_LAYOUTS_KEPT = 20
_SAMPLE_LETTERS = 30
_SECRET = re.compile(r"pass|secret|\bpin\b|token|clave|contrase", re.IGNORECASE)


@dataclass(frozen=True)
class Offer:
    content: bytes
    file_name: str = ""
    origin: str = "upload"  # or the "previous" list, or the file "on_disk"
    mode: str = "replace"  # or "add"; "" takes the likelier
    columns: dict[str, str] | None = None  # as chosen on the page


class Plan:
    """If the file cannot be read, the refusal says which columns it has."""

    def __init__(self, old: Listing, offer: Offer) -> None:
        self._old, self._offer, flags = old, offer, old.setup.columns
        path = old.source.path.parent / (Path(offer.file_name).name or old.source.path.name)
        self._choice: Row = {}
        try:
            table = main_table(offer.content, path, flags)
            amendments = self._with_columns(table)
            bare = ListSource(path, offer.content, replace(amendments, edits=()), old.source.learnt)
            self._read = bare.parse(flags)
            if not self._read.people or old.setup.strict:
                self._read.report(strict=True)
        except GrammarError as cause:
            message = str(cause).replace(str(path), path.name)
            raise RefusalError(message, 400, None, **self._choice) from None
        self._can_add = bool(old.people) and offer.origin == "upload"
        self.adds = self._can_add and (offer.mode or self._likelier_mode()) == "add"
        self._outcomes: list[EditOutcome] = []
        if self.adds:
            self.source = replace(old.source, amendments=with_people(old, self._read.people))
        else:
            self.source = replace(bare, amendments=self._carried_over(bare, amendments))

    def preview(self) -> Row:
        old = self._old
        new = Listing(self.source, old.office, old.setup, old.model)
        if not new.people:
            new.roster.staff.report(strict=True)
        shown = new.overview() | _changes(old, new) | self._choice
        return (
            shown
            | (_reading(self._read) if self.adds else {})
            | {
                "sample": [*map(shown_cells, self._read.people[:5])],
                "in_file": len(self._read.people),
                "mode": "add" if self.adds else "replace",
                "can_add": self._can_add,
                "kept_edits": some([each for each in self._outcomes if each.left], _edit),
                "lapsed_edits": some([e for e in self._outcomes if e.fate != "applied"], _edit),
            }
        )

    def _with_columns(self, table: Table) -> Amendments:
        """A `--column` that this table lacks was meant for another list."""
        amendments, header = self._old.source.amendments, table.header.cells
        flags, fitting = self._old.setup.columns, {}
        for kind, heading in ((k.strip().lower(), h.strip()) for k, h in flags.items()):
            with suppress(ValueError):
                is_off = is_turned_off(kind, heading)
                fitting[kind] = "none" if is_off else str(place_of(heading, header) + 1)
        known = dict(amendments.columns)
        chosen = known.pop(table.signature, fitting)
        chosen = chosen if self._offer.columns is None else self._offer.columns
        self._choice = {"chosen": chosen, "headings": _headings(table)}
        if chosen != fitting or len(fitting) < len(flags):
            known[table.signature] = chosen
        return replace(amendments, columns=dict(list(known.items())[-_LAYOUTS_KEPT:]))

    def _likelier_mode(self) -> str:
        """A few cards are colleagues to add, and so is one person in any format."""
        old, new = ([*map(cells_of, each.people)] for each in (self._old.staff, self._read))
        is_one_row = len(new) == 1 and not self._read.problems
        is_few = is_one_row or suffix_of(self._offer.content) == ".vcf"
        return "add" if is_few and 2 * len(pair_up(old, new)) <= len(old) else "replace"

    def _carried_over(self, new: ListSource, amendments: Amendments) -> Amendments:
        edits = amendments.edits
        if self._offer.origin == "previous":
            # Where a part of one has stayed, the whole takes its place again.
            parts = {each.left for each in self._fates(self._old.source, amendments.lapsed)}
            edits = (*(edit for edit in edits if edit not in parts), *amendments.lapsed)
        self._outcomes = self._fates(new, edits)
        return replace(
            amendments,
            edits=tuple(each.left for each in self._outcomes if each.left),
            lapsed=tuple(each.edit for each in self._outcomes if each.fate != "applied"),
        )

    def _fates(self, source: ListSource, edits: tuple[Edit, ...]) -> list[EditOutcome]:
        own = replace(source, amendments=replace(source.amendments, edits=edits))
        return own.parse(self._old.setup.columns).edits if edits else []


def _headings(table: Table) -> list[Row]:
    """An exchange's export may have a column of passwords, which gets no sample."""
    header, top = table.header.cells, Table(table.header, table.rows[:20])
    return [
        {
            "label": label_of(place, header),
            "sample": "".join(top.column(place)[: not _SECRET.search(cell)])[:_SAMPLE_LETTERS],
        }
        for place, cell in enumerate(header)
    ]


def _reading(staff: StaffList) -> Row:
    return {
        "columns": staff.columns,
        "guessed_columns": sorted(staff.guessed),
        "skipped": sum(problem.skipped for problem in staff.problems),
        "problems": some(staff.problems, vars),
    }


def _edit(outcome: EditOutcome) -> Row:
    return outcome.edit.to_map() | {"fate": outcome.fate}


def _changes(old: Listing, new: Listing) -> Row:
    pairs = pair_up(*([*map(cells_of, each.people)] for each in (old, new)))
    before, after = ([*map(shown_cells, each.people)] for each in (old, new))
    taken = set(pairs.values())
    both = ({"before": before[one], "after": after[other]} for one, other in sorted(pairs.items()))
    return {
        "added": some([row for place, row in enumerate(after) if place not in taken]),
        "removed": some([row for place, row in enumerate(before) if place not in pairs]),
        "changed": some([each for each in both if each["before"] != each["after"]]),
    }
