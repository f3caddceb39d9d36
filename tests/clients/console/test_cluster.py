"""One console for several daemons: one history, and one list and office file."""

import re
import signal
import socket
import time
from types import SimpleNamespace

import pytest
from audiosocket import hello, keys
from cluster_callers import ask_agi
from consoles import Console, eventually
from support import STORED

from oido import OidoError
from oido.cli.instances import followed
from oido.clients.console.cluster.files import Files, Held, Store
from oido.clients.console.cluster.member import Member
from oido.clients.console.cluster.replication import Replication
from oido.clients.console.history.database import Database
from oido.clients.console.history.recorder import Entry, Position, Recorder
from oido.clients.console.link import Setup
from oido.config import Settings
from oido.events import Prompt

FIRST, SECOND = b"name,extension\nAnn Lee,201\n", b"name,extension\nAnn Lee,201\nBob Hall,202\n"
OFFICE = '[[route]]\nname = "Sales"\nextension = "300"\n'


def reaches(daemon, extension):
    ports = {
        name: int(port) for name, port in re.findall(r"(\w+) at [\d.]+:(\d+)", daemon.greeting)
    }
    number = time.monotonic_ns()
    with socket.create_connection(("127.0.0.1", ports["AudioSocket"]), 20) as line:
        line.sendall(hello(number) + keys(f"{extension}#"))
        while line.recv(999)[-3:] != bytes(3):
            pass
    call = re.sub("(.{8})(.{4})(.{4})(.{4})", r"\1-\2-\3-\4-", f"{number:032x}")
    return ask_agi(ports["AGI"], call)["EXT"] == extension


def gauges(console, name):
    lines = console.ask("GET", "/metrics")[1].decode()
    return [int(n) for n in re.findall(rf"(?m)^oido_cluster_{name}\{{.*\}} (\d+)", lines)]


def test_one_console_keeps_one_history_and_one_list_on_three_daemons(spawn, tmp_path):
    # The first two share their files, as on one machine.
    lists = {n: tmp_path / folder / "staff.csv" for n, folder in enumerate("aab", 1)}

    def start(number):
        ports = "--audiosocket", "127.0.0.1:0", "--agi", "127.0.0.1:0"
        flags = "--instance", number, "--directory", lists[number], *ports
        return spawn("serve", *flags, ready="listening")

    def open_console():
        flags = "--listen", "127.0.0.1:0", "--data", tmp_path / "console", "--daemon", "1-3"
        return Console(spawn("console", *flags))

    for path in lists.values():
        path.parent.mkdir(exist_ok=True)
        path.write_bytes(FIRST)
    daemons, console = {number: start(number) for number in lists}, open_console()
    eventually(lambda: gauges(console, "up") == [1, 1, 1])
    assert all(reaches(daemon, "201") for daemon in daemons.values())
    eventually(lambda: [each["name"] for each in console.requests()] == ["Ann Lee"] * 3)

    daemons[3].kill()
    assert console.ask("PUT", "/api/list", SECOND)[0] == 200
    console.api("office", {"text": OFFICE}, "PUT")
    console.api("people", {"wanted": {"name": "Carol King", "extension": "203"}})
    assert all(reaches(daemons[n], number) for n in (1, 2) for number in ("202", "203", "300"))
    assert gauges(console, "current") == [1, 1, 0] and gauges(console, "up") == [1, 1, 0]
    assert lists[1].with_name("staff.previous.csv").read_bytes() == FIRST
    assert console.api("people")["in_force"] and console.api("office")["in_force"]
    assert console.ask("PUT", "/api/list", b"no list")[0] == 400
    eventually(lambda: len(console.requests()) == 9)

    # All that had the change go, and the one that missed it comes back.
    for process in (console.process, daemons[1], daemons[2]):
        process.kill()
    daemons[3], console = start(3), open_console()
    eventually(lambda: gauges(console, "current") == [1, 1, 1])
    assert all(reaches(daemons[3], number) for number in ("202", "203", "300"))
    assert lists[3].read_bytes() == SECOND
    assert lists[3].with_name("staff.office.toml").read_text() == OFFICE
    eventually(lambda: len(console.requests()) == 12)

    # An edit by hand is taken from whichever daemon reloads it.
    daemons[1] = start(1)
    lists[3].write_bytes(SECOND + b"Dan Fox,204\n")
    daemons[3].send_signal(signal.SIGHUP)
    eventually(lambda: reaches(daemons[1], "204"))


