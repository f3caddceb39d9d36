"""From events to requests, and from requests to figures."""

import csv
import io
import shutil
import sqlite3
import time
from contextlib import closing
from dataclasses import replace

import pytest
from support import STORED

from oido.clients.console.history import reports
from oido.clients.console.history.database import DAY_S, Database, Retention
from oido.clients.console.history.ledger import Ledger
from oido.clients.console.history.search import Selection
from oido.clients.console.live import shown
from oido.errors import OidoError
from oido.events import Call, Prompt, Result, TimedWord

ANA = {"extension": "204", "name": "Ana García"}
BOB = {"extension": "1290", "name": "Robert Miller"}


class Daemon:
    sure, has_wake_word = 0.95, False

    def name_at(self, extension):
        return {"204": "Ana García"}[extension]

    def audio_of(self, result):
        return b"audio of " + result.text.encode(), 8000


def heard(text, confidence, reason=None, **slots):
    values = {"accepted": not reason, "confidence": confidence, "reason": reason, "slots": slots}
    return Result(time=0, utterance=1, text=text, **values)


def said(kind, extension=None):
    return Prompt(time=0, text=kind, kind=kind, extension=extension)


def ended(outcome, extension="", name=None):
    return Call(time=0, outcome=outcome, extension=extension, name=name, turns=1, seconds=5)


MISS, YES, NO = (
    heard("hannah", 0.1, "low_confidence"),
    *(heard(a, 0.99, answer=a) for a in ("yes", "no")),
)
SURE, UNSURE, KEYED = (
    heard("Ana", 0.99, **ANA),
    heard("Ana", 0.7, **ANA),
    heard("2 0 4", 1.0, extension="204"),
)
ALWAYS_ASKS = replace(SURE, decision="confirm", rule="close_rival")
WHICH = heard("Ana", 0.99, "ambiguous", candidates=[ANA, BOB])
HELLO, REACHED = said("greeting"), ended("connected", **ANA)


@pytest.fixture
def database(tmp_path):
    with closing(Database(tmp_path / "history.sqlite")) as database:
        yield database


def write(database, *events, ago_s=1000):
    """A number is a pause."""
    wall = time.time() - ago_s
    for event in events:
        wall += event if isinstance(event, int) else 1
        if not isinstance(event, int):
            with database.transaction() as db:
                Ledger(db, Daemon(), str).take(replace(event, run="r", stream="s", wall=wall))


def select(database, query):
    with database.transaction() as db:
        return [" ".join(map(str, filter(None, row))) for row in db.execute(query)]


@pytest.mark.parametrize(
    ("events", "requests", "lessons"),
    [
        ([SURE], ["direct 204"], []),
        ([heard("", 0, "no_match"), heard("cancel", 0.9, "cancelled")], [], []),
        ([UNSURE], ["asked confirmed 204"], []),
        ([UNSURE, MISS, YES], ["confirmed confirmed 204"], ["Ana"]),
        ([ALWAYS_ASKS], ["asked confirmed 204"], []),
        ([UNSURE, NO], ["missed"], []),
        ([WHICH, SURE], ["confirmed 204"], []),
        ([MISS, KEYED], ["missed missed 204", "direct 204"], ["hannah"]),
        ([MISS, 60, SURE], ["missed", "direct 204"], []),
        ([HELLO, SURE, said("connecting", "204"), REACHED], ["direct 204"], []),
        ([HELLO, said("repeat"), KEYED, REACHED], ["direct 204"], []),
        (
            [HELLO, UNSURE, said("confirm", "204"), YES, REACHED],
            ["confirmed confirmed 204"],
            ["Ana"],
        ),
        (
            [HELLO, MISS, said("repeat"), MISS, said("spell"), heard("g a r", 0.9, **ANA), REACHED],
            ["confirmed missed 204"],
            ["hannah", "hannah"],
        ),
        (
            [HELLO, heard("Bob", 0.99, **BOB), said("connecting", "1290"), NO, KEYED, REACHED],
            ["confirmed missed 204"],
            ["Bob"],
        ),
        ([HELLO, replace(ended("operator", "0"), reason="shutdown")], ["cut_off 0"], []),
        (
            [HELLO, MISS, ended("operator", "0"), HELLO, ended("hung_up")],
            ["operator 0", "hung_up"],
            [],
        ),
    ],
)
def test_outcomes_and_what_they_can_teach(database, events, requests, lessons):
    write(database, *events)
    assert select(database, "SELECT outcome, trouble, extension FROM requests") == requests
    taught = select(database, "SELECT CAST(audio AS TEXT) FROM clips WHERE name = 'Ana García'")
    assert taught == [f"audio of {text}" for text in lessons]


def test_live_calls_sure_only_what_would_be_dialled():
    results = SURE, ALWAYS_ASKS, UNSURE
    assert [shown(result, 0.6)["is_sure"] for result in results] == [True, False, True]


def test_only_keys_leave_no_audio(database):
    keyed, spoken = heard("9 9", 0.0, "unlisted"), heard("", 1.0, "unlisted")
    write(database, keyed, spoken, replace(keyed, words=[TimedWord(word="9", start=0, end=1)]))
    assert select(database, "SELECT request FROM clips") == ["2", "3"]


def test_figures_and_searches(database):
    write(database, SURE, ago_s=3 * DAY_S)
    write(database, MISS, SURE, 30, UNSURE, YES, 30, heard("100%", 0, "low_confidence"))
    with database.transaction() as db:
        summary = reports.summary(db, 7)
        found = [
            [row["heard"] for row in reports.page_of_requests(db, *query, None)["requests"]]
            for query in (("not_through", ""), ("", "100%"), ("through", "garcía"), ("", "' OR 1"))
        ]
    assert [day["direct"] for day in summary["days"] if day["direct"]] == [1, 1]
    assert summary["names"] == [ANA | {"missed": 1, "confirmed": 1}]
    assert summary["unknown"] == [{"heard": "100%", "missed": 1}]
    assert found == [["100%", "hannah"], ["100%"], ["Ana"] * 3, []]


