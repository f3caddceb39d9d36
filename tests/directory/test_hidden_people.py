"""People whom a list hides or has disabled, and the PINs that it holds."""

import pytest
from support import hear, of, oido, scene

from oido import GrammarError
from oido.decoder import Grammar
from oido.directory.lists.staff import parse_staff
from oido.directory.lists.voicemail import without_pins
from oido.events import Result


@pytest.fixture
def read(tmp_path):
    return lambda text, **columns: parse_staff(text.encode(), tmp_path / "list", columns)


def split(staff):
    return [[person.name for person in own] for own in (staff.people, staff.hidden)]


@pytest.mark.parametrize(
    ("heading", "here", "gone"),
    [
        ("directory_visible", "true", "false"),
        ("enabled", "t", "f"),
        ("enabled", "", "0"),
        ("accountEnabled", "VERDADERO", "FALSO"),
        ("Block credential", "False", "True"),
        ("HiddenFromAddressListsEnabled", "False", "True"),
        ("userAccountControl", "66048", "66050"),
        ("userAccountControl", "0x200", "0x202"),
        ("accountExpires", "9223372036854775807", "132000000000000000"),
        ("DontShowExtInPHBK", "0", "1"),
        ("Status [READ ONLY]", "Active", "Suspended"),
        ("Employment status", "On leave", "Left the company"),
        ("Status", "Active", "Not active"),
        ("Status", "A", "I"),
        ("Active?", "x", ""),
        ("Show in directory (Y/N)", "Y", "N"),
        ("Leaving date", "31/12/2999", "2020-02-03"),
        ("End date", "1 Jan 2999", "March 4, 2020"),
        ("Left", "0001-01-01T00:00:00Z", "43894"),
        ("Fecha de cese", "enero de 2999", "martes, 4 de febrero de 2020"),
        ("Private", "20110203", "True"),
        ("Notes", "left of the lift", "Left in March 2020"),
        ("", "", "RETIRED"),
        ("Estado", "Baja California", "De baja"),
        ("Situación", "Baja por maternidad", "Jubilada"),
        ("¿Activo?", "Sí", "No"),
        ("Ocultar en la guía", "", "sí"),
        ("Fecha de baja", "", "3/2/20"),
    ],
)
def test_a_column_hides_a_row(read, heading, here, gone):
    staff = read(f"Name;Ext;{heading}\nInés Roy;410;{here}\nTom Hill;522;{gone}")
    assert split(staff) == [["Inés Roy"], ["Tom Hill"]]
    (problem,) = staff.problems
    assert (problem.line, problem.skipped) == (3, True) and gone in problem.cause
    staff.report(strict=True)


@pytest.mark.parametrize(
    ("heading", "one", "other"),
    [
        ("voicemail_enabled", "true", "false"),
        ("directory_exten_visible", "true", "false"),
        ("callwaiting_enable", "ENABLED", "DISABLED"),
        ("QueueStatus", "1", "0"),
        ("Marital status", "Married", "Separated"),
        ("State", "OK", "Ohio"),
        ("Job title", "Clerk", "Former"),
    ],
)
def test_other_columns_hide_nobody(read, heading, one, other):
    staff = read(f"Name,Ext,{heading}\nInés Roy,410,{one}\nTom Hill,522,{other}")
    assert (len(staff.people), staff.problems) == (2, [])


LONG_RECORD = "".join(f"custom{number}: a\n" for number in range(300))


@pytest.mark.parametrize(
    "text",
    [
        "Name,Ext\nInés Roy,410\nTom Hill (left 2020),522",
        "Nombre,Apellidos,Ext\nInés,Roy,410\nTom,Hill - BAJA,522",
        "Name,Ext\nFormer staff\nTom Hill,522\nSales\nInés Roy,410",
        "Name,Ext\nInés Roy,410\nLEAVERS\nExt,Name\n522,Tom Hill",
        "Inés Roy,410,active\nTom Hill,522,inactive",
        f"dn: a=1\ncn: Inés Roy\nipPhone: 410\n\ndn: a=2\ncn: Tom Hill\nipPhone: 522\n{LONG_RECORD}"
        "nsAccountLock: TRUE",
        "<Book><Contact><Name>Inés Roy</Name><Phone>410</Phone></Contact>"
        '<Contact hidden="1"><Name>Tom Hill</Name><Phone>522</Phone></Contact></Book>',
        "BEGIN:VCARD\nFN:Inés Roy\nTEL:410\nEND:VCARD\n"
        "BEGIN:VCARD\nFN:Tom Hill\nTEL:522\nX-STATUS:disabled\nEND:VCARD",
        "[a]\n410 => 1,Inés Roy\n522 => 2,Tom Hill,,,attach=no|HideFromDir=yes",
        "[general]\nhidefromdir=yes\n[a]\n410 => 1,Inés Roy,,,hidefromdir=no\n522 => 2,Tom Hill",
    ],
    ids=lambda text: text[-30:],
)
def test_every_format_can_hide_somebody(read, text):
    assert split(read(text)) == [["Inés Roy"], ["Tom Hill"]]
    assert len(read(text, status="none").people) == 2