class Daemon:
    """Stands for the `Link` to one."""

    def __init__(self, content, office=""):
        self.files, self.run, self.is_up, self.refusal = (
            Files(content, office=office),
            "a",
            True,
            "",
        )

    def describe(self):
        return Setup(directory="staff.csv", loaded=self.files.digest)

    def request(self, op, **files):
        if op == "set_files":
            if self.refusal:
                raise OidoError(self.refusal)
            self.files = Files(**files)
        own = self.files
        return vars(own) | {"text": own.office, "in_force": True, "loaded": own.digest}


def aligned(path, *daemons):
    members = [Member(str(n), daemon, None) for n, daemon in enumerate(daemons)]
    Replication(members, Store(path)).align()
    return members


@pytest.mark.parametrize(
    ("run", "files", "spreads"),
    [
        ("a", Files(b"third", office=OFFICE), True),
        ("restarted", Files(b"third", office=OFFICE), True),
        ("a", Files(FIRST, office=OFFICE), True),
        ("restored", Files(FIRST, office=OFFICE), False),
        ("new disk", Files(), False),
        ("new disk", Files(b"third"), False),
    ],
)
def test_an_edit_spreads_and_a_restored_or_new_machine_catches_up(tmp_path, run, files, spreads):
    path, one, other = tmp_path / "store", Daemon(None), Daemon(FIRST, OFFICE)
    aligned(path, one, other)
    one.files = wanted = Files(SECOND, office=OFFICE)
    aligned(path, one, other)
    assert other.files == wanted
    other.run, other.files = run, files
    aligned(path, one, other)
    assert one.files == other.files == (files if spreads else wanted)


def test_a_daemon_that_refuses_the_files_is_named_and_never_undoes_them(tmp_path):
    path, one, other = tmp_path / "store", Daemon(SECOND), Daemon(FIRST)
    other.refusal = "the disk is full"
    _, member = aligned(path, one, other)
    assert (member.is_current, member.fault) == (False, "the disk is full")
    one.is_up, other.refusal, other.files = False, "", Files(b"an edit of the old list")
    _, member = aligned(path, one, other)
    assert member.is_current and other.files == Files(SECOND)


def test_the_consoles_copy_of_format_1_opens_and_a_damaged_one_is_set_aside(tmp_path):
    stored = Store(STORED / "format-1.cluster.msgpack")
    assert (stored.wanted.content, stored.wanted.office) == (SECOND, OFFICE)
    assert stored.held == {"1": Held(stored.wanted.digest, "a")}
    content = (STORED / "format-1.cluster.msgpack").read_bytes()
    for damaged in (content[:50], content.replace(b"202", b"203"), b""):
        (path := tmp_path / "store").write_bytes(damaged)
        assert Store(path).wanted.is_empty and not path.exists()


def test_a_daemon_that_dies_or_restarts_cuts_off_only_its_own_calls(tmp_path):
    database = Database(tmp_path / "history")
    recorder = Recorder(database, SimpleNamespace(), ["1", "2", "3"])

    def greet(daemon, run):
        event = Prompt(time=0, stream=run, run=run, wall=time.time(), text="", kind="greeting")
        recorder.add(Entry(Position(run, 1, time.time()), event, daemon=daemon))

    for daemon, run in ("1a", "2b", "3c", "1d"):
        greet(daemon, run)
    recorder.close_calls("3")
    recorder.write_waiting()
    with database.transaction() as db:
        outcomes = dict(map(tuple, db.execute("SELECT run, outcome FROM requests")))
        assert not db.execute("SELECT * FROM gaps").fetchall()
    assert outcomes == {"a": "cut_off", "b": "open", "c": "cut_off", "d": "open"}


def test_daemons_are_named_by_instance_or_by_their_endpoints():
    daemons = "1 - 2", "pi.example/3", "[::1]/4", "ipc:///e, ipc:///c"
    assert followed(Settings(events="tcp://*:7001", control="tcp://*:7004", daemons=daemons)) == {
        "1": ("tcp://127.0.0.1:7011", "tcp://127.0.0.1:7014"),
        "2": ("tcp://127.0.0.1:7021", "tcp://127.0.0.1:7024"),
        "pi.example/3": ("tcp://pi.example:7031", "tcp://pi.example:7034"),
        "[::1]/4": ("tcp://[::1]:7041", "tcp://[::1]:7044"),
        "ipc:///c": ("ipc:///e", "ipc:///c"),
    }


@pytest.mark.parametrize(
    ("daemons", "cause"),
    [
        *(([each], "must be instances") for each in ("", "0", "3-1", "1-999", "ipc:///only")),
        (["1-2", "2"], "events-2 is given twice"),
        (["pi.example/1"], "must be a tcp:// endpoint"),
    ],
)
def test_a_wrong_list_of_daemons_is_explained(daemons, cause):
    with pytest.raises(OidoError, match=cause):
        followed(Settings(daemons=tuple(daemons)))
