"""Two daemons behind HAProxy and Kamailio, with the shipped configurations."""

import asyncio
import itertools
import re
import signal
import socket
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager

import pytest
import soundfile
from audiosocket import tones
from cluster_callers import DialplanCaller, ProxiedCaller, ask_agi
from cluster_rig import HOST, INSTANCES, Cluster, seconds_in_unit
from exchanges import Phone, eventually, program
from support import pcm, scene
from wyoming.asr import Transcript
from wyoming.audio import AudioChunk, AudioStop
from wyoming.client import AsyncTcpClient

OPERATOR = "0"
EXTENSIONS = "204", "1290", "0100"


@pytest.fixture(scope="module")
def sound(tmp_path_factory):
    soundfile.write(path := tmp_path_factory.mktemp("sound") / "hush.wav", scene(60.0), 8000)
    return path


@pytest.fixture(scope="module")
def exchange(sound):
    """A telephone that stands for it, and answers any number."""
    pytest.importorskip("baresip", reason="needs the sip extra")
    for name in ("haproxy", "kamailio", "espeak-ng"):
        program(name)
    with Phone(None, f"{OPERATOR} 204", sound) as phone:
        yield phone


@contextmanager
def started(exchange_port=None):
    with Cluster(exchange_port) as cluster:
        cluster.start_daemons(*INSTANCES)
        cluster.start_haproxy()
        cluster.start_kamailio()
        yield cluster


@pytest.fixture(scope="module")
def running(exchange):
    with started(exchange.port) as cluster:
        yield cluster


@pytest.fixture(scope="module", autouse=True)
def upgrade(request, exchange):
    """It is mostly waiting, so it has a cluster of its own and runs beside the other tests."""

    def run():
        with started() as cluster:
            return restart_each_under_load(cluster), reload_haproxy_during_calls(cluster)

    is_wanted = any(
        "upgrade" in item.name and item.path == request.path for item in request.session.items
    )
    with ThreadPoolExecutor() as pool:
        yield is_wanted and pool.submit(run)


@pytest.fixture
def cluster(running):
    if down := [n for n in INSTANCES if running.processes[f"oido{n}"].poll() is not None]:
        running.start_daemons(*down)
        time.sleep(seconds_in_unit("ExecStartPost=/bin/sleep"))
    yield running
    for name in running.processes:
        print(name, running.log(name), sep=":\n")


def events(cluster, instance, topic):
    return [e for t, e in cluster.request(instance, "replay", since=0)["events"] if t == topic]


def by_daemon(cluster, callers):
    """Return the AudioSocket callers whom each daemon has greeted."""
    assert all(caller.is_greeted.wait(30) for caller in callers)
    streams = {n: {e["stream"] for e in events(cluster, n, "prompt")} for n in INSTANCES}
    return {n: [caller for caller in callers if caller.id in streams[n]] for n in INSTANCES}


def daemon_of(cluster, caller):
    port = int(re.search(r":(\d+)", caller.contact.partition("@")[2])[1])
    return (port - cluster.ports["sip"]) // 10


def referred(cluster, caller):
    (uri,) = eventually(lambda: caller.referred_to, "a REFER")
    number, _, address = uri.removeprefix("sip:").partition("@")
    assert address == f"{HOST}:{cluster.ports['exchange']}"
    return number


def transcript(cluster, text, before_the_end=None):
    async def ask():
        async with AsyncTcpClient(HOST, cluster.ports["wyoming"]) as client:
            await client.write_event(AudioChunk(8000, 2, 1, pcm(scene(0.3, text, 0.3))).event())
            if before_the_end:
                await asyncio.to_thread(before_the_end)
            await client.write_event(AudioStop().event())
            return Transcript.from_event(await client.read_event()).text.lower()

    return asyncio.run(ask())