def test_an_unknown_status_is_reported_and_a_column_can_be_chosen(read):
    text = "Name,Ext,Status,Rung\nInés Roy,410,Active,no\nTom Hill,522,Seconded,yes"
    (problem,) = read(text).problems
    assert not problem.skipped and "'Tom Hill' is kept, although Status is 'Sec" in problem.cause
    assert split(read(text, status="Rung")) == [["Tom Hill"], ["Inés Roy"]]


def test_a_hidden_secretary_is_not_rung_either(read):
    staff = read("Name,Ext,Assistant,Active\nAl,1,Tom Hill,y\nEd,2,3,y\nTom Hill,3,,n")
    assert [person.deputies for person in staff.people] == [{"secretary": ""}] * 2
    staff.report(strict=True)


@pytest.mark.parametrize(
    ("hidden", "near", "said"),
    [
        ("Robert Miller", "Roberta Mills", "call robert miller please"),
        ("Robert Miller", "Robert Miller-Shaw", "call robert miller please"),
        ("Robert Miller", "Hubert Shaw", "robert"),
        ("Al Brackenridge", "Ed Bainbridge", "call brackenridge"),
        ("Robert Miller", "Robert Milner", "call robert miller please"),
        ("Robert Miller", "Tom Shaw", "extension twelve ninety"),
    ],
)
def test_asking_for_a_hidden_person_reaches_nobody(english, tmp_path, hidden, near, said):
    path = tmp_path / "staff.csv"
    path.write_text(f"Name,Ext,Status\n{hidden},1290,Disabled\n{near},1219,Active")
    (result,) = of(Result, hear(Grammar.from_directory(path, english), scene(0.5, said, 2)))
    assert (result.reason, result.slots) == ("unlisted", {})


PINS = [str(pin) for pin in range(73910, 73920)]
VOICEMAIL = """[general]
imappassword={}
[default]
;409 => {},Old Mailbox
410 => {},Inés Roy,,,alias=Nessa|imappassword={} ; it was {}
411 => Al Ford,{}
412 {},Ed Ford,,,tz=utc
413 => {}
414 => {pin},Eva Ford {pin}
x y => {},Flo Ford
#include more.conf
""".format(*PINS[:8], PINS[8], pin=PINS[9])


@pytest.mark.parametrize("encoding", ["utf-8", "cp1252", "utf-16"])
def test_a_copy_without_pins_is_the_same_list(tmp_path, encoding):
    data = VOICEMAIL.replace("\n", "\r\n").encode(encoding)
    staff, copy = parse_staff(data, tmp_path), without_pins(data)
    assert [(each.name, each.aliases) for each in staff.people] == [
        ("Inés Roy", ("Nessa",)),
        ("Eva Ford", ()),
    ]
    assert [problem.line for problem in staff.problems] == [6, 7, 8, 10, 11]
    assert (parse_staff(copy, tmp_path), without_pins(copy)) == (staff, copy)
    assert "7391" not in f"{staff} {copy}"


def test_no_message_shows_a_pin(tmp_path, english):
    (path := tmp_path / "voicemail.conf").write_text(VOICEMAIL)
    process = oido("grammar", "check", path)
    assert "people: 2" in process.stdout and "7391" not in process.stdout + process.stderr
    with pytest.raises(GrammarError, match="a staff list, not a grammar"):
        Grammar.from_file(path, english)
    mixed = VOICEMAIL.encode() + "415 => 73910,Iñaki".encode("cp1252")
    assert b"7391" not in without_pins(mixed)
