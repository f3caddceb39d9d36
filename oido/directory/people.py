"""What was understood of a staff list, and what was not."""

import logging
from dataclasses import dataclass, field
from pathlib import Path

from oido.directory.amendments import EditOutcome
from oido.directory.learnt import Learnt
from oido.errors import GrammarError

_log = logging.getLogger("oido")


@dataclass(frozen=True, slots=True)
class Person:
    given: str  # the whole name, if the list does not say where the surname starts
    surname: str
    extension: str
    aliases: tuple[str, ...] = ()
    pronunciation: str = ""
    # The extensions of the "secretary" and the "boss"; "" for one whose number is not known.
    deputies: dict[str, str] = field(default_factory=dict)
    line: int = 0
    department: str = ""
    titles: tuple[str, ...] = ()  # by kind, as "doctor"
    mobile: str = ""

    @property
    def name(self) -> str:
        return f"{self.given} {self.surname}".strip()


@dataclass(frozen=True, order=True)
class Problem:
    line: int
    cause: str
    skipped: bool = True  # the whole row, and not only a cell of it
    is_fault: bool = True  # and not what the list means to say, as that somebody is hidden


@dataclass(frozen=True)
class StaffList:
    path: Path
    people: list[Person]
    problems: list[Problem]
    unreachable: list[Person] = field(default_factory=list)  # skipped for want of a number
    hidden: list[Person] = field(default_factory=list)  # skipped as hidden, disabled or gone
    columns: dict[str, list[str]] = field(default_factory=dict)  # the headings read as each kind
    guessed: set[str] = field(default_factory=set)  # the kinds that were found by their content
    learnt: tuple[Learnt, ...] = ()
    edits: list[EditOutcome] = field(default_factory=list)  # those made on the console
    is_missing: bool = False  # there is no file yet, so it is no fault that it lists nobody

    def report(self, strict: bool) -> None:
        """Warn of each problem. Raise the faults if `strict`, and all if nobody is left."""
        places = [(f"{self.path}:{each.line}: {each.cause}", each) for each in self.problems]
        if self.is_missing:
            _log.warning("%s: there is no such file; upload a list in `oido console`", self.path)
        elif not self.people:
            messages = [message for message, _ in places]
            raise GrammarError("\n".join(messages) or f"{self.path}: lists nobody")
        if strict and (faults := [message for message, each in places if each.is_fault]):
            raise GrammarError("\n".join(faults))
        for kind in sorted(self.guessed):
            advice = f"if that is wrong, give --column {kind}=NAME"
            _log.warning(
                "%s: column %s is read as the %s; %s",
                self.path,
                self.columns[kind][0],
                kind,
                advice,
            )
        for message, problem in places:
            _log.warning("%s%s", message, " (row skipped)" if problem.skipped else "")
