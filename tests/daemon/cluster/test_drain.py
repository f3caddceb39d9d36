"""Draining one daemon, and giving each of several its own ports."""

import http.client
import re
import socket
import subprocess
from dataclasses import replace

import pytest
from audiosocket import HANG_UP, hello, keys
from cluster_callers import ask_agi
from cluster_rig import EXAMPLES, HOST, ROOT, Cluster
from exchanges import eventually

from oido import OidoError
from oido.cli.instances import for_instance
from oido.config import MOST_INSTANCES, Settings, read_config

CALL = "00000000-0000-0000-0000-000000000001"


@pytest.fixture
def cluster():
    """One daemon, without the attendant or SIP."""
    with Cluster() as cluster:
        config = cluster.folder / "oido.toml"
        config.write_text(re.sub(r"(?m)^(attendant|sip) = .*", "", config.read_text()))
        cluster.ports = {name: port + 10 for name, port in cluster.ports.items()}
        yield cluster


def health(cluster):
    connection = http.client.HTTPConnection(HOST, cluster.ports["health"], timeout=20)
    connection.request("GET", "/")
    with connection.getresponse() as response:
        return response.status, response.read()


def call(cluster):
    line = socket.create_connection((HOST, cluster.ports["audiosocket"]), 20)
    line.sendall(hello(1))
    health(cluster)  # by then the call has been accepted
    return line


def is_refused(port):
    with socket.socket() as line:
        return line.connect_ex((HOST, port)) != 0


def test_a_drained_daemon_finishes_its_call_and_waits_for_the_dialplan(cluster, monkeypatch):
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as systemd:
        systemd.bind(path := str(cluster.folder / "notify"))
        systemd.settimeout(20)
        monkeypatch.setenv("NOTIFY_SOCKET", path)
        cluster.start_daemons(1)
        daemon = cluster.processes["oido1"]
        assert health(cluster) == (200, b"ready\n")
        assert "draining" not in cluster.request(1, "status")
        with call(cluster) as line:
            daemon.terminate()
            assert systemd.recv(999).startswith(b"READY=1")
            assert systemd.recv(999) == b"STATUS=draining\nEXTEND_TIMEOUT_USEC=3610000000"
            assert health(cluster) == (404, b"draining\n")
            assert cluster.request(1, "status")["draining"] is True
            eventually(lambda: is_refused(cluster.ports["wyoming"]), "the ports' closing")
            assert is_refused(cluster.ports["audiosocket"])
            line.sendall(keys("204#"))
            eventually(lambda: line.recv(999) == HANG_UP, "the hand-back")
    with pytest.raises(subprocess.TimeoutExpired):
        daemon.wait(0.5)
    assert ask_agi(cluster.ports["agi"], CALL)["EXT"] == "204"
    assert daemon.wait(5) == 0 and "drained" in cluster.log("oido1")


def test_a_drain_that_is_asked_for_ends_at_its_limit(cluster):
    cluster.start_daemons(1)
    for seconds in (0, -1, "5", float("nan"), 1e9):
        with pytest.raises(OidoError, match="drain takes 'seconds'"):
            cluster.request(1, "drain", seconds=seconds)
    with call(cluster) as line:
        assert cluster.request(1, "drain")["calls"] == 1
        cluster.request(1, "drain", seconds=0.2)
        assert cluster.processes["oido1"].wait(5) == 0
        assert line.recv(999).endswith(HANG_UP)
    assert "the time for draining is up; open calls: 1" in cluster.log("oido1")


def test_a_second_sigterm_stops_at_once(cluster):
    cluster.start_daemons(1)
    with call(cluster):
        cluster.processes["oido1"].terminate()
        eventually(lambda: "draining" in cluster.log("oido1"))
        cluster.processes["oido1"].terminate()
        assert cluster.processes["oido1"].wait(5) == 0


def test_no_two_instances_of_the_example_share_a_port_or_a_socket():
    settings = read_config(EXAMPLES / "oido.toml")
    names = "events", "control", "audiosocket", "agi", "wyoming", "health", "sip"
    every = [settings, *(for_instance(settings, n + 1) for n in range(MOST_INSTANCES))]
    addresses = [getattr(each, name) for each in every for name in names]
    assert len(set(addresses)) == len(addresses)


def test_an_instance_moves_tcp_endpoints_and_keeps_what_was_chosen():
    settings = Settings(events="tcp://*:7001", agi="[::1]:4573", sip="0.0.0.0:0", drain_seconds=0)
    own = for_instance(settings, 3)
    assert own.control.endswith("/control-3")
    assert own == replace(settings, events="tcp://*:7031", agi="[::1]:4603", control=own.control)
    with pytest.raises(OidoError, match="instance 2 would need port 65550"):
        for_instance(Settings(agi="127.0.0.1:65530"), 2)
    with pytest.raises(OidoError, match="cannot share a SIP account"):
        for_instance(Settings(sip_account="sip:700@pbx.example"), 1)


def test_an_instance_is_as_confined_as_the_single_service():
    def limits(name):
        text = (ROOT / "systemd" / name).read_text().partition("\nUser=")[2]
        return set(re.findall(r"(?m)^\w+=.*", text))

    # It needs no sound card.
    dropped = limits("oido.service") - limits("oido@.service")
    names = "SupplementaryGroups", "DevicePolicy", "DeviceAllow"
    assert {line.partition("=")[0] for line in dropped} == set(names)
