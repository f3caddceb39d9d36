"""What a reply means: an answer, whom it asks for, or both."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

from oido import rules
from oido.decoder.grammar.meaning import Meaning, Sentence
from oido.decoder.lexicon.terms import NAME
from oido.dialogue.answers import NO, YES
from oido.dialogue.prompts import MOST_NAMES_OFFERED
from oido.directory.attendant import manners
from oido.directory.attendant.letters import LETTER
from oido.directory.attendant.surnames import Surnames
from oido.directory.mentions import Mention, is_named, value_of
from oido.directory.name_words import plain
from oido.directory.names import Key, key_of
from oido.directory.people import Person
from oido.directory.requests import DEPARTMENT
from oido.directory.roster import Roster
from oido.directory.routes import Slots
from oido.directory.switchboard import MOST_CANDIDATES, Directory

_LONGEST_NAME_WORDS = 6


class Replies(Directory):
    def __init__(self, roster: Roster, directory: Directory) -> None:
        routes, qualifiers = directory.routes, directory.qualifiers
        super().__init__(roster, routes, qualifiers, directory.any_extension)
        self.surnames = Surnames(roster)
        phrases = roster.language.answers.phrases
        self.plain_answers = {phrases.get(kind, "").partition(",")[0] for kind in (YES, NO)} - {""}
        self.common_words = set(roster.language.common_words)
        self.like_words: set[Key] = set()  # names that sound just like a courtesy, as Wright does
        self.size = len(roster.staff.people)
        self._departments = {(p.name, p.extension): p.department for p in roster.staff.people}
        self._places = {*map(plain, qualifiers.departments)}
        self._names: dict[str, str] = {}
        for person in roster.staff.people:
            self._names[person.extension] = "" if person.extension in self._names else person.name
        self._routes: dict[Key, Slots] = {}
        for role, slots in routes.slots.items():
            if "extension" in slots:
                self._names.setdefault(slots["extension"], slots["name"])
            if "extension" in slots and "urgent" not in slots:
                self._routes |= dict.fromkeys(map(key_of, routes.phrases[role]), slots)
        # The department that a route stands for, by the route's name in this language.
        self._served = {
            routes.slots[role]["name"]: department
            for name, role in routes.roles.items()
            if (department := qualifiers.department_named(name))
        }
        self.unrouted = [  # departments that have no extension of their own
            name
            for name, (terms, *_) in qualifiers.departments.items()
            if not (plain(name) in routes.roles or key_of(terms) in self._called)
            if key_of(terms) not in self._routes
        ]

    def name_at(self, extension: str) -> str:
        """It is empty where several share the extension."""
        return self._names.get(extension, "")

    def interpret(self, homophones: Sequence[Sentence]) -> Meaning:
        if letters := letters_in(homophones[0]):
            return meaning_of(self.surnames.find(letters))
        requests = [each for each in homophones if any(is_named(word.term) for word in each)]
        if not requests:
            roles = [word.term.role for sentence in homophones for word in sentence]
            if department := value_of(DEPARTMENT, roles):
                return Meaning(self.department_slots(department))
            kinds = [r.removeprefix(manners.ANSWER) for r in roles if r.startswith(manners.ANSWER)]
            if slots := manners.slots_of(kinds):
                return Meaning(slots)
        meaning = super().interpret(requests or homophones)
        if candidates := meaning.slots.get("candidates"):
            found = {"candidates": [self._placed(slots) for slots in candidates]}
            meaning = replace(meaning, slots=meaning.slots | found)
        return replace(meaning, slots=self.with_department(meaning.slots))

    def with_department(self, slots: Slots) -> Slots:
        """A name such as Sales may be both a department's and that of a route or a row."""
        name = slots.get("name", "")
        department = self._served.get(name) or self.qualifiers.department_named(name)
        return slots | {"department": department} if department else slots

    def department_slots(self, department: str) -> Slots:
        """They hold its `members` if those are few enough to be offered."""
        members = _slots_of(self.qualifiers.members[department])
        few = {"members": members} if len(members) <= MOST_NAMES_OFFERED else {}
        return {"department": department} | few

    def people_in(self, text: str) -> list[Slots]:
        """Whom the longest name in a text fits, in any department that follows it."""
        words = (said := plain(text)).split()
        if words and all(len(word) == 1 for word in words):
            return _slots_of(self.surnames.find("".join(words)))
        places = {name for name in self._places if f" {name} " in f"{said} "}
        for length in range(min(len(words), _LONGEST_NAME_WORDS), 0, -1):
            keys = [tuple(words[at : at + length]) for at in range(len(words) - length + 1)]
            if named := [self._called[key] for key in keys if key in self._called]:
                placed = [p for p in named[0] if not places or plain(p.department) in places]
                return _slots_of(placed) if len(named) == 1 else []
            if routes := [self._routes[key] for key in keys if key in self._routes]:
                return routes[:1]
        return []

    def _matches(self, mention: Mention) -> list[Slots]:
        """Here a question can follow, so a clear half of a name is not refused."""
        terms = mention.terms
        found = super()._matches(mention)
        if found and mention.is_bare and self._key_of(terms) in self.like_words:
            return [slots | {"doubt": rules.LIKE_A_WORD} for slots in found]
        if found or any(term.role != NAME for term in terms):
            return found
        if self._key_of(terms) in self._hidden:
            return []
        half = replace(mention, terms=terms[-1:], follows_unknown=False, precedes_unknown=False)
        found = super()._matches(half)
        # Beside another's first name, it is only worth asking about the one who has the surname.
        found = found if len(terms) == 1 or len(found) == 1 else []
        return [slots | {"doubt": rules.PART_OF_A_NAME} for slots in found]

    def _placed(self, slots: Slots) -> Slots:
        department = self._departments.get((slots.get("name", ""), slots["extension"]))
        return slots | {"department": department} if department else slots


def meaning_of(people: Iterable[Person]) -> Meaning:
    if not (found := _slots_of(people)):
        return Meaning(refusal=rules.UNLISTED, invalid=True)
    if len(found) > 1:
        return Meaning({"candidates": found}, rules.AMBIGUOUS)
    return Meaning({key: found[0][key] for key in ("extension", "name")})


def _slots_of(people: Iterable[Person]) -> list[Slots]:
    return [
        {"extension": person.extension, "name": person.name}
        | ({"department": person.department} if person.department else {})
        for person in {person.extension: person for person in people}.values()
    ][:MOST_CANDIDATES]


def letters_in(sentence: Sentence) -> str:
    return "".join(spoken.term.text for spoken in sentence if spoken.term.role == LETTER)
