"""What the recogniser makes of one staff list, in the shape that the page shows."""

from collections.abc import Callable, Sequence
from dataclasses import asdict
from functools import cached_property
from pathlib import Path
from typing import Any

from oido.clients.console.link import Setup
from oido.decoder.acoustic.model import Model
from oido.decoder.lexicon.dictionary import read_dictionary
from oido.decoder.lexicon.terms import Term
from oido.directory.alike import sounding_alike
from oido.directory.amendments import Cells
from oido.directory.learning.harm import Vocabulary
from oido.directory.learnt_ways import halves_of
from oido.directory.lists.matching import bare_words, cells_of
from oido.directory.lists.source import ListSource
from oido.directory.name_words import plain
from oido.directory.names import Forms
from oido.directory.people import Person
from oido.directory.roster import Roster
from oido.directory.sounds import phones_of
from oido.office import Office

PAGE_ROWS = 50
_MOST_SHOWN = 200  # of each kind of change or problem
_MOST_SHARERS_SHOWN = 6
_FILTERS = "guessed", "alike", "mended", "edited"  # "mended" is the routes' name for "corrected"

Row = dict[str, Any]


class Listing:
    def __init__(self, source: ListSource, office: Office, setup: Setup, model: Model) -> None:
        self.source, self.office, self.setup, self.model = source, office, setup, model
        self.staff = source.parse(setup.columns)
        self.dictionary = Path(setup.dictionary) if setup.dictionary else None
        entries = read_dictionary(self.dictionary) if self.dictionary else {}
        self.roster = Roster(self.staff, model, entries)
        self.people = self.roster.staff.people

    def find(self, name: str, extension: str) -> Person | None:
        """Since the call, either the name or the extension may have been changed."""
        named = [person for person in self.people if person.name == name]
        both = [person for person in named if person.extension == extension]
        return (both or named)[0] if both or len(named) == 1 else None

    def has_people_of(self, other: "Listing") -> bool:
        ours, theirs = self.source, other.source
        return (ours.content, ours.amendments) == (theirs.content, theirs.amendments)

    @cached_property
    def vocabulary(self) -> Vocabulary:
        return Vocabulary(self.roster, self.model, self.office)

    @cached_property
    def terms(self) -> dict[str, Term]:
        """The words that can be said, as `plain` writes them."""
        variants = reversed(self.roster.variants.items())
        return {plain(term.text): term for term, ways in variants if ways}

    @cached_property
    def holders(self) -> dict[str, list[Person]]:
        """Those who have each extension."""
        holders: dict[str, list[Person]] = {}
        for person in self.people:
            holders.setdefault(person.extension, []).append(person)
        return holders

    @cached_property
    def names_by_extension(self) -> dict[str, str]:
        """Empty where several share one."""
        return {number: own[0].name * (len(own) == 1) for number, own in self.holders.items()}

    @cached_property
    def rows(self) -> list[Row]:
        """In the order of the alphabet."""
        edited = {each.left.wanted for each in self.staff.edits if each.left}
        rows = {id(person): self._row(person, own, edited) for person, own in self.roster.entries}
        pairs = [(pair.people, pair.same) for pair in sounding_alike(self.roster)]
        for pair, same in [*((twins, True) for twins in self.roster.twins), *pairs]:
            for one, other in (pair, pair[::-1]):
                alike = {"name": other.name, "extension": other.extension, "same": same}
                rows[id(one)]["alike"].append(alike)
        return sorted(rows.values(), key=lambda row: row["key"])

    def page(self, show: str, search: str, offset: int) -> Row:
        wanted = bare_words(search)
        rows = [row for row in self.rows if show not in _FILTERS or row[show]]
        if search.strip():
            rows = [row for row in rows if wanted and all(word in row["key"] for word in wanted)]
        offset = min(offset, max(0, len(rows) - 1) // PAGE_ROWS * PAGE_ROWS)
        return {"people": rows[offset : offset + PAGE_ROWS], "found": len(rows), "offset": offset}

    def overview(self) -> Row:
        staff = self.roster.staff
        counts = {name: sum(bool(row[name]) for row in self.rows) for name in _FILTERS}
        return {
            "counts": {"all": len(self.people), **counts},
            "columns": staff.columns,
            "guessed_columns": sorted(staff.guessed),
            "skipped": sum(problem.skipped for problem in staff.problems),
            "problems": some(staff.problems, asdict),
            "shared": some(self._shared),
        }

    @cached_property
    def _shared(self) -> list[Row]:
        return [
            {"extension": number, "names": [person.name for person in own[:_MOST_SHARERS_SHOWN]]}
            for number, own in self.holders.items()
            if len(own) > 1
        ]

    def _row(self, person: Person, forms: Forms, edited: set[Cells | None]) -> Row:
        variants, cells = self.roster.variants, cells_of(person)
        name = [term for form in forms.whole[-1:] or forms.aliases[:1] for term in form]
        terms = (*name, *(term for form in forms.aliases for term in form))
        parts = dict.fromkeys(part for term in terms for part in self._parts(term))
        words = [self._word(term) for term in parts if variants[term]]
        sharers = self.holders[person.extension][:_MOST_SHARERS_SHOWN]
        return shown_cells(person) | {
            "words": words,
            "voiced": [
                {"written": term.text, "phones": " ".join(phones_of(variants[term][0]))}
                for term in name
                if variants[term]
            ],
            "guessed": any(word["guessed"] for word in words),
            "mended": any(word["learnt"] for word in words),
            "edited": cells in edited,
            "alike": [],
            "shares_with": [other.name for other in sharers if other is not person],
            # Without the spaces too, so that "delacruz" and "annemarie" are found.
            "key": " ".join([*(bare := bare_words(" ".join(cells))), "".join(bare)]),
        }

    def _parts(self, term: Term) -> list[Term]:
        """Callers use either half of a double-barrelled name, so each is corrected by itself."""
        halves = [] if term.phones or term.said_as else halves_of(plain(term.text))
        is_parted = halves and all(half in self.terms for half in halves)
        return [self.terms[half] for half in halves] if is_parted else [term]

    def _word(self, term: Term) -> Row:
        said, word = self.roster.variants[term], plain(term.text)
        return {
            "word": word,
            "written": term.text,
            "phones": " ".join(phones_of(said[0])),
            "guessed": any(spoken.guess for spoken in said),
            "learnt": [each.to_map() for each in self.roster.learnt.behind.get(word, ())],
        }


def shown_cells(person: Person) -> Row:
    return cells_of(person)._asdict() | {
        "pronunciation": person.pronunciation,
        "deputies": ", ".join(filter(None, person.deputies.values())),
        "mobile": person.mobile,
    }


def some(items: Sequence[Any], show: Callable[[Any], Any] = lambda item: item) -> Row:
    """Return how many there are, and the first few."""
    return {"count": len(items), "items": [*map(show, items[:_MOST_SHOWN])]}
