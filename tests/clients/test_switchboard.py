import shlex
import shutil
import socket
import subprocess
import sys
import time
from dataclasses import replace
from unittest import mock

import pytest
import zmq
from support import ROOT, STAFF, assert_one_message, oido, pcm, scene, until

from oido import config
from oido.clients import Subscriber
from oido.clients.switchboard.board import Switchboard
from oido.dialogue.microphone import MicrophoneDialogue
from oido.dialogue.parties import parties_in
from oido.events import Result, Speech
from oido.wire import pack

ANAS = [{"name": "Ana García", "extension": "204"}, {"name": "Ana López", "extension": "311"}]
EXAMPLES = ROOT / "examples"


def result(text="", confidence=0.99, reason=None, **slots):
    accepted = reason is None
    return Result(
        time=0,
        utterance=1,
        text=text,
        accepted=accepted,
        confidence=confidence,
        slots=slots,
        reason=reason,
    )


SURE, UNSURE = result(extension="204"), result(confidence=0.6, extension="204")
YES, NO = result(answer="yes"), result(answer="no")
MUMBLE, COUGH = result(confidence=0.2, reason="low_confidence"), result(reason="no_match")
WHICH = result(reason="ambiguous", candidates=ANAS)


@pytest.mark.parametrize(
    ("heard", "moves"),
    [
        ([SURE], "dialling:204"),
        ([SURE, result(reason="cancelled")], "dialling:204"),
        ([UNSURE, COUGH, YES, YES], "confirm:204 dialling:204"),
        ([UNSURE, NO, YES], "confirm:204 repeat"),
        ([UNSURE, MUMBLE, MUMBLE], "confirm:204 confirm:204 repeat"),
        ([UNSURE, result(answer="cancel")], "confirm:204 cancelled"),
        ([UNSURE, result(reason="low_confidence", answer="yes")], "confirm:204 confirm:204"),
        ([WHICH, result(extension="311")], "which:204:311 dialling:311"),
        (
            [WHICH, result(reason="ambiguous", candidates=[ANAS[1], {"extension": "9"}])],
            "which:204:311 dialling:311",
        ),
        ([WHICH, result(reason="cancelled")], "which:204:311 cancelled"),
        ([result(reason="unlisted"), MUMBLE, COUGH], "unlisted repeat"),
    ],
)
def test_dialogue(heard, moves):
    made = filter(None, map(MicrophoneDialogue(0.85).hear, heard))
    assert " ".join(":".join([m.kind, *(p.extension for p in m.parties)]) for m in made) == moves


@pytest.mark.parametrize(
    ("heard", "extensions"),
    [
        (result("oh Zero four one"), ["0041"]),
        (result("siete tres nueve cinco"), ["7395"]),
        (result("not two zero four"), []),
        (result("two zero four one", reason="low_confidence"), []),
        (result(extension="204; reboot"), []),
        (result(extension="-204"), []),
    ],
)
def test_only_an_accepted_number_is_dialled(heard, extensions):
    assert [party.extension for party in parties_in(heard)] == extensions


def test_it_confirms_asks_which_times_out_and_runs_the_command(serve, spawn, tmp_path):
    daemon = serve("--directory", STAFF)
    note = "import sys; open(sys.argv[1], 'a').write(sys.argv[2])"
    dial = shlex.join([sys.executable, "-c", note, str(tmp_path / "log"), "$({extension});"])
    board = spawn(
        "switchboard", "--no-speak", "--sure", 1, "--timeout", 3, "--dial", dial, ready="ready"
    )

    def answer(recording):
        daemon.stdin.write(pcm(scene(0.3, recording, 1.5)))
        return board.stderr.readline().decode().strip()

    assert answer("call anna") == "Which one: Ana García or Ana López?"
    assert answer("lopez") == "Did you say Ana López? Yes or no."
    assert board.stderr.readline() == b"Cancelled.\n"
    assert answer("call robert miller please") == "Did you say Robert Miller? Yes or no."
    daemon.stdin.write(pcm(scene(0.3, "yes", 1.5)))
    assert board.stdout.readline() == b"Dialling 1290 (Robert Miller)\n"
    while not (tmp_path / "log").exists() or not (tmp_path / "log").read_text():
        time.sleep(0.02)
    assert (tmp_path / "log").read_text() == "$(1290);"


def test_with_a_wake_word_only_talk_that_was_understood_is_answered():
    dialogue = MicrophoneDialogue(0.85)
    dialogue.has_wake_word = True
    heard = MUMBLE, result(reason="incomplete"), result(reason="unlisted"), WHICH, MUMBLE
    kinds = [move and move.kind for move in map(dialogue.hear, heard)]
    assert kinds == [None, None, "unlisted", "which", "which"]


def test_a_number_that_may_have_begun_during_a_prompt_is_confirmed():
    assert MicrophoneDialogue(0.85).hear(SURE, spoke_over_prompt=True).kind == "confirm"
    assert (
        MicrophoneDialogue(0.85).hear(result(**ANAS[0]), spoke_over_prompt=True).kind == "dialling"
    )