def restart_each_under_load(cluster):
    """Return, for each line, whether each of its calls reached whom it asked for."""
    is_over, runs = threading.Event(), set()

    def by_audiosocket(extension):
        caller = DialplanCaller(cluster)
        time.sleep(1)
        caller.press(f"{extension}#")
        return caller.extension() == extension

    def by_sip(extension):
        with ProxiedCaller(cluster.ports["sip"]) as caller:
            assert caller.status == 200
            time.sleep(1)
            caller.press(f"{extension}#")
            return referred(cluster, caller) == extension

    def by_wyoming(_):
        text = "call robert miller please"
        return transcript(cluster, text, lambda: time.sleep(1)) == text

    def keep_calling(call, delay_s):
        is_over.wait(delay_s)
        numbers = itertools.takewhile(lambda _: not is_over.is_set(), itertools.cycle(EXTENSIONS))
        return [*map(call, numbers)]

    kinds = [by_audiosocket, by_sip] * 4 + [by_wyoming]
    with ThreadPoolExecutor(len(kinds)) as pool:
        lines = [pool.submit(keep_calling, kind, 0.3 * n) for n, kind in enumerate(kinds)]
        try:
            time.sleep(1)
            for number in INSTANCES:
                runs.add(cluster.request(number, "status")["run"])
                cluster.restart_daemon(number)
                runs.add(cluster.request(number, "status")["run"])
        finally:
            is_over.set()
        reached = [line.result() for line in lines]
    assert len(runs) == 4
    return reached


def reload_haproxy_during_calls(cluster):
    (one, two), (three, four) = by_daemon(
        cluster, [DialplanCaller(cluster) for _ in range(4)]
    ).values()
    cluster.reload_haproxy()
    for caller in (one, two, three, four):
        caller.press("204#")
    return [caller.extension() for caller in (one, two, three, four)]


def test_wyoming_requests_are_shared(cluster):
    both, text = threading.Barrier(2, timeout=30), "call robert miller please"
    with ThreadPoolExecutor() as pool:
        heard = pool.map(lambda _: transcript(cluster, text, both.wait), INSTANCES)
        assert [*heard] == [text, text]
    for number in INSTANCES:
        assert any(e["stream"].startswith("wyoming") for e in events(cluster, number, "result"))


def test_sip_calls_are_shared_and_handed_on_to_the_exchange(cluster, exchange):
    with ExitStack() as stack:
        callers = [
            stack.enter_context(ProxiedCaller(cluster.ports["sip"], on_refer=reply))
            for reply in ("NOTIFY 200", "BYE", "NOTIFY 200", "403")
        ]
        assert sorted(daemon_of(cluster, caller) for caller in callers) == [1, 1, 2, 2]
        for caller, extension in zip(callers, (*EXTENSIONS, "204"), strict=True):
            caller.press(f"{extension}#")
        assert [referred(cluster, caller) for caller in callers] == [*EXTENSIONS, "204"]
        assert all(caller.has_ended.wait(20) for caller in callers[:3])
        exchange.wait_for("CALL_RTPESTAB", "oido")  # the last is bridged
    exchange.wait_for("CALL_CLOSED", "oido")


def test_the_balancers_let_no_stranger_in(cluster):
    with ProxiedCaller(cluster.ports["sip"], host="127.0.0.2") as caller:
        assert caller.status == 403
    text = (cluster.folder / "haproxy.cfg").read_text()
    assert text.count("\nfrontend ") == text.count("connection reject unless { src 127.0.0.1 }")
    for name in ("audiosocket", "agi", "wyoming"):
        with pytest.raises(ConnectionError):
            line = socket.create_connection((HOST, cluster.ports[name]), 3, ("127.0.0.2", 0))
            with line:
                line.recv(1) or line.sendall(b".") or time.sleep(0.1) or line.sendall(b".")


