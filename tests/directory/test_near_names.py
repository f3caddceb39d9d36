from dataclasses import replace

import pytest
from support import hear, of, said

from oido.decoder import Grammar
from oido.dialogue.bystanders import is_meant_for_us
from oido.directory.grammar import define_file
from oido.events import Result


def staff_of(folder, *names):
    rows = "".join(f"{name},{number}\n" for number, name in enumerate(names, 201))
    (folder / "staff.csv").write_text(f"name,extension\n{rows}", encoding="utf-8")
    return folder / "staff.csv"


def near_names(path, model, listed):
    ways = define_file(path, model, None).pronunciations
    said = next(own for term, own in ways.items() if term.text == listed)
    return {spoken.output for spoken in said} - {listed}


@pytest.mark.parametrize(
    ("model", "listed", "near"),
    [
        ("en", "James", "Jane"),
        ("es", "Juan", "Juana"),
        ("es", "Francisco", "Francisca"),
        ("es", "Fernández", "Hernández"),
    ],
)
def test_a_near_name_is_listened_for_until_somebody_has_it(tmp_path, model, listed, near):
    assert near in near_names(staff_of(tmp_path, f"{listed} Ortega"), model, listed)
    both = staff_of(tmp_path, f"{listed} Ortega", f"{near.upper()} Molina")
    assert near not in near_names(both, model, listed)


def test_another_spelling_of_the_same_sound_is_no_stranger(tmp_path, english):
    assert not {"Steven", "Stephen"} & near_names(staff_of(tmp_path, "Stevin"), english, "Stevin")


@pytest.mark.parametrize(
    ("model", "listed", "recording"),
    [("en", "James Smith", "jane smith"), ("es", "Juan Gómez", "juana gomez")],
)
def test_whoever_asks_for_one_is_not_dialled_through(tmp_path, model, listed, recording):
    grammar = Grammar.from_directory(staff_of(tmp_path, listed, "Peter Wright"), model)
    [result] = of(Result, hear(grammar, said(recording)))
    assert not result.is_sure()
    assert recording.split()[0].title() in [other.text.split()[0] for other in result.nbest]


def test_whoever_asks_for_robert_is_not_dialled_through_to_roberts(tmp_path, english):
    grammar = Grammar.from_directory(staff_of(tmp_path, "Helen Roberts", "Peter Wright"), english)
    [result] = of(Result, hear(grammar, said("robert")))
    assert not result.is_sure()


@pytest.mark.parametrize(("listed", "rule"), [("James Smith", "near_name"), ("Jane Smith", None)])
def test_a_name_that_sounded_more_like_another_is_confirmed(tmp_path, english, listed, rule):
    grammar = Grammar.from_directory(staff_of(tmp_path, listed, "Peter Wright"), english)
    [result] = of(Result, hear(grammar, said("jane smith")))
    assert (result.slots["name"], result.rule) == (listed, rule)
    assert result.is_sure(0.5) == (rule is None)
    assert is_meant_for_us(replace(result, confidence=0.6), has_staff=True, follows_talk=False)
