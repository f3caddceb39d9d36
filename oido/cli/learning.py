"""oido grammar learn"""

import re
from pathlib import Path

from oido.config import Settings
from oido.decoder import load_model
from oido.directory.by_ear import read_name
from oido.directory.learning.teacher import Example, Proposal, Teacher
from oido.directory.learnt import Learnt, learnt_path, read_learnt, write_learnt
from oido.directory.lists.staff import read_staff
from oido.directory.name_words import NameWords, plain
from oido.directory.names import key_of
from oido.directory.people import Person
from oido.directory.roster import Roster
from oido.errors import OidoError
from oido.office import read_office
from oido.training.corpus.recordings import Recording, read_corpus


def learn(settings: Settings, manifest: Path, dry_run: bool) -> int:
    assert settings.directory
    staff, model = read_staff(settings.directory, settings.columns), load_model(settings.model)
    staff.report(strict=False)
    recordings = [each for each in read_corpus(manifest) if each.words]
    if not recordings:
        raise OidoError(f"{manifest}: no recording has a text; give each a name or an extension")
    office = read_office(settings.office) if settings.office else None
    teacher = Teacher(staff, model, settings.dictionary, settings.switchboard.sure, office)
    words = NameWords(model)
    people = [_person_in(each, teacher.roster, words, manifest) for each in recordings]
    examples = [Example(read_name(r.audio), p) for r, p in zip(recordings, people, strict=True)]
    learnt: list[Learnt] = []
    for person in {(p.name, p.extension): p for p in people}.values():
        proposals = teacher.propose(person, examples)
        print("\n".join(map(_describe, proposals)) or f"{person.name}: nothing found would help")
        if harmless := [each.learnt for each in proposals if not each.harms]:
            teacher = teacher.knowing(harmless)
            learnt += harmless
    if learnt and not dry_run:
        write_learnt(staff.path, [*read_learnt(staff.path), *learnt])
        print(f"Wrote {learnt_path(staff.path)}. A running daemon uses it after a reload.")
    return 0


def _person_in(recording: Recording, roster: Roster, words: NameWords, manifest: Path) -> Person:
    text = " ".join(recording.words)
    everybody, digits = roster.staff.people, re.sub(r"[ -]", "", text)
    written = sorted(map(plain, recording.words))  # "García, Ana" too
    found = (
        [person for person in everybody if person.extension == digits]
        or [person for person in everybody if sorted(plain(person.name).split()) == written]
        or roster.called.get(key_of(tuple(words.split(text))), [])
    )
    place = f"{manifest}: the text of {recording.audio.name}, {text!r},"
    if not found:
        raise OidoError(f"{place} is no name or extension in {roster.staff.path}")
    if len({person.name for person in found}) > 1:
        names = " and ".join(person.name for person in found[:3])
        raise OidoError(f"{place} fits {names}; give the whole name")
    return found[0]


def _describe(proposal: Proposal) -> str:
    start = f"{proposal.person.name}: {proposal.written} as {' '.join(proposal.learnt.phones)}"
    if proposal.harms:
        return f"{start} is not learnt, for it would harm {', '.join(proposal.harms)}"
    before, after = proposal.dialled
    return f"{start}; of {proposal.recordings} recordings {before} were dialled, and now {after}"
