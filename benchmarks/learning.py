"""Misspells a name in a list, learns it from five real callers, and counts what the others get."""

import random
import tempfile
from collections.abc import Sequence
from dataclasses import replace
from functools import cache
from pathlib import Path
from statistics import fmean

import numpy as np
from harness import Clip, arguments, dev_set, model, publish, speak, wanted

from oido.config import Switchboard
from oido.decoder import Grammar, Recognizer
from oido.directory.grammar import define_staff
from oido.directory.learning.sounds import ways_of
from oido.directory.learning.teacher import Example, Teacher
from oido.directory.lists.staff import read_staff
from oido.directory.people import StaffList
from oido.directory.sounds import distance
from oido.dsp.resample import RATE_HZ, Sound
from oido.events import Result

_MISSPELLINGS = {"Jarvis": ("Gervaise", "Harbez"), "Athena": ("Atenna", "Ethaigne")}
_TEACHERS = 5
_DRAWS = 3
_NEIGHBOURS = 20


def dialled(grammar: Grammar, sound: Sound) -> str:
    """The extension that is rung without a question, if any."""
    recognizer = Recognizer(grammar, rate=sound.rate_hz)
    events = recognizer.feed(np.pad(sound.samples, (0, sound.rate_hz))) + recognizer.finish()
    sure = (e for e in events if isinstance(e, Result) and e.confidence >= Switchboard.sure)
    return next((str(result.slots["extension"]) for result in sure if result.accepted), "")


def outcomes(staff: StaffList, clips: Sequence[Clip]) -> np.ndarray:
    """For each: 1 if it is dialled rightly, -1 if wrongly, and otherwise 0."""
    grammar = Grammar(define_staff(staff, model("en")))
    rung = ((dialled(grammar, clip.sound), clip.slots["extension"]) for clip in clips)
    return np.array([(got == right) - (got not in ("", right)) for got, right in rung])


@cache
def synthetic(word: str, extension: str) -> Clip:
    return Clip(speak(word, "rms"), (word,), slots={"extension": extension})


def neighbours(teacher: Teacher, name: str) -> list[Clip]:
    """Those of the other first names and surnames that sound most like it, each said alone."""
    roster = teacher.roster
    ways = {term.text: ways_of(term, roster)[0] for term in roster.variants}
    nearest = sorted(
        ways.keys() - {name}, key=lambda word: (distance(ways[word], ways[name]), word)
    )
    called = ((word, roster.called.get((word.lower(),), [])) for word in nearest)
    alone = [(word, people[0].extension) for word, people in called if len(people) == 1]
    return [synthetic(*each) for each in alone[:_NEIGHBOURS]]


def misspelt(path: Path, name: str, spelling: str) -> StaffList:
    with tempfile.TemporaryDirectory(prefix="oido-") as folder:
        (copy := Path(folder) / path.name).write_text(path.read_text().replace(name, spelling))
        return read_staff(copy)


def rows_for(name: str, path: Path) -> list[list[object]]:
    clips = dev_set("en-names", RATE_HZ)
    own = [clip for clip in clips if clip.words == (name.lower(),)]
    own = own[:: arguments().every]
    others = [clip for clip in clips if clip.words != (name.lower(),)]
    others = others[:: -(-len(others) // 30) * arguments().every]
    others += [c.with_slots(extension="") for c in dev_set("en-other")[:: 11 * arguments().every]]
    right_staff = read_staff(path)
    others += neighbours(Teacher(right_staff, model("en"), None, Switchboard.sure), name)
    rightly_spelt, rows = outcomes(right_staff, own), []
    for spelling in _MISSPELLINGS[name]:
        staff = misspelt(path, name, spelling)
        before, others_before = outcomes(staff, own), outcomes(staff, others)
        teacher = Teacher(staff, model("en"), None, Switchboard.sure)
        person = next(each for each in staff.people if spelling in each.name)
        known: dict[object, np.ndarray] = {}
        shares, losses, wrong = [], 0, 0
        for draw in range(_DRAWS):
            taught = random.Random(draw).sample(range(len(own)), _TEACHERS)
            rest = np.setdiff1d(range(len(own)), taught)
            proposals = teacher.propose(person, [Example(own[n].sound, person) for n in taught])
            learnt = tuple(each.learnt for each in proposals if not each.harms)
            print(spelling, *(" ".join(each.phones) for each in learnt), sep=" | ", flush=True)
            if learnt not in known:
                known[learnt] = outcomes(replace(staff, learnt=learnt), own + others)
            after, others_after = known[learnt][rest], known[learnt][len(own) :]
            each = rightly_spelt[rest], before[rest], after
            shares.append([100 * float(np.mean(outcome == 1)) for outcome in each])
            losses += int((others_after < others_before).sum())
            wrong += int((after < 0).sum())
        means = [fmean(column) for column in zip(*shares, strict=True)]
        worst = max(right - learnt for right, _, learnt in shares)
        tally = f"{losses} of {_DRAWS * len(others)}"
        rows.append([f"{name} as {spelling}", len(own) - _TEACHERS, *means, worst, wrong, tally])
    return rows


def main() -> None:
    if wanted("learning"):
        path = arguments().dev / "en-names" / "staff.csv"
        heading = "listed", "callers", "rightly spelt", "misspelt", "after learning"
        more = "points behind, worst draw", "wrong numbers", "other calls that lose"
        rows = [row for name in _MISSPELLINGS for row in rows_for(name, path)]
        publish("learning", (*heading, *more), rows)


if __name__ == "__main__":
    main()
