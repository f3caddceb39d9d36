"""An office file in spoken calls, in a daemon that reloads it, and at the command line."""

import json
import re
import signal
import socket
import uuid

import pytest
import soundfile
from attended import Caller, asking_below, load
from support import STAFF, STORED, assert_one_message, oido, scene, until

from oido.clients import Subscriber
from oido.events import Call

OFFICE = STORED / "format-1.office.toml"
MILLER = "call robert miller please"
OVERDUE, EMERGENCY = "i think my book is overdue by a week", "help there is an emergency here"


@pytest.fixture(scope="module")
def library():
    return load(directory=STAFF, office=OFFICE)


@pytest.mark.parametrize(
    ("sure", "turns", "prompts", "ending"),
    [
        (0.5, [OVERDUE], "connecting:600", ("600", None)),
        (0.5, ["3#"], "connecting:600", ("600", None)),
        (0.5, ["4#", "204"], "answer connecting:204", ("204", None)),
        (0.5, ["leave a message for robert miller"], "connecting:1290", ("1290", "voicemail")),
        (1.1, [MILLER, EMERGENCY], "confirm:1290 connecting:699", ("699", None)),
        (1.1, [MILLER, "yes that is who i am looking for"], "confirm:1290 connecting:1290",
         ("1290", None)),
        (0.5, ["call anna", "2#"], "which connecting:311", ("311", None)),
    ],
)  # fmt: skip
def test_conversations(library, sure, turns, prompts, ending):
    caller = Caller(asking_below(library, sure))
    caller.reply(*turns)
    assert caller.prompts == f"greeting {prompts}"
    assert (caller.events[-1].extension, caller.events[-1].target) == ending


@pytest.mark.parametrize(
    ("model", "recording", "extension"), [("en", OVERDUE, "600"), ("es", "factura", "610")]
)
def test_recognize_gives_a_route_s_extension(tmp_path, model, recording, extension):
    soundfile.write(path := tmp_path / "call.wav", scene(0.3, recording, 0.5), 8000)
    run = oido("recognize", "--model", model, "--office", OFFICE, "--json", path)
    assert json.loads(run.stdout)["slots"]["extension"] == extension


def test_a_wrong_office_file_is_a_wrong_call(tmp_path):
    (path := tmp_path / "office.toml").write_text('[[route]]\nname = "Loans"\nextension = "six"')
    assert_one_message(oido("recognize", "--office", path, "call.wav"), 2, f"{path}:3: ")


def test_a_reload_takes_a_new_office_file_and_keeps_the_old_for_a_wrong_one(spawn, tmp_path):
    route = '[[route]]\nname = "Loans"\nkey = "3"\nextension = "{}"\n'
    (path := tmp_path / "office.toml").write_text(route.format(600))
    ports = "--audiosocket", "127.0.0.1:0", "--agi", "127.0.0.1:0"
    daemon = spawn("serve", "--office", path, "--attendant", *ports, ready="listening")
    port, agi = map(int, re.findall(r"at [\d.]+:(\d+)", daemon.greeting))

    def reload(text):
        path.write_text(text)
        daemon.send_signal(signal.SIGHUP)
        return next(line for line in daemon.stderr if b"reloaded" in line).decode()

    assert "not" not in reload(route.format(601) + '[hours]\nopen = []\nextension = "800"')
    assert f"{path}:4: " in reload(route.format("six"))
    with Subscriber() as events, socket.create_connection(("127.0.0.1", port), 20) as line:
        assert events.receive(20)
        line.sendall(b"\x01\x00\x10" + uuid.UUID(int=1).bytes + b"\x03\x00\x013")
        assert until(Call, events)[-1].extension == "601"
    with socket.create_connection(("127.0.0.1", agi), 20) as request:
        request.sendall(b"agi_arg_1: a call that was lost\n\n")
        assert request.makefile().readline() == 'SET VARIABLE EXT "800"\n'
