"""The people of a staff list whom a model can hear asked for, and by what words."""

import logging
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import replace

from oido.decoder.acoustic.model import Model
from oido.decoder.grammar.expression import VOID, Expression, choice, sequence, word
from oido.decoder.lexicon.dictionary import Dictionary
from oido.decoder.lexicon.terms import Spoken, Term
from oido.directory.learnt import learnt_path
from oido.directory.learnt_ways import LearntWays
from oido.directory.name_words import NameWords
from oido.directory.names import Form, Forms, Key, Names, key_of
from oido.directory.people import Person, Problem, StaffList
from oido.errors import GrammarError
from oido.languages import languages
from oido.languages.numbers import Numbers

_log = logging.getLogger("oido")
_MOST_NICKNAMED = 10_000  # among more people, any nickname fits dozens
_USUAL_READINGS, _USUAL_COST = 6, 2.0
_NICKNAME_COST, _NICKNAME_READINGS = 3.0, 3


class Roster:
    """`staff` lacks those whose names cannot be said, and has a problem for each.

    `called` holds the people whom each name fits. Of the expressions, `given`, `nicknames` and
    `surnames` match those alone, `listed` any other name, and `numbered` the "Room" of "Room 12".
    """

    def __init__(self, staff: StaffList, model: Model, dictionary: Dictionary) -> None:
        if model.language_code not in languages():
            known = " or ".join(languages())
            raise GrammarError(f"{staff.path}: a directory needs a model of the language {known}")
        self.language = languages()[model.language_code]
        self._model = model
        self._problems = list(staff.problems)
        names = Names(model, staff.path.parent)
        named = self._name(staff.people, names)
        # Asking for somebody who has no number must not reach the nearest name that has.
        absent = [(*names.words.split(person.name),) for person in staff.unreachable]
        absent = [form for form in absent if len(form) > 1]
        hidden = [*_forms_of(staff.hidden, names)]
        absent += (form for own in hidden for form in _all(own))
        self.hidden = {key_of(form) for own in hidden for form in _all(own)}
        forms = [form for _, own in named for form in _all(own)] + absent
        self.variants = names.words.pronounce({t: None for f in forms for t in f}, dictionary)
        self._add_nicknames([own for _, own in named], names.words, dictionary)
        self.learnt = LearntWays(self.variants, staff.learnt, model)
        self.entries = [(person, own) for person, own in named if self._is_sayable(person, own)]
        people = [person for person, _ in self.entries]
        self.staff = replace(staff, people=people, problems=sorted(self._problems))
        self.twins: list[tuple[Person, Person]] = []  # of one name, with two extensions
        self.called = self._index({key_of(form) for own in hidden for form in own.whole})
        self._express(absent)

    def usual(self, term: Term) -> list[Spoken]:
        """Return a word's likelier pronunciations, by which it is compared with others."""
        said = self.variants[term]
        return [s for s in said[:_USUAL_READINGS] if s.cost <= said[0].cost + _USUAL_COST]

    def report(self, strict: bool) -> None:
        for twin, person in self.twins:
            _log.warning(
                "%s:%d: %s is also in row %d; callers will be asked for the extension",
                *(self.staff.path, person.line, person.name, twin.line),
            )
        for each in self.learnt.unusable:
            place, phones = learnt_path(self.staff.path), " ".join(each.phones)
            _log.warning(
                "%s: %r is not used: the model lacks a phone of %r", place, each.word, phones
            )
        self.staff.report(strict)

    def _name(self, people: list[Person], names: Names) -> list[tuple[Person, Forms]]:
        named = []
        extensions = {person.extension for person in people}
        for person in people:
            try:
                own = names.forms(person)
            except ValueError as error:
                self._problems.append(Problem(person.line, str(error)))
                continue
            for form in (*own.whole, *own.aliases):
                if (
                    digits := _as_digits(form, self.language.numbers)
                ) in extensions and digits != person.extension:
                    cause = f"{person.name!r} would take the calls for extension {digits}"
                    self._problems.append(Problem(person.line, cause, skipped=False))
                    own.whole[:] = [other for other in own.whole if other != form]
                    own.aliases[:] = [other for other in own.aliases if other != form]
            named.append((person, own))
        return named

    def _add_nicknames(self, named: list[Forms], words: NameWords, dictionary: Dictionary) -> None:
        """One that is nobody's listed name is rarer than those, and has only its usual readings."""
        new = {term: None for own in named for term in own.nicknames if term not in self.variants}
        self.unlisted_nicknames = frozenset(new)
        is_short_list = len(named) <= _MOST_NICKNAMED
        for term, said in words.pronounce(new, dictionary).items() if is_short_list else ():
            usual = said[:_NICKNAME_READINGS]
            self.variants[term] = [
                replace(s, cost=s.cost + _NICKNAME_COST, guess="") for s in usual
            ]
        for own in named:
            own.nicknames[:] = [t for t in own.nicknames if is_short_list and self.variants[t]]

    def _is_sayable(self, person: Person, own: Forms) -> bool:
        """A name in another script is no fault if its row also says how to pronounce it."""
        wanted = [*own.whole[-1:], *own.aliases]
        unknown = {term.text for form in wanted for term in form if not self.variants[term]}
        if not unknown:
            return True
        sayable = any(all(map(self.variants.get, form)) for form in (*own.whole, *own.aliases))
        cause = self._model.explain_unknown(", ".join(sorted(unknown)))
        self._problems.append(Problem(person.line, cause, skipped=not sayable))
        return sayable

    def _index(self, hidden: set[Key]) -> dict[Key, list[Person]]:
        first_of_name: dict[Key, Person] = {}
        for person, own in self.entries:
            twin = first_of_name.setdefault(key_of(own.whole[0]), person) if own.whole else person
            if twin.extension != person.extension:
                self.twins.append((twin, person))
        called: dict[Key, list[Person]] = {}
        for person, own in self.entries:
            keys = {*map(key_of, (*own.whole, *own.aliases, *own.usual))}
            nicknamed = ((short, *rest) for short in own.nicknames for rest in ((), *own.surnames))
            loose = map(key_of, (*own.loose, *nicknamed))
            keys.update(key for key in loose if not (key in first_of_name or key in hidden))
            for key in keys:
                called.setdefault(key, []).append(person)
        return called

    def _express(self, absent: list[Form]) -> None:
        words = {term: word(term) if said else VOID for term, said in self.variants.items()}

        def any_of(forms: Iterable[Form]) -> Expression:
            return choice([sequence([words[t] for t in form]) for form in dict.fromkeys(forms)])

        forms = dict.fromkeys(form for _, own in self.entries for form in _all(own))
        surnames = {form: None for _, own in self.entries for form in own.surnames if form in forms}
        self.given = any_of(form for _, own in self.entries for form in own.given if form in forms)
        self.nicknames = any_of((term,) for _, own in self.entries for term in own.nicknames)
        self.surnames = any_of(surnames)
        self.listed = any_of(form for form in (*forms, *absent) if form not in surnames)
        self.numbered = any_of(f[:-1] for f in forms if len(f) > 1 and f[-1].text.isdigit())


def _forms_of(hidden: list[Person], names: Names) -> Iterator[Forms]:
    for person in hidden:
        with suppress(ValueError):
            yield names.forms(person)


def _all(own: Forms) -> list[Form]:
    return [*own.whole, *own.usual, *own.loose, *own.aliases]


def _as_digits(form: Form, numbers: Numbers) -> str:
    """The number that a name amounts to, if it is nothing else."""
    words = [term.text for term in form]
    if all(map(str.isdigit, words)):
        return "".join(words)
    return numbers.digits_of(words) if all(map(numbers.is_word, words)) else ""
