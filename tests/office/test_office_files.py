"""Reading an office file, and its hours."""

from dataclasses import replace
from datetime import datetime

import pytest
from support import STORED

from oido import OidoError
from oido.office import read_office

SAMPLE = STORED / "format-1.office.toml"


def saved(tmp_path, text, encoding="utf-8"):
    (path := tmp_path / "office.toml").write_bytes(text.encode(encoding))
    return path


def test_the_first_format_opens_whole():
    office = read_office(SAMPLE)
    assert (office.languages, office.language_keys) == (("en", "es"), {"es": "8"})
    routes = [(r.name_in("es"), r.extension, r.key, r.urgent) for r in office.routes]
    assert routes == [
        ("Préstamos", "600", "3", False),
        ("Accounting", "610", "", False),
        ("Security", "699", "", True),
    ]
    assert office.routes[0].phrases_in("en") == ("overdue", "renew a book")
    (answer,) = office.answers
    assert (answer.key, answer.text_in("es")) == ("4", "Abrimos hasta las ocho.")
    assert office.greeting_in("en", is_open=False) == "The library is closed."
    assert office.greeting_in("es", is_open=True).startswith("Biblioteca")
    assert (office.allows_mobile("204"), office.allows_mobile("311")) == (True, False)
    assert (office.voicemail_of("204"), office.closed_extension) == ("*204", "800")


@pytest.mark.parametrize(
    ("utc", "is_open"),
    [
        ("2027-01-04 07:59", False),  # 08:59 in Madrid
        ("2027-01-04 08:00", True),
        ("2027-01-04 13:00", False),  # lunch
        ("2027-03-29 07:00", True),  # 09:00 on the first Monday of summer time
        ("2027-03-22 07:00", False),  # and 08:00 a week before
        ("2027-03-28 00:59", True),  # the night that loses an hour: 01:59
        ("2027-03-28 01:00", False),  # 03:00
        ("2027-10-31 01:30", True),  # the night that gains one: 02:30 for the second time
        ("2027-03-26 10:00", False),  # a holiday of one year
        ("2027-12-28 10:00", False),  # and of every year
        ("2027-01-01 10:00", False),
    ],
)
def test_hours_go_by_the_office_s_wall_clock(utc, is_open):
    office, time = read_office(SAMPLE), datetime.fromisoformat(f"{utc}Z").timestamp()
    assert office.hours.is_open(time) == is_open
    assert office.operator_at(time, "0") == ("0" if is_open else "800")


@pytest.mark.parametrize(("text", "is_open"), [("", True), ("[hours]\nopen = []", False)])
def test_every_part_is_optional_and_no_hours_mean_never(tmp_path, text, is_open):
    assert read_office(saved(tmp_path, text)).hours.is_open(0) == is_open


@pytest.mark.parametrize(
    ("change", "encoding"),
    [
        (str, "utf-16"),
        (str, "cp1252"),
        (lambda text: text.replace("\n", "\r\n"), "utf-8-sig"),
        (lambda text: text.replace('"600"', "600").replace("= true", "= True"), "utf-8"),
        (
            lambda text: text.replace("[[route]]", "[[Route]]").replace("mon-fri", "Mon-Fri"),
            "utf-8",
        ),
        (lambda text: text.replace('"overdue"', "\u201cOverdue!\u201d"), "utf-8"),
    ],
)
def test_a_file_as_people_save_it_reads_the_same(tmp_path, change, encoding):
    path = saved(tmp_path, change(SAMPLE.read_text("utf-8")), encoding)
    assert read_office(path) == replace(read_office(SAMPLE), path=path)


ROUTE = '[[route]]\nname = "Loans"\nextension = "600"\n'


@pytest.mark.parametrize(
    ("text", "line", "cause"),
    [
        ("format = 2", 1, "another release"),
        ('\ntimezone = "Europe/Madird"', 2, "'Europe/Madrid'"),
        ("\n\nname = Loans", 3, "not TOML"),
        ('[hours]\nopen = [\n"mon 09:00-17:00",\n"fry 09:00-17:00"]', 4, "no day 'fry'"),
        ('[hours]\nopen = ["mon 9-5"]', 2, "24-hour clock"),
        ('[hours]\n\nclosed = ["25-12"]', 3, "month comes before the day"),
        (ROUTE + '[[route]]\nname = "Desk"', 4, "no extension"),
        (ROUTE + "urgnet = true", 4, "did you mean 'urgent'"),
        (ROUTE + 'key = "0"', 4, "the operator's"),
        (ROUTE + 'key = "1"\n' + ROUTE + 'key = "1"', 8, "line 4 has taken"),
        (ROUTE + 'phrases.fr = ["prêt"]', 4, "names no language"),
        (ROUTE + 'phrases = ["fee"]\n[[answer]]\nsay = "No."\nphrases = ["Fee"]', 7, "line 4"),
        (ROUTE.replace("600", "600; rm"), 3, "digits"),
        ('[[answer]]\nphrases.en = ["hours"]', 1, "nothing to say"),
        ('voicemail = "*97"', 1, "{extension}"),
    ],
)
def test_a_fault_names_its_line(tmp_path, text, line, cause):
    with pytest.raises(OidoError) as caught:
        read_office(path := saved(tmp_path, text))
    assert str(caught.value).startswith(f"{path}:{line}: ")
    assert cause in str(caught.value)
