"""The history through gaps, a clock that jumps, a full disk and a damaged file."""

import re
import resource
import shutil
import sqlite3
import time
from contextlib import closing
from types import SimpleNamespace

import pytest
from consoles import eventually
from support import STORED, pcm, scene

from oido.clients.console.history import recorder as recorder_module
from oido.clients.console.history.database import DAY_S, Database, HistoryError, Retention
from oido.clients.console.history.recorder import Entry, Position, Recorder
from oido.events import Call, Prompt

LOOKUPS = SimpleNamespace(sure=0.95, has_wake_word=False)


@pytest.fixture
def path(tmp_path):
    return tmp_path / "history.sqlite"


def start(path):
    return Recorder(Database(path), LOOKUPS)


def record(recorder, run, seq, stream=None, outcome=None, skipped=0):
    """A call's greeting, or with an outcome its end; without a stream, only the position."""
    stamp, event = {"time": 0, "run": run, "seq": seq, "wall": time.time()}, None
    if outcome:
        event = Call(**stamp, stream=stream, outcome=outcome, extension="", turns=0, seconds=1)
    elif stream:
        event = Prompt(**stamp, stream=stream, kind="greeting", text="Hello")
    recorder.add(Entry(Position(run, seq, time.time()), event, skipped, time.time()))
    recorder.write_waiting()


def column(path, query):
    with closing(sqlite3.connect(path)) as db:
        return [row[0] for row in db.execute(query)]


def outcomes(path):
    return column(path, "SELECT outcome FROM requests ORDER BY id")


def gaps(path):
    return column(path, "SELECT events FROM gaps")


def test_a_restart_of_the_daemon_is_a_gap_only_if_the_console_was_away(path):
    record(recorder := start(path), "a", 500, skipped=499)
    record(recorder, "b", 1, "one")
    record(recorder := start(path), "b", 1, "one")  # replayed
    record(recorder, "b", 9)
    assert (gaps(path), outcomes(path)) == ([], ["open"])
    record(start(path), "b", 30, skipped=29)
    record(recorder := start(path), "c", 1)
    assert (gaps(path), outcomes(path), recorder.counts["gaps"]) == ([20, 0], ["cut_off"], 1)


def test_a_gap_closes_the_open_calls_and_one_that_outlasts_it_goes_on(path):
    recorder = start(path)
    record(recorder, "a", 1, "one")
    record(recorder, "a", 2, "two")
    record(recorder, "a", 5000, skipped=3000)
    assert outcomes(path) == ["cut_off", "cut_off"]
    record(recorder, "a", 5001, "two", "hung_up")
    assert outcomes(path) == ["cut_off", "hung_up"]


@pytest.fixture
def clocks(monkeypatch):
    offsets, wall, monotonic = SimpleNamespace(step=0, run=0), time.time, time.monotonic
    monkeypatch.setattr(time, "time", lambda: wall() + offsets.step + offsets.run)
    monkeypatch.setattr(time, "monotonic", lambda: monotonic() + offsets.run)
    return offsets


@pytest.mark.parametrize("days", [100, -100])
def test_a_clock_that_steps_erases_nothing(path, clocks, days):
    record(recorder := start(path), "a", 1, "before")
    clocks.step, clocks.run = days * DAY_S, 100
    record(recorder, "a", 2, "during")
    Database(path).prune()  # nor does a start meanwhile
    clocks.step, clocks.run = 0, 200
    record(recorder, "a", 3, "after")
    assert len(outcomes(path)) == 3
    clocks.run = 95 * DAY_S
    recorder.write_waiting()
    assert len(outcomes(path)) == (days > 0)


def test_a_step_that_lasts_is_believed_after_a_day_of_running(path, clocks):
    record(start(path), "a", 1, "one")
    clocks.step = 100 * DAY_S
    for left in (1, 0):
        database = Database(path)
        clocks.run += 0.6 * DAY_S
        database.prune()
        assert len(outcomes(path)) == left


def test_a_released_history_outlives_a_start_with_the_clock_ahead(path, clocks):
    shutil.copy(STORED / "format-1.sqlite", path)
    with closing(sqlite3.connect(path)) as db, db:
        db.execute("REPLACE INTO cursors SELECT run, 1, max(updated) FROM requests")
    clocks.step = 1000 * DAY_S
    Database(path).prune()
    assert len(outcomes(path)) == 2


