"""Floors on real speech. They run only where the corpus is; benchmarks/ gives the full figures."""

from statistics import fmean

import numpy as np
import pytest
from support import across_a_room, hear, of

from oido import models
from oido.config import Switchboard
from oido.decoder import Grammar
from oido.decoder.confidence.verdict import DEFAULT_THRESHOLD
from oido.dsp.resample import Sound
from oido.events import Result
from oido.training.corpus.audio_cache import load_audio, load_sound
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
        ("en-digits-phone", 96.5),
        ("en-digits-crowd", 96),
        ("en-strings", 96),
        ("en-words", 96),
        ("es-numbers", 94),
        ("es-phrases", 93),
        ("es-words", 96),
    ],
)
def test_accuracy_with_rejection_off(corpus, name, floor):
    grammar = Grammar.from_file(corpus / "dev" / name / "task.gram", name[:2])
    assert share("right", corpus / "dev" / name, grammar, 0) >= floor


@pytest.mark.parametrize(
    ("in_rooms", "listed", "least", "most"), [(0, 1, 90, 100), (1, 1, 75, 100), (0, 0, 0, 6)]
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


@pytest.mark.parametrize(("listed", "least", "most"), [(True, 87, 100), (False, 0, 16)])
def test_hundreds_of_real_surnames_are_offered_if_listed(corpus, english, listed, least, most):
    offered = []
    for folder in sorted((corpus / "dev").glob("en-surnames-*")) or pytest.skip("no surnames"):
        grammar = Grammar.from_directory(
            folder / ("staff.csv" if listed else "others.csv"), english
        )
        for recording in read_corpus(folder):
            results = attempt(grammar, load_sound(recording.audio), (), DEFAULT_THRESHOLD).results
            texts = [result.text.lower().split() for result in results if result.accepted]
            offered.append(any(recording.words[0] in text or not listed for text in texts))
    assert least <= 100 * fmean(offered) <= most


@pytest.mark.parametrize(("name", "most"), [("en-other", 3), ("noise", 2)])
def test_what_nobody_asked_for_is_refused(corpus, name, most):
    folder = corpus / "dev" / name
    assert (
        share("wrong", folder, Grammar.from_file(folder / "task.gram"), DEFAULT_THRESHOLD) <= most
    )


@pytest.mark.parametrize("name", ["en-other", "noise"])
def test_it_is_never_taken_for_an_extension(corpus, name):
    four_digits = Grammar.from_file(models.FOLDER / "en-extension.gram")
    assert share("wrong", corpus / "dev" / name, four_digits, DEFAULT_THRESHOLD) == 0


def test_real_full_names_are_dialled_without_a_question(corpus, english, tmp_path):
    """Two surnames in a row stand for one."""
    folders = sorted((corpus / "dev").glob("en-surnames-*")) or pytest.skip("no surnames")
    recordings = [recording for folder in folders[:2] for recording in read_corpus(folder)]
    pairs = list(zip(recordings[::2], recordings[1::2], strict=True))
    rows = (f"{a.words[0]} {b.words[0]},{n}\n" for n, (a, b) in enumerate(pairs, 1000))
    (tmp_path / "staff.csv").write_text("name,extension\n" + "".join(rows))
    grammar, dialled = Grammar.from_directory(tmp_path / "staff.csv", english), []
    for number, pair in enumerate(pairs, 1000):
        first, second = (load_audio(recording.audio, 16000) for recording in pair)
        end, start = (np.flatnonzero(abs(x) > 0.02 * abs(x).max()) for x in (first, second))
        sound = Sound(np.concatenate([first[: end[-1]], second[start[0] :]]), 16000)
        results = attempt(grammar, sound, (), DEFAULT_THRESHOLD).results
        dialled += (r.slots["extension"] == str(number) for r in results if r.is_sure())
    assert all(dialled)
    assert 100 * len(dialled) / len(pairs) >= 73
