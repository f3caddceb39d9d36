"""Edits and chosen columns beside a list, as one export follows another."""

import shutil

import pytest
from support import STORED

from oido.directory.amendments import (
    Amendments,
    Cells,
    Edit,
    amendments_path,
    read_amendments,
    write_amendments,
)
from oido.directory.lists.matching import pair_up
from oido.directory.lists.staff import read_staff
from oido.errors import GrammarError

ANA, JOHN = Cells("Ana García", "204"), Cells("John Smith", "201", "Sales")
MOVE = Edit(ANA, ANA._replace(extension="205"))
ADD, REMOVE = Edit(None, Cells("Nora Finch", "301")), Edit(JOHN, None, namesakes=1)


@pytest.fixture
def read(tmp_path):
    def with_edits(rows, *edits, header="name,extension,department"):
        (path := tmp_path / "staff.csv").write_text("\n".join([header, *rows.split("|")]))
        write_amendments(path, Amendments(edits))
        return read_staff(path)

    return with_edits


@pytest.mark.parametrize(
    ("edit", "export", "extensions", "fate"),
    [
        (MOVE, "Ana García,204", "205", "applied"),
        (MOVE, '"GARCIA, Ana",204,Legal', "205", "applied"),
        (MOVE, "Ana García,205", "205", "taken_up"),
        (MOVE, "Ana García,206", "206", "overruled"),
        (MOVE, "Ana Ruiz,204", "204", "gone"),
        (MOVE, "Ana García,900|Ana García,204", "900 205", "applied"),
        (ADD, "Ana García,204", "204 301", "applied"),
        (ADD, "Nora Finch,301", "301", "taken_up"),
        (ADD, "Nora Finch,305", "305", "overruled"),
        (ADD, "Ana García,204|Nora Finch (left),301", "204", "overruled"),
        (ADD._replace(namesakes=1), "Nora Finch,305", "305 301", "applied"),
        (REMOVE, "John Smith,201,Sales|John Smith,202,Legal", "202", "applied"),
        (REMOVE, "John Smith,202,Sales|John Smith,201,Legal", "201", "applied"),
        (REMOVE, "John Smith,302,Legal", "302", "taken_up"),
        (REMOVE, "John Smith,202,Sales", "202", "taken_up"),
    ],
)
def test_an_edit_holds_until_the_list_has_another_word_on_it(read, edit, export, extensions, fate):
    staff = read(export, edit)
    assert " ".join(person.extension for person in staff.people) == extensions
    assert [each.fate for each in staff.edits] == [fate]


def test_a_secretarys_number_follows_her_and_a_leaver_is_nobodys(read):
    rows = "Ana García,204,|Al Ford,1,204|Bo Ford,2,Ana García|John Smith,201,|Cy Ford,3,201"
    staff = read(rows, MOVE, Edit(JOHN, None), header="name,extension,secretary")
    assert [p.deputies["secretary"] for p in staff.people if p.deputies] == ["205", "205", ""]
    assert [person.name for person in staff.hidden] == ["John Smith"]


def test_namesakes_are_paired_by_more_than_their_order():
    legal = Cells("John Smith", "202", "Legal")
    assert pair_up([JOHN, legal], [legal._replace(extension="302")]) == {1: 0}
    assert pair_up([JOHN, legal], [Cells("John Smith", "7")]) == {}


def test_the_stored_format_opens_and_its_columns_hold_for_those_headings_alone(tmp_path):
    (path := tmp_path / "staff.csv").write_text("Name,Phone,Office phone\nAna García,104,204\n")
    shutil.copy(STORED / "format-1.edits.json", amendments_path(path))
    assert [p.extension for p in read_staff(path, {"extension": "Desk"}).people] == ["205", "301"]
    path.write_text("Name,Extension,Room\nAl Ford,1,17\n")
    assert [p.extension for p in read_staff(path).people] == ["1", "301"]


def test_a_damaged_file_keeps_its_whole_edits_and_is_never_overwritten(read, tmp_path):
    path = read("Ana García,204", MOVE, ADD).path
    damaged = amendments_path(path).read_text().partition("Finch")[0]
    amendments_path(path).write_text(damaged)
    staff = read_staff(path)
    assert staff.people[0].extension == "205" and "is damaged" in staff.problems[0].cause
    write_amendments(path, Amendments((ADD,)))
    (aside,) = tmp_path.glob("*.damaged-*")
    assert (aside.read_text(), read_amendments(path).edits) == (damaged, (ADD,))
    amendments_path(path).write_text('{"format": 2}')
    with pytest.raises(GrammarError, match="another release"):
        read_staff(path)
