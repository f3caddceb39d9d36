"""What the recogniser makes of one staff list, in the shape that the page shows."""

from dataclasses import asdict, replace
from functools import cached_property
from pathlib import Path
from typing import Any

from oido.clients.console.link import Setup
from oido.decoder.acoustic.model import Model
from oido.decoder.lexicon.dictionary import read_dictionary
from oido.decoder.lexicon.letters import without_accents
from oido.directory.alike import sounding_alike
from oido.directory.learning.sounds import phones_of
from oido.directory.learnt import Learnt
from oido.directory.lists.staff import parse_staff
from oido.directory.name_words import plain
from oido.directory.people import Person
from oido.directory.roster import Roster

PAGE_ROWS = 50
_MOST_SHOWN = 200  # of each kind of change or problem
_FILTERS = "guessed", "alike", "mended"  # the last is the routes' name for "corrected"

Row = dict[str, Any]


class Listing:
    def __init__(
        self, content: bytes, path: Path, learnt: tuple[Learnt, ...], setup: Setup, model: Model
    ) -> None:
        self.content, self.setup, self.model = content, setup, model
        self.staff = replace(parse_staff(content, path, setup.columns), learnt=learnt)
        self.dictionary = Path(setup.dictionary) if setup.dictionary else None
        entries = read_dictionary(self.dictionary) if self.dictionary else {}
        self.roster = Roster(self.staff, model, entries)
        self.people = self.roster.staff.people

    def find(self, name: str, extension: str) -> Person | None:
        """Since the call, either the name or the extension may have been changed."""
        named = [person for person in self.people if person.name == name]
        both = [person for person in named if person.extension == extension]
        return (both or named)[0] if both or len(named) == 1 else None

    @cached_property
    def names_by_extension(self) -> dict[str, str]:
        """Empty where several share one."""
        names: dict[str, str] = {}
        for person in self.people:
            names[person.extension] = "" if person.extension in names else person.name
        return names

    @cached_property
    def rows(self) -> list[Row]:
        """In the order of the alphabet."""
        rows: dict[int, Row] = {
            id(person): _cells(person) | {"alike": []} for person in self.people
        }
        learnt: dict[str, list[dict[str, str]]] = {}
        for each in self.staff.learnt:
            if each.language == self.setup.language:
                learnt.setdefault(each.word, []).append(each.to_map())
        for person, forms in self.roster.entries:
            terms = [term for form in (*forms.whole[-1:], *forms.aliases) for term in form]
            words = [
                {
                    "word": plain(term.text),
                    "written": term.text,
                    "phones": " ".join(phones_of(said[0])),
                    "guessed": any(spoken.guess for spoken in said),
                    "learnt": learnt.get(plain(term.text), []),
                    "is_alias": term not in forms.whole[-1] if forms.whole else True,
                }
                for term in dict.fromkeys(terms)
                if (said := self.roster.variants[term])
            ]
            cells = person.name, person.extension, person.department, *person.aliases
            rows[id(person)] |= {
                "words": words,
                "guessed": any(word["guessed"] for word in words),
                "mended": any(word["learnt"] for word in words),
                "key": _searchable(" ".join(cells)),
            }
        pairs = [(pair.people, pair.same) for pair in sounding_alike(self.roster)]
        for pair, same in [*((twins, True) for twins in self.roster.twins), *pairs]:
            for one, other in (pair, pair[::-1]):
                alike = {"name": other.name, "extension": other.extension, "same": same}
                rows[id(one)]["alike"].append(alike)
        return sorted(rows.values(), key=lambda row: row["key"])

    def page(self, show: str, search: str, offset: int) -> Row:
        wanted = _searchable(search).split()
        rows = [row for row in self.rows if show not in _FILTERS or row[show]]
        rows = (
            [row for row in rows if all(word in row["key"] for word in wanted)] if wanted else rows
        )
        return {"people": rows[offset : offset + PAGE_ROWS], "found": len(rows)}

    def overview(self) -> Row:
        staff = self.roster.staff
        counts = {name: sum(bool(row[name]) for row in self.rows) for name in _FILTERS}
        return {
            "counts": {"all": len(self.people), **counts},
            "columns": staff.columns,
            "guessed_columns": sorted(staff.guessed),
            "skipped": sum(problem.skipped for problem in staff.problems),
            "problems": _some([asdict(problem) for problem in staff.problems]),
        }

    def changes_from(self, old: "Listing | None") -> Row:
        """Rows that are alike cancel out; of the rest, those of one name have changed."""
        before, after = ([*map(_cells, each.people)] if each else [] for each in (old, self))
        kept = {*map(repr, before)} & {*map(repr, after)}
        gone: dict[str, list[Row]] = {}
        for row in (row for row in before if repr(row) not in kept):
            gone.setdefault(plain(row["name"]), []).append(row)
        added, changed = [], []
        for row in (row for row in after if repr(row) not in kept):
            if namesakes := gone.get(plain(row["name"])):
                changed.append({"before": namesakes.pop(0), "after": row})
            else:
                added.append(row)
        removed = [row for namesakes in gone.values() for row in namesakes]
        return {"added": _some(added), "removed": _some(removed), "changed": _some(changed)}


def _cells(person: Person) -> Row:
    return {
        "name": person.name,
        "extension": person.extension,
        "department": person.department,
        "aliases": ", ".join(person.aliases),
        "pronunciation": person.pronunciation,
        "deputies": ", ".join(filter(None, person.deputies.values())),
    }


def _some(items: list[Row]) -> Row:
    return {"count": len(items), "items": items[:_MOST_SHOWN]}


def _searchable(text: str) -> str:
    return without_accents(text.lower())