def test_the_answer_to_a_question_needs_no_wake_word(serve, spawn):
    daemon = serve("--directory", STAFF, "--wake-word", "call")
    board = spawn("switchboard", "--no-speak", "--sure", 1, ready="ready")
    daemon.stdin.write(pcm(scene(0.3, "what a lovely morning", 2.5, "call anna", 2.0)))
    assert board.stderr.readline().startswith(b"Which one")
    daemon.stdin.write(pcm(scene(0.3, "lopez", 2.0)))
    assert board.stderr.readline().decode().startswith("Did you say Ana López?")
    daemon.stdin.write(pcm(scene(0.3, "cancel", 2.0)))
    assert board.stderr.readline() == b"Cancelled.\n"
    with Subscriber() as subscriber:
        daemon.stdin.write(pcm(scene(0.3, "lopez", 2.5)))
        assert not until(Result, subscriber)[-1].accepted


def test_a_cough_does_not_prolong_a_question(capsys):
    script = [WHICH, Speech(time=0, utterance=2, start=0), COUGH, None, None, None]

    def receive(timeout_s):
        if not script:
            raise KeyboardInterrupt
        event = script.pop(0)
        time.sleep(0 if event else 0.1)
        return event and replace(event, stream="main", seq=9 - len(script))

    settings = config.Switchboard(timeout=0.1, speak=False)
    with pytest.raises(KeyboardInterrupt):
        Switchboard(mock.Mock(receive=receive), mock.Mock(), settings).run()
    assert capsys.readouterr().err.splitlines()[-1] == "Cancelled."


def test_a_repeated_or_stale_event_or_another_stream_dials_nothing(spawn, runtime):
    with zmq.Context() as context, context.socket(zmq.XPUB) as publisher:
        publisher.bind(endpoint := f"ipc://{runtime}/events")
        board = spawn("switchboard", "--no-speak", "--events", endpoint)
        publisher.recv()
        now = time.time()
        for seq, extension, wall, stream in (
            (1, "1", now, "main"),
            (1, "1", now, "main"),
            (2, "2", now - 3600, "main"),
            (3, "3", now, "a call"),
            (4, "4", now + 60, "main"),
        ):
            content = result(extension=extension).to_map() | {
                "seq": seq,
                "wall": wall,
                "stream": stream,
            }
            publisher.send_multipart([b"result", pack(content)])
        assert [board.stdout.readline() for _ in range(2)] == [b"Dialling 1\n", b"Dialling 4\n"]


def test_a_dial_command_needs_its_placeholder():
    assert_one_message(oido("switchboard", "--dial", "true"), 2, "{extension}")


def test_a_dial_command_must_exist():
    assert_one_message(oido("switchboard", "--dial", "./nosuch {extension}"), 2, "./nosuch")


def test_clients_say_when_the_daemon_is_missing_and_when_it_comes(spawn, serve):
    clients = spawn("switchboard", "--no-speak", ready="ready"), spawn("listen", ready="waiting")
    assert all(b"no word from `oido serve`" in client.stderr.readline() for client in clients)
    serve()
    assert all(b"the daemon is listening" in client.stderr.readline() for client in clients)


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


@pytest.fixture
def baresip(tmp_path):
    if not shutil.which("baresip"):
        pytest.skip("needs baresip")
    phones = []

    def start(user):
        (folder := tmp_path / user).mkdir()
        sip, control = free_port(), free_port()
        modules = "".join(f"module {name}.so\n" for name in ("g711", "ausine"))
        modules += "".join(f"module_app {name}.so\n" for name in ("account", "menu", "ctrl_tcp"))
        (folder / "config").write_text(
            f"sip_listen 127.0.0.1:{sip}\nnet_interface 127.0.0.1\ndns_server 127.0.0.1:{sip}\n"
            f"ctrl_tcp_listen 127.0.0.1:{control}\nmodule_path /usr/lib/baresip/modules\n{modules}"
        )
        (folder / "accounts").write_text(f"<sip:{user}@127.0.0.1:{sip}>;regint=0\n")
        phones.append(subprocess.Popen(["baresip", "-f", folder], stdin=subprocess.DEVNULL))
        while phones[-1].poll() is None:
            try:
                return sip, control, socket.create_connection(("127.0.0.1", control), 20)
            except ConnectionRefusedError:
                time.sleep(0.05)
        pytest.fail("baresip did not start")

    yield start
    for phone in phones:
        phone.kill()
        phone.wait()


def test_the_baresip_example_rings_another_baresip(baresip, serve, spawn):
    (_, control, unused), (sip, _, callee) = baresip("desk"), baresip("2041")
    unused.close()
    dial = [
        sys.executable,
        str(EXAMPLES / "dial_baresip.py"),
        f"sip:{{extension}}@127.0.0.1:{sip}",
        str(control),
    ]
    daemon = serve()
    spawn("switchboard", "--no-speak", "--dial", shlex.join(dial), ready="ready")
    daemon.stdin.write(pcm(scene(0.3, "two zero four one", 0.5)))
    with callee:
        assert any(b"CALL_INCOMING" in news for news in iter(lambda: callee.recv(4096), b""))