def test_what_cannot_be_held_until_it_is_written_becomes_a_gap(path, monkeypatch):
    path.mkdir()
    monkeypatch.setattr(recorder_module, "MOST_WAITING", 2)
    recorder = start(path)
    for seq in range(1, 6):
        record(recorder, "a", seq, f"call {seq}", "hung_up")
    assert "unable to open" in recorder.fault and recorder.waiting == 2
    path.rmdir()
    recorder.write_waiting()
    record(recorder, "a", 6)
    assert (recorder.fault, len(outcomes(path)), gaps(path)) == (None, 2, [3])


def spoil_settings(path):
    with closing(sqlite3.connect(path)) as db, db:
        db.execute("UPDATE settings SET value = '{' WHERE key = 'retention'")


def spoil_a_page(path):
    data = bytearray(path.read_bytes())
    pages = {found.start() // 4096 * 4096 for found in re.finditer(b"call 150", data)}
    for page in pages:
        data[page : page + 4096] = b"\xff" * 4096
    path.write_bytes(data)


@pytest.mark.parametrize(
    ("spoil", "least_rescued"),
    [
        (lambda path: path.write_bytes(b"not a database, " * 99), 0),
        (lambda path: path.write_bytes(path.read_bytes()[:-8192]), 100),
        (spoil_a_page, 200),
        (spoil_settings, 300),
    ],
)
def test_a_damaged_history_is_set_aside_and_rescued(path, spoil, least_rescued, caplog):
    with closing(Database(path)) as database:
        database.set_retention(Retention(365))
        with database.transaction() as db:
            db.executemany(
                "INSERT INTO requests VALUES "
                "(NULL, 'a', ?, 1e10, 1e10, '', 'direct', '', '', '', '', 1, '', '[]')",
                [[f"call {number}"] for number in range(300)],
            )
    spoil(path)
    spoilt, database = path.read_bytes(), Database(path)
    try:
        with database.transaction() as db:
            db.execute("SELECT * FROM requests").fetchall()
    except HistoryError:
        assert spoil is spoil_a_page  # which no start can see
    record(Recorder(database, LOOKUPS), "b", 1, "new")
    (aside,) = database.damaged_files
    assert aside in caplog.text and len((path.parent / aside).read_bytes()) == len(spoilt)
    assert outcomes(path)[-1] == "open" and len(outcomes(path)) > least_rescued


def test_a_garbled_request_does_not_stop_the_next(path):
    record(recorder := start(path), "a", 1, "one")
    record(recorder, "a", 2, "two")
    with closing(sqlite3.connect(path)) as db, db:
        db.execute("UPDATE requests SET turns = '[{' WHERE stream = 'one'")
    record(recorder, "a", 3, "one", "hung_up")
    recorder.write_waiting()
    assert (recorder.fault, outcomes(path)) == (None, ["open", "hung_up"])


def metric(console, name):
    return float(
        re.search(rf"^oido_{name} (.*)", console.ask("GET", "/metrics")[1].decode(), re.M)[1]
    )


def test_a_console_goes_on_through_spoilt_files_and_a_full_disk(
    serve, open_console, staff, tmp_path
):
    (data := tmp_path / "data").mkdir()
    (data / "token").write_bytes(b"")
    (data / "history.sqlite").write_bytes(b"\xff" * 5000)
    daemon, console = serve("--directory", staff), open_console()
    console.wait_for_daemon()
    (aside,) = console.api("summary")["damaged"]
    assert (data / aside).read_bytes() == b"\xff" * 5000
    assert (data / "token").read_text().strip() == console.token

    def limit_files(size):
        resource.prlimit(console.process.pid, resource.RLIMIT_FSIZE, (size, resource.RLIM_INFINITY))

    limit_files(0)
    daemon.stdin.write(pcm(scene(*[0.5, "call robert miller please", 1] * 2)))
    accepted = 'oido_results_total{verdict="accepted"} 2'
    eventually(lambda: accepted.encode() in console.ask("GET", "/metrics")[1])
    eventually(lambda: metric(console, "history_up") == 0)
    assert metric(console, "history_write_errors_total") > 0
    limit_files(resource.RLIM_INFINITY)
    eventually(lambda: metric(console, "history_up"))
    assert [each["extension"] for each in console.requests()] == ["1290", "1290"]

    for process in (console.process, daemon):
        process.kill()
        process.wait()
    serve("--directory", staff)
    console = open_console()
    assert len(eventually(lambda: console.api("summary")["gaps"])) == 1
