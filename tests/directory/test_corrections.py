"""Which words a stored pronunciation reaches, what the voice then says, and what it would harm."""

import shutil
from pathlib import Path

import pytest
from support import STORED

from oido.directory.learning.harm import Vocabulary
from oido.directory.learning.sounds import without_neighbours
from oido.directory.learnt import Learnt, learnt_path, read_learnt
from oido.directory.lists.source import ListSource
from oido.directory.roster import Roster
from oido.directory.sounds import phones_of
from oido.office import parse_office

SHIVAWN, SMITH = "SH IH V AO N", "S M IH TH"


def learnt(word, phones, **options):
    return Learnt(word, "en", tuple(phones.split()), **options)


def roster_of(model, rows, *entries):
    content = "\n".join(["name,extension,department", *rows.split("|")]).encode()
    return Roster(ListSource(Path("staff.csv"), content, learnt=entries).parse(), model, {})


def ways(roster, word):
    said = next(own for term, own in roster.variants.items() if term.text == word)
    return [" ".join(phones_of(spoken)) for spoken in said]


@pytest.mark.parametrize(
    ("stored", "listed"),
    [("muñoz", "Munoz"), ("munoz", "MUÑOZ"), ("o'dúill", "ODuill"), ("wałęsa", "Walesa")],
)
def test_a_correction_outlives_a_change_of_accents(english, stored, listed):
    assert SHIVAWN in ways(roster_of(english, f"Al {listed},1", learnt(stored, SHIVAWN)), listed)


def test_but_two_names_that_an_accent_parts_stay_apart(english):
    roster = roster_of(english, "Al Peña,1|Bo Pena,2", learnt("peña", SHIVAWN))
    assert SHIVAWN in ways(roster, "Peña") and SHIVAWN not in ways(roster, "Pena")


@pytest.mark.parametrize(
    "entry", [learnt("xiobhan", SHIVAWN), learnt("xiobhan-smith", f"{SHIVAWN} {SMITH}")]
)
def test_a_correction_reaches_a_double_barrelled_name_and_its_half(english, entry):
    roster = roster_of(english, "Al Xiobhan-Smith,1", entry)
    assert f"{SHIVAWN} {SMITH}" in ways(roster, "Xiobhan-Smith")
    assert SHIVAWN in ways(roster, "Xiobhan") and ways(roster, "Smith")[0] == SMITH


@pytest.mark.parametrize("name", ["Xiobhan", "Xiobhan-Smith"])
def test_the_voice_says_only_what_it_was_told_to(english, name):
    before = ways(roster_of(english, f"Al {name},1"), name)[0]
    heard, told = learnt("xiobhan", SHIVAWN), learnt("xiobhan", SHIVAWN, spoken=True)
    assert ways(roster_of(english, f"Al {name},1", heard), name)[0] == before
    assert ways(roster_of(english, f"Al {name},1", told), name)[0].startswith(SHIVAWN)


@pytest.mark.parametrize(
    ("stored", "spoken"), [("format-1", [False, True]), ("format-1-spoken", [True, False])]
)
def test_of_an_older_file_only_respellings_are_spoken(tmp_path, stored, spoken):
    shutil.copy(STORED / f"{stored}.learnt.json", learnt_path(tmp_path / "staff.csv"))
    assert [each.spoken for each in read_learnt(tmp_path / "staff.csv")] == spoken


def test_what_a_sound_would_be_taken_for(english):
    rows = "Josh Xu,7,|Robert Miller,1290,Accounts|Front desk,204,"
    office = parse_office('[[route]]\nname = "Billing"\nextension = "5"\nphrases = ["my invoice"]')
    vocabulary = Vocabulary(roster_of(english, rows), english, office)
    for phones, harms in {
        "R AA B ER T M IH L ER": [("Robert Miller", True)],
        "K AO L R AA B ER M IH L ER P L IY Z": [("Robert Miller", True)],
        "F R AH N D EH S K": [("Front desk", True)],
        "T UW OW F AO R": [("204", True)],
        "T W EH L V N AY N D IY": [("1290", True)],
        "M AY IH N V OY S": [("my invoice", True)],
        "AH K AW N T S": [("Accounts", False)],
        "M IH L ER": [("Miller", False)],
        "Y OW SH": [],
    }.items():
        assert vocabulary.harms("josh", tuple(phones.split())) == harms, phones


@pytest.mark.parametrize(
    ("given", "own", "kept"),
    [
        ("T AA M B R AE K AH N", "B ER Z EH K", "B R AE K AH N"),
        ("T AA M L IH N S AH N", "T AA M L IH N Z AH N", "T AA M L IH N S AH N"),
        ("T AA M T AA M L IH N", "T AA M L AY N", "T AA M L IH N"),
    ],
)
def test_a_whole_name_is_not_stored_as_its_surname(given, own, kept):
    phones, way = tuple(given.split()), tuple(own.split())
    assert " ".join(without_neighbours(phones, [way], [("T", "AA", "M")], [])) == kept