def test_calls_are_shared_and_the_dialplan_is_answered_by_the_daemon_that_took_each(cluster):
    callers = [DialplanCaller(cluster) for _ in range(6)]
    assert [*map(len, by_daemon(cluster, callers).values())] == [3, 3]
    wanted = [*EXTENSIONS, "204", "204", "1290"]
    for caller, extension in zip(callers[:4], wanted, strict=False):
        caller.press(f"{extension}#")
    callers[4].say(pcm(tones("204#")))
    callers[5].say(pcm(scene(1.5, "call robert miller please", 0.5)))
    # Out of turn, so that sharing the requests in turn would miss.
    order = 0, 2, 4, 1, 3, 5
    assert [callers[n].extension() for n in order] == [wanted[n] for n in order]
    assert ask_agi(cluster.ports["agi"], "no-call", "204")["EXT"] == "204"


def test_a_daemon_that_is_killed_costs_only_its_own_calls(cluster, exchange, sound):
    with ExitStack() as stack:
        by_sip = [stack.enter_context(ProxiedCaller(cluster.ports["sip"])) for _ in INSTANCES]
        by_sip.sort(key=lambda caller: daemon_of(cluster, caller))
        bridged = [ProxiedCaller(cluster.ports["sip"], on_refer="403") for _ in INSTANCES]
        earlier = len(exchange.events("CALL_ESTABLISHED", "oido"))
        for caller in bridged:
            stack.enter_context(caller).press("204#")
        # One of these two lands on each daemon, and a real telephone follows a REFER.
        phone = stack.enter_context(Phone(None, "desk", sound))
        for count in INSTANCES:
            phone.command("dial", f"sip:700@{HOST}:{cluster.ports['sip']}")
            eventually(lambda: len(phone.events("CALL_ESTABLISHED")) == count, "the answer")  # noqa: B023
        (lost,), (kept,) = by_daemon(cluster, [DialplanCaller(cluster) for _ in INSTANCES]).values()
        eventually(lambda: len(exchange.events("CALL_ESTABLISHED", "oido")) == earlier + 2)
        cluster.kill("oido1")
        later = [DialplanCaller(cluster) for _ in INSTANCES]
        later += [stack.enter_context(ProxiedCaller(cluster.ports["sip"])) for _ in INSTANCES]
        for caller in (kept, by_sip[1], *later):
            caller.press("204#")
        assert lost.extension() == OPERATOR and not lost.was_handed_back
        assert [caller.extension() for caller in (kept, *later[:2])] == ["204"] * 3
        assert [referred(cluster, caller) for caller in (by_sip[1], *later[2:])] == ["204"] * 3
        assert referred(cluster, by_sip[0]) == OPERATOR and by_sip[0].has_ended.wait(10)
        assert exchange.wait_for("CALL_ESTABLISHED", "desk")["accountaor"].startswith("sip:0@")
        assert len(exchange.events("CALL_ESTABLISHED", "desk")) == 1
        # Both ends of the dead daemon's bridge are hung up on, and the other's goes on.
        eventually(lambda: len(exchange.events("CALL_CLOSED", "oido")) == earlier + 1)
        eventually(lambda: any(caller.has_ended.is_set() for caller in bridged))
        assert [daemon_of(cluster, each) for each in bridged if each.has_ended.is_set()] == [1]


def test_when_the_last_daemon_hangs_every_caller_reaches_the_operator(running):
    running.kill("oido1")
    assert (caller := DialplanCaller(running)).is_greeted.wait(30)
    running.processes["oido2"].send_signal(signal.SIGSTOP)
    with ProxiedCaller(running.ports["sip"]) as by_sip:
        operator = f"sip:{OPERATOR}@{HOST}:{running.ports['exchange']}"
        assert (by_sip.status, by_sip.contact) == (302, operator)
    # The dialplan takes an empty EXT to the operator.
    assert caller.extension() == DialplanCaller(running).extension() == ""
    running.kill("oido2")


def test_an_upgrade_under_load_loses_no_call(upgrade):
    reached, _ = upgrade.result()
    assert all(len(calls) > 1 and all(calls) for calls in reached), reached


def test_an_upgrade_of_haproxy_keeps_the_way_to_each_calls_daemon(upgrade):
    assert upgrade.result()[1] == ["204"] * 4
