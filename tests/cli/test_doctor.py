"""Each fault is made for real, and `oido doctor` must name it and its remedy."""

import re
import shutil
import socket

import pytest
from support import STAFF, oido

from oido.cli.arguments import build_parser
from oido.cli.commands.doctor import findings
from oido.cli.doctor.daemon import check_units
from oido.cli.doctor.installation import Installation
from oido.clients import Control
from oido.config import Settings, read_config
from oido.daemon import settings_map
from oido.wire import default_endpoint, pack, unpack


@pytest.fixture(autouse=True)
def _no_configuration(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_CONFIG_HOME", str(tmp_path))


def doctor(*flags):
    """The findings about each subject, as they are printed but on one line."""
    report = {}
    for subject, finding in findings(build_parser().parse_args(["doctor", *map(str, flags)])):
        assert bool(finding.remedy) == (finding.level != "ok")
        line = f"{finding.level}: {finding.text} -> {finding.remedy}\n"
        report[subject] = report.get(subject, "") + line
    return report


def test_a_healthy_daemon_is_checked_by_its_own_settings_and_then_by_changed_ones(spawn, tmp_path):
    staff, config = shutil.copy(STAFF, tmp_path / "staff.csv"), tmp_path / "c.toml"
    config.write_text('directory = "staff.csv"\naudiosocket = "127.0.0.1:0"\n')
    daemon = spawn("serve", "--config", config, ready="listening")
    address = re.search(r"AudioSocket at ([\d.:]+)", daemon.greeting)[1]
    printed = oido("doctor")
    assert (printed.returncode, printed.stderr) == (0, "")
    assert f"{staff} has 4 people" in printed.stdout and f"open at {address}" in printed.stdout
    assert printed.stdout.endswith("Faults: 0. Warnings: 0.\n")

    staff.write_text("name,extension\nAna López,311\nBob,?\n")
    config.write_text(f'{config.read_text()}agi = "127.0.0.1:0"\nnbest = 2')
    report = doctor("--config", config)
    assert "warning: it runs with another nbest, agi -> restart" in report["daemon"]
    assert "has 1 person" in report["list"] and f"warning: {staff}:3" in report["list"]
    assert "as it now stands -> send the daemon SIGHUP" in report["list"]
    assert "FAULT: agi: the daemon has not opened" in report["ports"]


def test_every_fault_is_reported_in_one_run(tmp_path):
    (staff := tmp_path / "staff.csv").write_text("name,extension\n")
    with socket.create_server(("127.0.0.1", 0)) as other:
        taken = f"127.0.0.1:{other.getsockname()[1]}"
        flags = "--attendant", "--audiosocket", taken, "--voice", "en_US-john-medium"
        flags += "--directory", staff, "--input", "mic:no such thing", "--sip-account", "s3cret"
        printed = oido("doctor", *flags)
    assert (printed.returncode, printed.stderr) == (1, "")
    faults = dict(re.findall(r"(?m)^FAULT +(\w+) +.*\n +Remedy: (.*)", printed.stdout))
    assert list(faults) == ["list", "microphone", "voice", "ports", "SIP"], printed.stdout
    assert "oido devices" in faults["microphone"] and "oido voice install" in faults["voice"]
    assert "--audiosocket" in faults["ports"] and "s3cret" not in printed.stdout


@pytest.mark.parametrize(
    ("flags", "subject", "expected"),
    [
        ("--agi 9092", "ports", "FAULT: agi: '9092' is not HOST:PORT -> correct --agi"),
        ("--agi 127.0.0.1:0 --allow pbx", "ports", "FAULT: allow: .* -> give --allow"),
        (
            "--agi 127.0.0.1:{port} --wyoming 127.0.0.1:{port}",
            "ports",
            "FAULT: wyoming: .* agi",
        ),
        ("--model {folder}/none", "list", "FAULT: .*none.* -> set --model"),
        ("--wake-word hello", "list", "FAULT: .*need a directory -> correct"),
        ("--grammar {folder}/none", "list", "FAULT: .*none.* -> correct that file"),
        ("--config {folder}/none", "settings", "FAULT: .*none: No such file"),
        ("--sip-account sip:1@127.0.0.1 --sip-password-file {folder}/p", "SIP", "FAULT: .* -> put"),
    ],
)
def test_faults_in_the_settings(tmp_path, flags, subject, expected):
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    report = doctor("--input", "none", *flags.format(port=port, folder=tmp_path).split())
    assert re.search(expected, report[subject]), report


def test_the_user_units_configuration_is_found_and_a_slip_in_it_is_named(tmp_path):
    (config := tmp_path / "oido" / "oido.toml").parent.mkdir()
    config.write_text("\ntreshold = 1")
    assert f"FAULT: {config}:2: 'treshold'" in doctor()["settings"]


def test_with_no_synthesiser_the_list_is_still_checked(monkeypatch, tmp_path):
    monkeypatch.setenv("PATH", str(tmp_path))
    report = doctor("--attendant", "--directory", STAFF, "--audiosocket", "127.0.0.1:0")
    assert re.match("FAULT: .* -> run `sudo apt install espeak-ng`", report["voice"])
    assert "has 4 people" in report["list"] and "warning: without an AGI port" in report["ports"]


def test_an_exchange_that_refuses_the_password(spawn, tmp_path):
    pytest.importorskip("baresip")
    (password := tmp_path / "password").write_text("s3cret")
    password.chmod(0o644)
    with socket.socket(type=socket.SOCK_DGRAM) as exchange:
        exchange.bind(("127.0.0.1", 0))
        exchange.settimeout(30)
        account = f"sip:700@127.0.0.1:{exchange.getsockname()[1]}"
        spawn("serve", "--input", "none", "--sip-account", account, "--sip-password-file", password)
        request, sender = exchange.recvfrom(4096)
        same = re.findall(rb"(?m)^(?:Via|From|To|Call-ID|CSeq):.*\n", request)
        exchange.sendto(b"SIP/2.0 403 No\r\n%bContent-Length: 0\r\n\r\n" % b"".join(same), sender)
        report = doctor()["SIP"]
    assert re.search("FAULT: not registered: .*password.* -> compare --sip-account", report)
    assert f"chmod 600 {password}" in report and "s3cret" not in report


@pytest.mark.parametrize(
    ("state", "enabled", "level", "remedy"),
    [
        ("active", "enabled", "ok", ""),
        ("active", "disabled", "warning", "systemctl enable oido"),
        ("failed", "enabled", "FAULT", "journalctl -u oido"),
    ],
)
def test_the_states_of_a_unit(state, enabled, level, remedy):
    unit = {"ActiveState": state, "UnitFileState": enabled, "FragmentPath": "/lib/oido.service"}
    (finding,) = check_units(Installation(Settings(), is_service=True, units={"oido": unit}))
    assert finding.level == level and remedy in finding.remedy


def test_settings_cross_the_wire_whole_but_for_the_dial_command(tmp_path):
    lines = 'directory = "s.csv"', 'model = "m"', 'allow = ["::1"]', "[switchboard]", 'dial = ["x"]'
    (config := tmp_path / "c").write_text("\n".join(lines))
    content = unpack(pack(settings_map.to_map(read_config(config)) | {"later": 1}))
    expected = Settings(model=str(tmp_path / "m"), directory=tmp_path / "s.csv", allow=("::1",))
    assert settings_map.from_map(content) == expected


def test_it_finds_what_was_given_in_the_console(tmp_path, monkeypatch):
    monkeypatch.setenv("STATE_DIRECTORY", str(tmp_path))
    flags = "--attendant", "--audiosocket", "127.0.0.1:0"
    assert re.search("warning: there is no list yet .* -> upload", doctor(*flags)["list"])
    shutil.copy(STAFF, tmp_path / "staff.csv")
    (tmp_path / "staff.sip-account").write_text("sip:700@127.0.0.1")
    report = doctor(*flags)
    assert "has 4 people" in report["list"] and "staff.sip-password" in report["SIP"]


def test_instances_are_pointed_to_and_a_drain_is_seen(spawn):
    flags = "--audiosocket", "127.0.0.1:0"
    daemon = spawn("serve", *flags, "--instance", 2, ready="listening")
    assert "as by --instance 2" in doctor(*flags)["daemon"]
    assert "start `oido serve --instance 1`" in doctor(*flags, "--instance", 1)["daemon"]
    port = int(re.search(r"AudioSocket at [\d.]+:(\d+)", daemon.greeting)[1])
    with socket.create_connection(("127.0.0.1", port)) as call:
        call.sendall(b"\x01\x00\x10" + bytes(16))
        assert call.recv(1)
        Control(f"{default_endpoint('control')}-2").request("drain")
        assert "warning: it is draining" in doctor(*flags, "--instance", 2)["daemon"]


def test_the_voice_that_is_missing_is_the_one_to_install():
    report = doctor("--app", "--audiosocket", "127.0.0.1:0", "--voice", "en_GB-cori-high")
    assert "`oido voice install en_GB-cori-high`" in report["voice"].partition("->")[2]
