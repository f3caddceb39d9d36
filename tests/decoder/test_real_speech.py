"""Floors on real speech. They run only where the corpus is; benchmarks/ gives the full figures."""

from statistics import fmean

import pytest
from support import across_a_room, hear, of

from oido import models
from oido.config import Switchboard
from oido.decoder import Grammar
from oido.decoder.confidence.verdict import DEFAULT_THRESHOLD
from oido.events import Result
from oido.training.corpus.audio_cache import load_sound
from oido.training.corpus.recordings import read_corpus
from oido.training.evaluation import attempt


def share(outcome, folder, grammar, threshold):
    attempts = (
        attempt(grammar, load_sound(r.audio), r.words, threshold) for r in read_corpus(folder)
    )
    return 100 * fmean(each.outcome() == outcome for each in attempts)


@pytest.mark.parametrize(
    ("name", "floor"),
    [
        ("en-digits-phone", 91),
        ("en-digits-crowd", 96),
        ("en-strings", 96),
        ("en-words", 91),
        ("es-numbers", 94),
        ("es-phrases", 92),
        ("es-words", 89),
    ],
)
def test_accuracy_with_rejection_off(corpus, name, floor):
    grammar = Grammar.from_file(corpus / "dev" / name / "task.gram", name[:2])
    assert share("right", corpus / "dev" / name, grammar, 0) >= floor


@pytest.mark.parametrize(
    ("in_rooms", "listed", "least", "most"), [(0, 1, 93, 100), (1, 1, 82, 100), (0, 0, 0, 6)]
)
def test_real_names_are_put_through_near_and_far(corpus, english, in_rooms, listed, least, most):
    folder = corpus / "dev" / "en-names"
    grammar = Grammar.from_directory(folder / ("staff.csv" if listed else "others.csv"), english)
    offered, wrongly_dialled = [], []
    for number, recording in enumerate(read_corpus(folder)[::2]):
        samples = across_a_room(corpus, recording.audio, number if in_rooms else None)
        results = [r for r in of(Result, hear(grammar, samples, rate=16000)) if r.accepted]
        wrong = [r for r in results if recording.words[0] not in r.slots["name"].lower()]
        offered.append(len(results) > len(wrong) if listed else bool(results))
        wrongly_dialled.append(any(result.confidence >= Switchboard.sure for result in wrong))
    assert least <= 100 * fmean(offered) <= most
    assert 100 * fmean(wrongly_dialled) <= 1


@pytest.mark.parametrize(("name", "most"), [("en-other", 5), ("noise", 2)])
def test_what_nobody_asked_for_is_refused(corpus, name, most):
    folder = corpus / "dev" / name
    assert (
        share("wrong", folder, Grammar.from_file(folder / "task.gram"), DEFAULT_THRESHOLD) <= most
    )
    four_digits = Grammar.from_file(models.FOLDER / "en-extension.gram")
    assert share("wrong", folder, four_digits, DEFAULT_THRESHOLD) == 0
