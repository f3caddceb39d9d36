import json
import shutil

import pytest
import soundfile
from support import AUDIO, STORED, assert_one_message, hear, of, oido, scene

from oido.decoder import Grammar
from oido.directory.learning.sounds import distance
from oido.directory.learning.teacher import Example, Teacher
from oido.directory.learnt import Learnt, learnt_path, read_learnt, write_learnt
from oido.directory.lists.staff import read_staff
from oido.dsp.resample import Sound
from oido.errors import GrammarError
from oido.events import Result

LIST = "name,extension\nTom Brzeczkiewicz,301\nRobert Miller,1290\nAna López,311\n"
BRACKENRIDGE = ("B", "R", "AE", "K", "AH", "N", "R", "IH", "JH")


@pytest.fixture
def staff(tmp_path):
    (path := tmp_path / "staff.csv").write_text(LIST)
    return path


def reached(path, model, text):
    results = of(Result, hear(Grammar.from_directory(path, model), scene(0.5, text, 1)))
    return [result.slots["extension"] for result in results if result.accepted]


def proposals(path, model, *texts, **options):
    teacher = Teacher(read_staff(path), model, None, 0.95)
    person = teacher.staff.people[0]
    examples = [Example(Sound(scene(0.3, text, 0.3), 8000), person) for text in texts]
    return teacher.propose(person, examples, **options)


def test_learning_mends_a_name_and_outlives_a_new_export(staff, english, tmp_path):
    assert reached(staff, english, "call brackenridge") == []
    manifest = tmp_path / "manifest.tsv"
    rows = f"{AUDIO}/call-brackenridge.flac\t301\n{AUDIO}/robert.flac\tMiller, Robert\n"
    manifest.write_text(f"audio\ttext\n{rows}")
    done = oido("grammar", "learn", staff, manifest)
    assert done.returncode == 0, done.stderr
    (learnt,) = read_learnt(staff)
    assert learnt.word == "brzeczkiewicz"
    assert learnt.phones[:2] == ("B", "R")  # and so without the "call"
    assert staff.read_text() == LIST
    staff.write_text("Ext;Surname;First name\n1290;Miller;Robert\n77;BRZECZKIEWICZ;Thomas\n")
    assert reached(staff, english, "call brackenridge") == ["77"]
    assert reached(staff, english, "call robert miller please") == ["1290"]


def test_only_the_misspelt_word_of_a_whole_request_is_learnt(staff, spanish):
    staff.write_text("name,extension\nAna Xhurtzyo,1\nLuis Ruiz,2\n")
    (proposal,) = proposals(staff, spanish, "con ana garcia", "me comunica")
    assert (proposal.written, proposal.reached) == ("Xhurtzyo", (0, 2))
    assert distance(proposal.learnt.phones, tuple("garzia")) <= 1


def test_a_well_spelt_first_name_does_not_swallow_the_surname(staff, english):
    staff.write_text("name,extension\nRobert Xhurtzyo,1\nLuis Ruiz,2\n")
    (proposal,) = proposals(staff, english, "call robert miller please")
    assert (proposal.written, proposal.learnt.phones[0]) == ("Xhurtzyo", "M")


@pytest.mark.parametrize(("text", "cause"), [("Nobody", "is no name"), ("Ana", "whole name")])
def test_a_text_must_name_one_person(staff, tmp_path, text, cause):
    staff.write_text(LIST + "Ana García,204\n")
    (manifest := tmp_path / "m.tsv").write_text(f"audio\ttext\n{AUDIO}/lopez.flac\t{text}\n")
    assert_one_message(oido("grammar", "learn", staff, manifest), 2, "lopez.flac", cause)
    assert not learnt_path(staff).exists()


def test_the_sound_of_another_name_is_refused(staff, english):
    (proposal,) = proposals(staff, english, "lopez")
    assert proposal.harms == ["Ana López"]


def test_a_recording_that_would_lose_its_person_is_a_harm(staff, english):
    teacher = Teacher(read_staff(staff), english, None, 0.95)
    name = "R", "AA", "B", "ER", "T", "M", "IH", "L", "ER"
    assert teacher.harms_of(Learnt("tom", "en", name)) == ["Robert Miller"]
    whole = Learnt("tom", "en", ("K", "AA", "L", *name, "P", "L", "IY", "S"))
    witness = Example(Sound(scene(0.3, "call robert miller please"), 8000), teacher.staff.people[1])
    assert teacher.harms_of(whole) == []  # no name sounds like it
    assert teacher.harms_of(whole, [witness]) == ["Robert Miller"]


