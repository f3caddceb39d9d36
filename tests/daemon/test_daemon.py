"""Real processes and real sockets."""

import math
import os
import signal
import socket
import stat
import subprocess
import sys
import time

import msgpack
import numpy as np
import pytest
import soundfile
import zmq
from hypothesis import given
from hypothesis import strategies as st
from support import (
    ROOT,
    accepted,
    assert_one_message,
    of,
    oido,
    pcm,
    scene,
    until,
    wait_until_heard,
)

from oido import EndpointError, OidoError
from oido.clients import Control, Subscriber
from oido.daemon.audio.sources import PipeSource
from oido.events import Result, Speech, Status, Word

EXTENSION = "two zero four one"
CALL = pcm(scene(0.3, EXTENSION, 0.5))
MORE_THAN_THE_QUEUES_HOLD = 20_000
WIRE_KEYS = {
    "speech": {"utterance", "start"},
    "partial": {"utterance", "text"},
    "word": {"utterance", "word", "start", "end"},
    "result": {"utterance", "text", "accepted", "confidence", "words", "nbest", "slots"}
    | {"decision", "language"},
    "status": {"state", "level", "dropped", "language"},
}


@pytest.fixture
def raw_socket(runtime):
    with zmq.Context() as context:
        context.linger, context.rcvtimeo = 0, 20_000
        sockets = []

        def connect(kind, name):
            sockets.append(context.socket(kind))
            sockets[-1].connect(f"ipc://{runtime}/oido/{name}")
            return sockets[-1]

        yield connect
        for each in sockets:
            each.close()


def test_the_wire_format_reaches_a_plain_subscriber(spawn, raw_socket):
    subscriber = raw_socket(zmq.SUB, "events")
    subscriber.subscribe(b"")
    daemon = spawn("serve", "--input", "-", "--rate", 8000)
    daemon.communicate(pcm(scene(0.3, EXTENSION)))
    assert daemon.returncode == 0
    events = []
    while not events or events[-1][0] != "result":
        topic, content = subscriber.recv_multipart()
        events.append((topic.decode(), msgpack.unpackb(content)))
    assert {topic for topic, _ in events} == set(WIRE_KEYS)
    for seq, (topic, content) in enumerate(events, events[0][1]["seq"]):
        assert set(content) == WIRE_KEYS[topic] | {"v", "seq", "stream", "time", "wall", "run"}
        assert (content["v"], content["seq"]) == (1, seq)
    assert events[-1][1]["text"] == EXTENSION


def test_a_file_is_played_and_dialled(spawn, tmp_path):
    samples = scene(0.2, "zero zero seven eight")
    soundfile.write(tmp_path / "call.wav", samples, 8000)
    switchboard = spawn("switchboard", "--no-speak", ready="ready")
    listener = spawn("listen", ready="waiting")
    with Subscriber() as subscriber:
        assert oido("serve", "--input", tmp_path / "call.wav").returncode == 0
        events = until(Result, subscriber)
    assert switchboard.stdout.readline() == b"Dialling 0078\n"
    assert any(b"accepted  zero zero seven eight" in line for line in listener.stdout)
    assert events[-1].wall - events[0].wall >= len(samples) / 8000  # never faster than speech


def test_a_subscriber_misses_nothing_after_it_is_made_and_gets_nothing_older(serve):
    daemon = serve()
    daemon.stdin.write(CALL)
    wait_until_heard(len(CALL) / 16000)
    with Subscriber() as subscriber:
        daemon.stdin.write(pcm(scene("nine five three six", 0.5)))
        events = until(Result, subscriber)
    assert accepted(events) == ["nine five three six"]
    assert (len(of(Speech, events)), len(of(Word, events))) == (1, 4)


def test_a_gap_is_filled_by_replay_once(serve):
    daemon = serve()
    with Subscriber() as subscriber:
        events = [subscriber.receive(20)]
        subscriber._feed._socket.unsubscribe(b"")
        daemon.stdin.write(CALL)
        wait_until_heard(len(CALL) / 16000)
        subscriber._feed._socket.subscribe(b"")
        events += until(Result, subscriber) + until(Status, subscriber)
    assert [e.seq for e in events] == list(range(events[0].seq, events[-1].seq + 1))
    assert (accepted(events), subscriber.missed) == ([EXTENSION], 0)


def test_a_subscriber_follows_a_daemon_that_starts_again(serve):
    with Subscriber() as subscriber:
        for _ in range(2):
            serve().communicate(CALL)
            assert accepted(until(Result, subscriber)) == [EXTENSION]


def test_the_proxy_example_merges_two_daemons(serve, runtime):
    endpoints = [f"ipc://{runtime}/{name}" for name in ("all", "a", "b")]
    daemons = [serve("--events", each, "--control", f"{each}-control") for each in endpoints[1:]]
    example = ROOT / "examples" / "merge_events.py"
    with subprocess.Popen([sys.executable, example, *endpoints]) as proxy:
        try:
            with Subscriber(endpoints[0]) as subscriber:
                runs = set()
                while len(runs) < 2:
                    runs.add(subscriber.receive(20).run)
                for daemon in daemons:
                    daemon.stdin.write(CALL)
                assert {until(Result, subscriber)[-1].run for _ in daemons} == runs
                assert subscriber.missed == 0
        finally:
            proxy.kill()


