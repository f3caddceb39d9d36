"""Proposes pronunciations from recordings, and has the real recogniser say what each would do."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

import numpy as np

from oido.decoder.acoustic.model import Model
from oido.decoder.compiled import Grammar
from oido.decoder.lexicon.terms import Term
from oido.decoder.models.phone_model import PhoneModel
from oido.decoder.recognizer import Recognizer
from oido.directory.by_ear import costs_of
from oido.directory.grammar import StaffDefinition, define_staff
from oido.directory.learning.derivation import Derived, derive
from oido.directory.learning.harm import Vocabulary
from oido.directory.learnt import Learnt
from oido.directory.name_words import plain
from oido.directory.names import Form
from oido.directory.people import Person, StaffList
from oido.directory.roster import Roster
from oido.dsp.resample import Sound
from oido.errors import ModelError
from oido.events import Result
from oido.office import Office

MOST_RECORDINGS = 20  # of one person; more change little, and take longer
_MOST_WAYS = 3  # learnt for one person at a time
_MOST_TRIED = 3
_LEAST_GAIN = 0.1  # of the recordings' confidences, in all
_STRANGE = 0.5  # one caller alone cannot teach a sound that is further from the list's than this
_MOST_WITNESSES = 200


class Example(NamedTuple):
    """Somebody asks for this person."""

    sound: Sound
    person: Person


@dataclass(frozen=True)
class Proposal:
    """The counts are of recordings that reach the person: at once, or after a yes."""

    person: Person
    written: str  # the word, as the list has it
    learnt: Learnt
    recordings: int
    dialled: tuple[int, int]  # without it and with it
    reached: tuple[int, int]
    harms: list[str] = field(default_factory=list)  # the names and words that would suffer


class _Heard(NamedTuple):
    """The confidence in the right person, and in anybody else."""

    right: float
    wrong: float
    mistaken_for: str = ""


class Teacher:
    def __init__(
        self,
        staff: StaffList,
        model: Model,
        dictionary: Path | None,
        sure: float,
        office: Office | None = None,
    ) -> None:
        """At a confidence of `sure` a request is dialled without a question."""
        if not isinstance(model, PhoneModel):
            raise ModelError("an enrolled model has no phones; enrol the name as a word")
        self.staff = staff
        self._model = model
        self._dictionary = dictionary
        self._sure = sure
        self._office = office or Office()

    @property
    def roster(self) -> Roster:
        return self._definition.roster

    def knowing(self, learnt: Iterable[Learnt]) -> "Teacher":
        staff = replace(self.staff, learnt=(*self.staff.learnt, *learnt))
        return Teacher(staff, self._model, self._dictionary, self._sure, self._office)

    def propose(
        self, person: Person, examples: Sequence[Example], from_calls: bool = False
    ) -> list[Proposal]:
        """Learn from the person's examples, and check against everybody else's.

        Each proposal counts on those before it. Only the last can have harms: then it is the one
        that would have helped. Examples `from_calls` may say something else than the name.
        """
        own = [example for example in examples if example.person == person][:MOST_RECORDINGS]
        witnesses = [example for example in examples if example.person != person]
        costs = [costs_of(example.sound, self._model) for example in own]
        teacher, proposals = self, list[Proposal]()
        while len(proposals) < _MOST_WAYS and not any(each.harms for each in proposals):
            derived = derive(costs, *teacher._forms_of(person), teacher.roster, self._model)
            likely = [each for each in derived if _is_likely(each, not proposals, from_calls)]
            source = "calls" if from_calls else "recordings"
            if not (chosen := teacher._choose(likely[:_MOST_TRIED], source, own, witnesses)):
                break
            proposal, teacher = chosen
            proposals.append(proposal)
        return proposals

    def harms_of(self, learnt: Learnt, witnesses: Sequence[Example] = ()) -> list[str]:
        return self._harms(learnt, self.knowing([learnt]), witnesses)

    @cached_property
    def _definition(self) -> StaffDefinition:
        return define_staff(
            self.staff, self._model, self._dictionary, strict=None, office=self._office
        )

    @cached_property
    def _grammar(self) -> Grammar:
        return Grammar(self._definition)

    @cached_property
    def _vocabulary(self) -> Vocabulary:
        return Vocabulary(self.roster, self._model, self._office)

    def _forms_of(self, person: Person) -> tuple[list[Form], list[Term]]:
        own = next(forms for each, forms in self.roster.entries if each == person)
        forms = [*own.whole, *own.usual, *own.loose, *own.aliases]
        return forms, [*dict.fromkeys(term for form in forms for term in form)]

    def _choose(
        self, derived: list[Derived], source: str, own: list[Example], witnesses: list[Example]
    ) -> tuple[Proposal, "Teacher"] | None:
        """The first that helps and harms nobody; failing that, the first that helps."""
        before = [*map(self._hear, own)] if derived else []
        # What mostly passes for somebody else is too like that name for any phones to part them.
        mistaken = Counter(heard.mistaken_for for heard in before if heard.mistaken_for)
        rivals = [name for name, count in mistaken.items() if 2 * count > len(own)]
        harmful = None
        for each in derived:
            learnt = Learnt(plain(each.term.text), self._model.language_code, each.phones, source)
            taught = self.knowing([learnt])
            after = [*map(taught._hear, own)]
            helps = _worth(after) >= _worth(before) + _LEAST_GAIN
            harms = rivals or self._harms(learnt, taught, witnesses if helps else ())
            if not (helps or harms):
                continue
            dialled, reached = (
                (_count(before, least), _count(after, least)) for least in (self._sure, 1e-9)
            )
            proposal = Proposal(
                own[0].person, each.term.text, learnt, len(own), dialled, reached, harms
            )
            if not harms:
                return proposal, taught
            harmful = harmful or (proposal, taught)
        return harmful

    def _harms(self, learnt: Learnt, taught: "Teacher", witnesses: Sequence[Example]) -> list[str]:
        if near := self._vocabulary.harms(learnt.word, learnt.phones):
            return [harm.text for harm in near]
        losers: dict[str, None] = {}
        for example in witnesses[:: -(-len(witnesses) // _MOST_WITNESSES) or 1]:
            before, after = self._hear(example), taught._hear(example)
            if self._standing(after) < self._standing(before):
                losers[example.person.name] = None
        return [*losers]

    def _standing(self, heard: _Heard) -> int:
        """From 2 for dialled rightly, by 0 for no number, to -2 for dialled wrongly."""
        right, wrong = ((confidence > 0) + (confidence >= self._sure) for confidence in heard[:2])
        return right - wrong

    def _hear(self, example: Example) -> _Heard:
        samples, rate_hz = example.sound
        recognizer = Recognizer(self._grammar, rate=rate_hz)
        events = recognizer.feed(np.pad(samples, (0, rate_hz // 2))) + recognizer.finish()
        heard = _Heard(0.0, 0.0)
        for result in (event for event in events if isinstance(event, Result)):
            found = [result.slots] * result.accepted or result.slots.get("candidates", [])
            if example.person.extension in (slots.get("extension") for slots in found):
                # One of several is reached only after a question.
                right = result.confidence if result.accepted else result.confidence * self._sure / 2
                heard = heard._replace(right=max(heard.right, right))
            elif found and result.confidence > heard.wrong:
                name = found[0].get("name") or found[0].get("extension") or result.text
                heard = _Heard(heard.right, result.confidence, name)
        return heard


def _is_likely(derived: Derived, is_first: bool, from_calls: bool) -> bool:
    is_strange = derived.strangeness > _STRANGE
    if from_calls and is_strange and not derived.replaces_a_guess:
        return False  # a name that the dictionary knows is not said like that
    if is_first:
        return derived.support > (from_calls and is_strange)
    # Once the name itself is mended, a strange sound is more likely another word of the request.
    return derived.support > 1 and (derived.replaces_a_guess or not is_strange)


def _worth(heard: Iterable[_Heard]) -> float:
    return sum(each.right - each.wrong for each in heard)


def _count(heard: Iterable[_Heard], least_confidence: float) -> int:
    return sum(each.right >= least_confidence for each in heard)