def test_one_caller_who_said_something_else_teaches_nothing(staff, english):
    assert proposals(staff, english, "call priyanka", from_calls=True) == []
    twice = proposals(staff, english, "call priyanka", "call priyanka", from_calls=True)
    assert [each.reached for each in twice] == [(0, 2)]


def test_callers_who_asked_for_something_else_do_not_rename_a_known_name(staff, english):
    staff.write_text("name,extension\nJosh Miller,1\nLuis Ruiz,2\n")
    assert proposals(staff, english, "in accounting", "in accounting", from_calls=True) == []


def test_a_shared_word_stays_ambiguous(staff, english):
    staff.write_text(LIST + "Eve Brzeczkiewicz,302\n")
    write_learnt(staff, [Learnt("brzeczkiewicz", "en", BRACKENRIDGE)])
    grammar = Grammar.from_directory(staff, english)
    (result,) = of(Result, hear(grammar, scene(0.5, "call brackenridge", 1)))
    assert result.reason == "ambiguous"


def test_format_1_opens(staff, english, spanish):
    shutil.copy(STORED / "format-1.learnt.json", learnt_path(staff))
    assert reached(staff, english, "call brackenridge") == ["301"]
    assert "Brzeczkiewicz" not in Grammar.from_directory(staff, english).guesses
    assert reached(staff, spanish, "call brackenridge") == []  # the phones are another model's


WHOLE = json.dumps({"word": "tom", "language": "en", "phones": "T OW M"})


@pytest.mark.parametrize(
    ("content", "cause", "kept"),
    [
        ("", "it is empty", 0),
        ("\0" * 99, "not text", 0),
        ("[]", "not a file of learnt", 0),
        (f'{{"format": 1, "pronunciations": [{WHOLE}, {{"wo', "line 1", 1),
        (f'{{"format": 1, "pronunciations": [{{"word": "al"}}, {WHOLE}]}}', "'phones'", 1),
    ],
)
def test_a_damaged_file_is_named_and_never_overwritten(staff, content, cause, kept, caplog):
    learnt_path(staff).write_text(content)
    whole = read_staff(staff).learnt
    assert len(whole) == kept and "staff.learnt.json: " in caplog.text and cause in caplog.text
    write_learnt(staff, [*whole, Learnt("al", "en", ("AE", "L"))])
    (aside,) = staff.parent.glob("staff.learnt.json.damaged-*")
    assert (aside.read_text(), len(read_learnt(staff))) == (content, kept + 1)


def test_a_later_releases_file_is_refused_and_left_alone(staff):
    learnt_path(staff).write_text(content := json.dumps({"format": 2}))
    for use in (read_staff, lambda path: write_learnt(path, [])):
        with pytest.raises(GrammarError, match=r"staff\.learnt\.json: .*another release"):
            use(staff)
    assert learnt_path(staff).read_text() == content


def test_phones_that_the_model_lacks_are_reported(staff, english, caplog):
    write_learnt(staff, [Learnt("Tom", "EN", ("T", "oh"))])
    Grammar.from_directory(staff, english)
    assert "'tom' is not used: the model lacks a phone of 'T oh'" in caplog.text


def test_five_real_callers_teach_a_misspelt_name(corpus, english, tmp_path):
    folder = corpus / "dev" / "en-names"
    rows = [line.split("\t") for line in (folder / "manifest.tsv").read_text().splitlines()]
    sounds = [Sound(*soundfile.read(folder / r[0], dtype="f4")) for r in rows[1:6]]
    text = (folder / "staff.csv").read_text().replace("Jarvis", "Harbez")
    (path := tmp_path / "staff.csv").write_text(text)
    teacher = Teacher(read_staff(path), english, None, 0.95)
    person = teacher.staff.people[0]
    first = teacher.propose(person, [Example(sound, person) for sound in sounds])[0]
    assert (first.written, first.harms) == ("Harbez", [])
    assert distance(first.learnt.phones, ("JH", "AA", "R", "V", "IH", "S")) <= 1