def test_a_pipe_is_left_to_gather_only_while_quiet_audio_trickles_in():
    reader, writer = os.pipe()
    source = PipeSource(reader, 8000)
    time.sleep(0.02)
    os.write(writer, bytes(320))
    assert source.read() == bytes(320)
    assert (source.wait_s(hurry=False), source.wait_s(hurry=True)) == (0.24, math.inf)
    os.write(writer, bytes(16_000))
    assert source.read() and source.wait_s(hurry=False) == math.inf
    os.close(writer)
    assert source.read() is None
    os.close(reader)


def test_audio_that_trickles_in_is_heard(serve):
    daemon, data = serve(), pcm(scene(0.6, "two zero four one", 0.5))
    with Subscriber() as subscriber:
        for start in range(0, len(data), 320):
            daemon.stdin.write(data[start : start + 320])
            time.sleep(0.015)
        assert accepted(until(Result, subscriber)) == ["two zero four one"]


def test_status_comes_without_audio(serve):
    serve()
    with Subscriber() as subscriber:
        beats = [subscriber.receive(20) for _ in range(3)]
    assert {(b.topic, b.state, b.time, b.dropped) for b in beats} == {("status", "listening", 0, 0)}


def test_pause_resume_and_set_grammar(serve):
    daemon, control = serve(), Control()
    with Subscriber() as subscriber:
        control.request("pause")
        assert control.request("status")["state"] == "paused"
        daemon.stdin.write(CALL)
        wait_until_heard(len(CALL) / 16000)
        control.request("resume")
        control.request("set_grammar", grammar="( five | six )")
        with pytest.raises(OidoError, match="grammar:1:7"):
            control.request("set_grammar", grammar="( five")
        daemon.stdin.write(pcm(scene(0.3, "six", 1.0)))
        result = until(Result, subscriber)[-1]
    assert (result.text, result.accepted) == ("six", True)
    assert result.words[0].start > len(CALL) / 16000
    replayed = control.request("replay", since=result.seq - 1)["events"]
    assert replayed[0] == ["result", result.to_map()]


@pytest.mark.parametrize("how", ["pause", "signal"])
def test_an_open_utterance_gets_a_rejection(serve, how):
    daemon = serve()
    with Subscriber() as subscriber:
        daemon.stdin.write(pcm(scene("four one two")))
        until(Speech, subscriber)
        if how == "pause":
            Control().request("pause")
        else:
            daemon.send_signal(signal.SIGTERM)
            assert daemon.wait() == 0
        assert until(Result, subscriber)[-1].reason == "interrupted"


@pytest.mark.parametrize("how", ["resume", "set_grammar", "reload"])
def test_the_tail_of_a_number_is_not_accepted(serve, tmp_path, how):
    (tmp_path / "g").write_text(loop := "< $oido.digit >")
    daemon, control = serve("--grammar", tmp_path / "g"), Control()
    data = pcm(scene(0.3, EXTENSION, 1.5, "six", 1.2))
    with Subscriber() as subscriber:
        control.request("pause" if how == "resume" else "status")
        daemon.stdin.write(data[:12_000])
        wait_until_heard(12_000 / 16000)
        if how == "reload":
            daemon.send_signal(signal.SIGHUP)
            assert b"reloaded" in daemon.stderr.readline()
        else:
            control.request(how, **({"grammar": loop} if how == "set_grammar" else {}))
        daemon.stdin.write(data[12_000:])
        assert accepted(until(Result, subscriber, text="six")) == ["six"]


def test_bad_requests_are_answered_and_change_nothing(serve, raw_socket):
    serve()
    control = raw_socket(zmq.REQ, "control")
    requests = [
        7, {}, {"op": "dance"}, {"op": ["status"]}, {1: 2}, {"op": "set_grammar"},
        {"op": "pause", "seconds": -1}, {"op": "expect", "grammar": "yes"},
        {"op": "replay", "since": "x"}, {"op": "set_grammar", "grammar": "a " * 10**6},
    ]  # fmt: skip
    for message in [b"", b"\xc1", b"\x91" * 5000, *map(msgpack.packb, requests)]:
        control.send(message)
        reply = msgpack.unpackb(control.recv())
        assert reply["ok"] is False and reply["error"]
    assert Control().request("status")["state"] == "listening"


@pytest.mark.parametrize(
    ("op", "arguments"),
    [
        ("set_grammar", {"grammar": "yes | no"}),
        ("expect", {"grammar": "yes | no", "seconds": 60}),
        ("pause", {}),
    ],
)
def test_a_key_that_an_operation_does_not_know_is_refused(serve, op, arguments):
    daemon = serve()
    with pytest.raises(OidoError, match=f"{op} does not take 'stream'"):
        Control().request(op, stream="a call", **arguments)
    with Subscriber() as subscriber:
        daemon.stdin.write(CALL)
        assert accepted(until(Result, subscriber)) == [EXTENSION]


