"""What a reply means: an answer, whom it asks for, or both."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

from oido.decoder.grammar.meaning import Meaning, Sentence
from oido.decoder.lexicon.terms import ASIDE
from oido.dialogue import answers
from oido.directory.attendant.surnames import LETTER, Surnames
from oido.directory.name_words import plain
from oido.directory.people import Person
from oido.directory.roster import Roster
from oido.directory.routes import Routes
from oido.directory.switchboard import Directory

# Roles, each followed by the answer or the department that its word stands for.
ANSWER, DEPARTMENT = "answer:", ASIDE + "department:"
_MOST_CANDIDATES = 10
_LONGEST_NAME_WORDS = 6

Slots = dict[str, str]


class Replies(Directory):
    def __init__(self, roster: Roster, routes: Routes, any_extension: bool) -> None:
        super().__init__(roster, routes, any_extension)
        self.surnames = Surnames(roster)
        self._departments = {(p.name, p.extension): p.department for p in roster.staff.people}
        self._names: dict[str, str] = {}
        for person in roster.staff.people:
            self._names[person.extension] = "" if person.extension in self._names else person.name

    def name_at(self, extension: str) -> str:
        """It is empty where several share the extension."""
        return self._names.get(extension, "")

    def interpret(self, homophones: Sequence[Sentence]) -> Meaning:
        if letters := letters_in(homophones[0]):
            return meaning_of(self.surnames.find(letters))
        answer, department = _value_of(ANSWER, homophones), _value_of(DEPARTMENT, homophones)
        if answer == answers.OPERATOR:
            return Meaning({"answer": answer})
        requests = [_request_in(sentence) for sentence in homophones]
        meaning = super().interpret([request for request in requests if request])
        found = meaning.slots.get("candidates") or [meaning.slots] * bool(meaning.slots)
        if not found or "say" in meaning.slots:
            if department or (answer and not all(requests)):
                return Meaning({"department": department} if department else {"answer": answer})
            return meaning
        found = [self._with_department(slots) for slots in found]
        found = [slots for slots in found if slots.get("department") == department] or found
        if len(found) > 1:
            return replace(meaning, slots={"candidates": found})
        slots = {key: value for key, value in found[0].items() if key != "department"}
        # "Sales" may be both a department and somebody to be put through to.
        also = {"department": department} if department and not all(requests) else {}
        return replace(meaning, slots=slots | also, refusal=None)

    def people_in(self, text: str) -> list[Slots]:
        """Whom the longest name in a text fits, however sure the recogniser was of it."""
        words = plain(text).split()
        if words and all(len(word) == 1 for word in words):
            return _slots_of(self.surnames.find("".join(words)))
        for length in range(min(len(words), _LONGEST_NAME_WORDS), 0, -1):
            keys = (tuple(words[at : at + length]) for at in range(len(words) - length + 1))
            if named := [self._called[key] for key in keys if key in self._called]:
                return _slots_of(named[0]) if len(named) == 1 else []
        return []

    def _with_department(self, slots: Slots) -> Slots:
        department = self._departments.get((slots.get("name", ""), slots["extension"]))
        return slots | {"department": department} if department else slots


def meaning_of(people: Iterable[Person]) -> Meaning:
    if not (found := _slots_of(people)):
        return Meaning(refusal="unlisted", invalid=True)
    if len(found) > 1:
        return Meaning({"candidates": found}, "ambiguous")
    return Meaning({key: found[0][key] for key in ("extension", "name")})


def _slots_of(people: Iterable[Person]) -> list[Slots]:
    return [
        {"extension": person.extension, "name": person.name}
        | ({"department": person.department} if person.department else {})
        for person in {person.extension: person for person in people}.values()
    ][:_MOST_CANDIDATES]


def letters_in(sentence: Sentence) -> str:
    return "".join(spoken.term.text for spoken in sentence if spoken.term.role == LETTER)


def _value_of(role: str, homophones: Sequence[Sentence]) -> str:
    roles = (spoken.term.role for sentence in homophones for spoken in sentence)
    return next((each.removeprefix(role) for each in roles if each.startswith(role)), "")


def _request_in(sentence: Sentence) -> Sentence:
    """Without the words of an answer or a department; nothing if no request is left."""
    rest = [spoken for spoken in sentence if not spoken.term.role.startswith((ANSWER, DEPARTMENT))]
    if len(rest) < len(sentence) and not any(spoken.term.is_essential for spoken in rest):
        return []
    return rest
