"""What tells people of one name apart: a title before it, or a department after it."""

from collections.abc import Callable, Iterable
from typing import NamedTuple

from oido import rules
from oido.decoder.acoustic.model import Model
from oido.decoder.grammar.expression import Expression, choice, sequence
from oido.decoder.lexicon.terms import Term
from oido.directory.name_words import NameWords, plain
from oido.directory.names import key_of
from oido.directory.people import Person
from oido.directory.requests import DEPARTMENT, TITLE
from oido.directory.routes import Routes
from oido.languages import language

_MOST_DEPARTMENTS, _MOST_OTHER_TITLES = 500, 50


class Narrowed(NamedTuple):
    people: list[Person]
    doubt: str = ""  # the rule that asks, if nobody of the name has the title or the department


class Qualifiers:
    """Departments are told apart as names are, so "billing" and "Billing" are one."""

    def __init__(self, people: Iterable[Person], routes: Routes, model: Model) -> None:
        self.members: dict[str, list[Person]] = {}  # by the department's first spelling
        self._spellings: dict[str, str] = {}
        self._titles: dict[str, None] = {}
        for person in people:
            self._titles |= dict.fromkeys(person.titles)
            if name := person.department:
                name = self._spellings.setdefault(plain(name), name)
                self.members.setdefault(name, []).append(person)
        words = NameWords(model)
        self.departments = {  # the ways to say each
            name: [*{key_of(way): way for way in (terms, *routes.translations(name))}.values()]
            for name in sorted(self.members)[:_MOST_DEPARTMENTS]
            if (terms := tuple(words.split(name)))
        }
        known = language(model.language_code).requests.titles_by_kind
        self._other_titles = [title for title in self._titles if title not in known]

    def department_named(self, name: str) -> str:
        return self._spellings.get(plain(name), "")

    def any_department(
        self, say: Callable[[Term], Expression], names: Iterable[str] | None = None
    ) -> Expression:
        return choice(
            sequence(say(term._replace(role=DEPARTMENT + name)) for term in terms)
            for name in (self.departments if names is None else names)
            for terms in self.departments[name]
        )

    def other_titles(self, say: Callable[[Term], Expression]) -> Expression:
        """Those that the list has, and the language does not know."""
        return choice(say(Term(t, TITLE + t)) for t in self._other_titles[:_MOST_OTHER_TITLES])

    def narrow(self, people: list[Person], title: str, department: str) -> Narrowed:
        doubt = ""
        if title in self._titles:
            fitting = [person for person in people if title in person.titles]
            people, doubt = fitting or people, "" if fitting else rules.OTHER_TITLE
        if department:
            fitting = [p for p in people if self.department_named(p.department) == department]
            people, doubt = fitting or people, doubt if fitting else rules.OTHER_DEPARTMENT
        return Narrowed(people, doubt)