def test_default_sockets_are_private(serve, runtime):
    serve()
    for path in (runtime / "oido", runtime / "oido" / "events", runtime / "oido" / "control"):
        assert not path.stat().st_mode & stat.S_IRWXO


def test_a_second_daemon_does_not_steal_the_socket(serve):
    first = serve()
    run = Control().request("status")["run"]
    assert_one_message(oido("serve", "--input", "-", input=""), 1, "events", "in use")
    assert Control().request("status")["run"] == run
    first.kill()
    first.wait()
    serve()  # a socket left by a dead daemon is no obstacle


def test_a_tcp_port_in_use():
    with socket.create_server(("127.0.0.1", 0)) as taken:
        endpoint = f"tcp://127.0.0.1:{taken.getsockname()[1]}"
        process = oido("serve", "--input", "-", "--events", endpoint, input="")
    assert_one_message(process, 1, endpoint, "in use")


@pytest.mark.parametrize(
    ("endpoint", "cause"),
    [
        ("5599", "write ipc://"),
        ("tcp://127.0.0.1:99999", "write ipc://"),
        ("ipc://{}/nowhere/events", "No such file"),
        ("ipc://{}/notes.txt", "not a socket"),
    ],
)
def test_endpoints_that_are_refused(runtime, endpoint, cause):
    (runtime / "notes.txt").write_text("mine")
    process = oido("serve", "--input", "-", "--events", endpoint.format(runtime), input="")
    assert_one_message(process, 1, cause)
    assert (runtime / "notes.txt").read_text() == "mine"


def test_control_without_a_daemon():
    with pytest.raises(EndpointError, match="no daemon answers"):
        Control(timeout_s=0.05).request("status")


@pytest.mark.parametrize("op", ["pause", "expect"])
def test_a_pause_or_a_question_runs_out_by_itself(serve, op):
    daemon = serve()
    with Subscriber() as subscriber:
        Control().request(op, seconds=0.2, **({"grammar": "yes | no"} if op == "expect" else {}))
        time.sleep(0.3)
        daemon.stdin.write(CALL)
        assert accepted(until(Result, subscriber)) == [EXTENSION]


def test_a_subscriber_that_never_reads_delays_nobody_and_learns_what_it_missed(serve, raw_socket):
    daemon, greeter = serve(), raw_socket(zmq.XSUB, "events")
    with Subscriber() as sleeper:
        first = sleeper.receive(20)
        # Each subscription is greeted with a status event, which is the quickest way to a flood.
        for sent in range(500, MORE_THAN_THE_QUEUES_HOLD, 500):
            for _ in range(500):
                greeter.send(b"\x01none")
            while Control().request("status")["seq"] < sent:
                time.sleep(0.01)
        daemon.stdin.write(CALL)
        wait_until_heard(len(CALL) / 16000)
        events = until(Result, sleeper)
    assert accepted(events) == [EXTENSION]
    assert 0 < sleeper.missed == events[-1].seq - first.seq - len(events)


def test_random_requests_are_all_answered(serve, raw_socket):
    serve()
    control = raw_socket(zmq.REQ, "control")
    scalars = st.none() | st.booleans() | st.floats() | st.integers(-(2**63), 2**63) | st.text()
    values = scalars | st.binary() | st.lists(scalars)
    ops = st.sampled_from(["status", "set_grammar", "expect", "pause", "resume", "replay"])
    keys = dict.fromkeys(("grammar", "seconds", "since"), values)
    requests = st.fixed_dictionaries({"op": ops | values}, optional=keys)

    @given(requests.map(msgpack.packb) | st.binary())
    def ask(message):
        control.send(message)
        reply = msgpack.unpackb(control.recv())
        assert reply["ok"] is ("error" not in reply)
        assert "compiling failed" not in reply.get("error", "")

    ask()


def test_a_client_s_prompt_is_not_recognised_but_a_talker_over_it_is(serve):
    daemon, prompt = serve(), scene("nine five three six", "nine five three six", noise=0)
    talker = scene(0.8, "two zero four one", 4.0)
    echo = np.pad(0.2 * prompt, (800, len(talker)))[: len(talker)]
    with Subscriber() as subscriber:
        heard_s = 0
        for audio in (echo + scene(len(talker) / 8000), echo + talker):
            Control().request("playing", audio=pcm(prompt), rate=8000)
            daemon.stdin.write(pcm(audio))
            wait_until_heard((heard_s := heard_s + len(audio) / 8000) - 0.3)
            Control().request("played")
        assert accepted(until(Result, subscriber)) == ["two zero four one"]
    with pytest.raises(OidoError, match="playing needs"):
        Control().request("playing", audio=b"", rate=0)
