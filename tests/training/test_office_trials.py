import pytest
from support import AUDIO, hear, of, said

from oido.decoder import Grammar
from oido.decoder.lexicon.pronouncer import Pronouncer
from oido.events import Result
from oido.training.augment.augmenter import Backdrop
from oido.training.confidence.callers import Callers, mentions
from oido.training.confidence.offices import OfficeTrials
from oido.training.confidence.runner import Phrase, TrialRunner
from oido.training.corpus.examples import prepare
from oido.training.corpus.recordings import Recording
from oido.training.hmm.labelling import label

NAMES = ["helen", "oscar", "imogen"], ["barlow", "kendrick", "whitaker", "osborne"]
DIGITS = "one", "three", "five", "nine"
SENTENCES = (
    "call robert miller please",
    "call peter wright",
    "what a lovely morning",
    "i think my book is overdue by a week",
    "help there is an emergency here",
)


@pytest.fixture(scope="module")
def speech(english, tmp_path_factory):
    recordings = [
        Recording(AUDIO / f"{text.replace(' ', '-')}.flac", "one", tuple(text.split()))
        for text in DIGITS + SENTENCES
    ]
    pronouncer = Pronouncer(english.language, None, {})
    return label(prepare(recordings, pronouncer, tmp_path_factory.mktemp("speech")), english)


@pytest.fixture
def runner(english, speech):
    return TrialRunner(english, Backdrop([], voices=[item.example.stored for item in speech]), 1, 3)


@pytest.fixture
def callers(runner, speech):
    return Callers(runner, speech, [Phrase(item, 0, 0) for item in speech[: len(DIGITS)]])


def test_names_and_numbers_are_told_from_the_wording_of_a_request():
    words = ["this", "is", "ana", "can", "i", "speak", "to", "robert", "miller", "please"]
    assert mentions(words, "en") == [("ana",), ("robert", "miller")]


def test_callers_give_full_names_with_and_without_courtesies(callers):
    full = [caller for caller in callers.draw(has_full_names=True) if len(caller.name) == 2]
    assert {caller.said.words == caller.name for caller in full} == {True, False}
    assert all(" ".join(caller.name) in " ".join(caller.said.words) for caller in full)


def test_nobody_gives_a_full_name_where_the_list_has_none(callers):
    drawn = callers.draw(has_full_names=False)
    assert {len(caller.name) for caller in drawn} == {0, 1}
    assert {len(caller.extension) for caller in drawn} == {0, 3, 4}


def test_the_trials_hold_right_and_wrong_requests_of_every_kind(runner, callers):
    trials = OfficeTrials(runner, callers, NAMES)
    for _ in range(4):
        trials.of_an_office()
    right = [trial.features for trial in runner.trials if trial.is_right]
    assert 0.3 < len(right) / len(runner.trials) < 0.95
    assert any(f.has_name and f.key_words_in_a_row == 2 for f in right)
    assert any(f.has_name and f.other_words for f in right)
    assert any(not f.has_name for f in right)


def test_the_key_words_are_measured_apart_from_the_courtesies(english, tmp_path):
    (staff := tmp_path / "staff.csv").write_text("name,extension\nRobert Miller,1\nAna Lopez,2\n")
    runner = TrialRunner(english, Backdrop([]), 1, 0)
    [result] = of(
        Result, hear(Grammar.from_directory(staff, runner.model), said("call robert miller please"))
    )
    [features] = runner.model.calibration.shown
    assert result.text == "call Robert Miller please"
    assert (features.words, features.key_words_in_a_row) == (4, 2)
    assert not features.name_is_invalid
    assert 3 < features.fewest_clear_key_phones <= 4  # Miller has four