def found(database, search="", show="", days=None):
    """The ids in the list, which the export must agree with."""
    with database.transaction() as db:
        rows = reports.page_of_requests(db, show, search, None, days)["requests"]
        exported = reports.as_csv(db, Selection(show, search, days)).decode("utf-8-sig")
    assert [row["name"] for row in csv.DictReader(io.StringIO(exported))][::-1] == [
        row["name"] for row in rows
    ]
    return [row["id"] for row in rows]


def test_a_search_finds_any_turn_however_it_is_typed(database):
    oscar = {"extension": "2041", "name": "Óscar O'Brien"}
    from_afar = replace(ended("connected", **oscar), caller="+15550100123")
    write(database, HELLO, MISS, heard("the pharmacy", 0.2, "low_confidence"), KEYED, REACHED)
    write(database, HELLO, heard("Óscar", 0.99, **oscar), from_afar)
    for search, ids in {
        "garcia": [1],
        "GARCÍA, Ana": [1],
        "pharmacy": [1],
        "204": [1],
        "óscar": [2],
        "obrien": [2],
        "555 0100": [2],
        "greeting": [],
        "%": [],
    }.items():
        assert found(database, search) == ids, search


def test_the_figures_the_list_and_the_export_count_the_same_requests(database):
    write(database, MISS, ago_s=9 * DAY_S)
    hours = heard("are you open", 0.99, say="Until five.")
    write(database, SURE, 30, UNSURE, 30, MISS, 30, HELLO, hours, ended("hung_up"), ago_s=200)
    for days, failed in ((7, 2), (14, 3)):
        with database.transaction() as db:
            by_day = reports.counts_by_day(db, days)
        sums = {key: sum(day[key] for day in by_day) for key in by_day[0].keys() - {"day"}}
        assert sums["not_through"] == len(found(database, show="not_through", days=days)) == failed
        assert sums["through"] == len(found(database, show="through", days=days)) == 1
        assert (sums["answered"], sums["all"]) == (1, len(found(database, days=days)))


def test_what_a_caller_tells_a_program_is_no_missed_name(database):
    number = heard("4 2 1 7", 0.3, "low_confidence")
    write(database, said("ask"), number, said("say"), ended("hung_up"))
    assert select(database, "SELECT outcome, heard FROM requests") == ["answered"]
    assert select(database, "SELECT id FROM clips") == []


def test_what_a_retention_would_erase_is_what_it_erases(database):
    database.set_retention(Retention(365, True))
    for days in (100, 20, 1):
        write(database, MISS, ago_s=days * DAY_S)
    database.prune()
    assert database.losses_by(Retention(365, False)) == {"requests": 0, "clips": 2}
    assert database.losses_by(Retention(3650, True)) == {"requests": 0, "clips": 0}
    assert database.losses_by(Retention(7, True)) == {"requests": 2, "clips": 1}
    database.set_retention(Retention(7, True))
    assert (found(database), found(database, "hannah")) == ([3], [3])


def test_a_history_with_details_opens(tmp_path):
    path = shutil.copy(STORED / "format-1-details.sqlite", tmp_path)
    with closing(Database(path)) as database, database.transaction() as db:
        (call,) = reports.page_of_requests(db, "", "555 0100", None)["requests"]
    assert (call["caller"], call["name"]) == ("+15550100123", "Ana García")
    assert [turn.get("rule") for turn in call["turns"]] == [None, "unsure", None, None]


def test_exported_text_stays_text(database):
    names = "=1+1", " @SUM(A1)", "a;-2", 'Ana "Nita", López'
    write(database, *(heard(name, 0.99, extension="204", name=name) for name in names))
    with database.transaction() as db:
        rows = list(csv.DictReader(io.StringIO(reports.as_csv(db).decode("utf-8-sig"))))
    expected = ["'=1+1", "' @SUM(A1)", "a;'-2", names[3]]
    assert [row["name"] for row in rows] == [row["heard"] for row in rows] == expected


def test_retention_and_turning_audio_off(database, tmp_path):
    for days in (100, 40, 1):
        write(database, MISS, ago_s=days * DAY_S)
    database.set_retention(Retention(keeps_audio=True))
    assert select(database, "SELECT id FROM requests ORDER BY id") == ["2", "3"]
    assert select(database, "SELECT request FROM clips") == ["3"]
    assert any(b"audio of" in path.read_bytes() for path in tmp_path.iterdir())
    database.set_retention(Retention(keeps_audio=False))
    assert not any(b"audio of" in path.read_bytes() for path in tmp_path.iterdir())


def test_format_1_opens_and_a_later_one_is_left_alone(tmp_path):
    path = shutil.copy(STORED / "format-1.sqlite", tmp_path)
    with closing(Database(path)) as database, database.transaction() as db:
        assert database.retention == Retention(365, True)
        call, miss = reports.page_of_requests(db, "", "", None)["requests"]
        assert reports.page_of_requests(db, "", "garcia", None)["requests"][0] == call
    assert (call["outcome"], call["name"], miss["outcome"]) == ("confirmed", "Ana García", "missed")
    assert miss["turns"] == [
        {"text": "hannah", "confidence": 0.1, "reason": "low_confidence", "clip": 1}
    ]
    with closing(sqlite3.connect(path)) as db:
        db.execute("PRAGMA user_version = 2")
    with pytest.raises(OidoError, match="format 2 needs another release"):
        Database(path)
