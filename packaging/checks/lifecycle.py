"""What systemd.sh runs inside its container, as root: one list of steps for each of two boots."""

import json
import os
import re
import signal
import subprocess
import sys
import time
import urllib.request
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

from caller import ring, sip_options

CONFIG, STAFF = Path("/etc/oido/oido.toml"), Path("/var/lib/oido/staff.csv")
HISTORY, TOKEN = (Path("/var/lib/oido-console", name) for name in ("history.sqlite", "token"))
LIST = "name,extension\nAna García,204\nAna López,{}\nRobert Miller,1290\n"
KEPT = Path("/checks/kept.json")
HAS_VOICE = Path("/checks/piper.deb").exists()
_PATIENCE_S = 120


def run(command: str, status: int = 0) -> str:
    environment = os.environ | {"DEBIAN_FRONTEND": "noninteractive"}
    done = subprocess.run(command, shell=True, capture_output=True, text=True, env=environment)
    assert done.returncode == status, f"{command}: {done.returncode}\n{done.stdout}{done.stderr}"
    return done.stdout


def shown(name: str, unit: str = "oido") -> str:
    return run(f"systemctl show --value --property={name} {unit}").strip()


def eventually(is_so: Callable[[], object], what: str) -> None:
    deadline = time.monotonic() + _PATIENCE_S
    while True:
        with suppress(OSError):
            if is_so():
                return
        assert time.monotonic() < deadline, f"never happened: {what}"
        time.sleep(0.5)


def console(path: str, upload: bytes | None = None) -> bytes:
    headers = {"Authorization": f"Bearer {TOKEN.read_text().strip()}"}
    method = "GET" if upload is None else "PUT"
    request = urllib.request.Request(f"http://127.0.0.1:8770{path}", upload, headers, method=method)
    with urllib.request.urlopen(request, timeout=_PATIENCE_S) as response:
        return bytes(response.read())


def history() -> list[str]:
    """Return each request's extension, the latest first."""
    return [row["extension"] for row in json.loads(console("/api/requests"))["requests"]]


def wait_for_both() -> None:
    eventually(lambda: shown("ActiveState") == "active", "the daemon is active")
    eventually(lambda: re.search(rb"oido_daemon_up 1", console("/metrics")), "the console follows")


def call_ana_lopez(extension: str, meanwhile: Callable[[], object] = lambda: None) -> None:
    demo = next(Path("/usr/lib/oido").glob("lib/*/site-packages/oido/models/demo"))
    before = history()
    replies = (demo / f"en-{name}.wav" for name in ("ana", "lopez", "yes"))
    reached = ring(*replies, meanwhile=meanwhile)
    assert reached == extension, f"the call went to {reached!r}"
    eventually(lambda: history() == [extension, *before], "the call is in the history")


def installing_starts_the_daemon_and_the_console() -> None:
    assert Path("/proc/1/comm").read_text() == "systemd\n"
    run("! command -v gcc && apt-get install -y /checks/old.deb")
    assert shown("ActiveState") == "active"
    wait_for_both()
    assert b"<html" in console("/")
    assert run(f"ps -o user= -p {shown('MainPID')}") == "oido\n"
    assert shown("ActiveState", "oido-switchboard") == "inactive"
    assert TOKEN.read_text().strip() in run("journalctl -u oido-console")
    assert "there is no list yet" in run("oido doctor")


def with_no_list_a_caller_reaches_the_operator() -> None:
    assert ring() == "0"
    eventually(lambda: history() == ["0"], "the call is in the history")


def the_console_takes_the_first_list_and_a_call_is_put_through() -> None:
    console("/api/list", LIST.format(311).encode())
    assert STAFF.read_text() == LIST.format(311)
    call_ana_lopez("311")


def a_reload_takes_a_new_list_and_loses_no_call() -> None:
    pid, reloads = shown("MainPID"), []
    STAFF.write_text(LIST.format(312))
    assert "systemctl reload oido" in run("oido doctor")
    command = ["systemctl", "reload", "oido"]
    call_ana_lopez("311", lambda: reloads.append(subprocess.Popen(command)))
    assert reloads[0].wait() == 0
    eventually(lambda: shown("StatusText").endswith("; reloaded"), "the reload")
    call_ana_lopez("312")
    assert shown("MainPID") == pid


def a_wrong_setting_fails_a_reload_and_stops_a_start() -> None:
    good, pid = CONFIG.read_text(), shown("MainPID")
    CONFIG.write_text(f"{good}treshold = 1\n")
    run("systemctl reload oido")
    eventually(lambda: "not reloaded" in shown("StatusText"), "the refusal")
    assert shown("MainPID") == pid
    run("systemctl restart oido", 1)
    eventually(lambda: shown("ActiveState") == "failed", "it is left stopped")
    assert shown("ExecMainStatus") == "2"
    assert "did you mean 'threshold'" in run("oido doctor", 1)
    CONFIG.write_text(good.replace('operator = "0"', 'operator = "100"'))
    run("systemctl restart oido")


def the_doctor_sees_what_the_service_sees() -> None:
    run(f"chown root: {STAFF} && chmod 600 {STAFF}")
    report = run("oido doctor", 1)
    remedy = re.search(r"`sudo (chown [^`]*)`", report)
    assert remedy, report
    run(remedy[1])
    assert "sudo oido doctor" in run("runuser -u nobody oido doctor", 1)
    print(run("oido doctor"))


def the_watchdog_replaces_a_daemon_that_hangs() -> None:
    pid, began = shown("MainPID"), time.monotonic()
    os.kill(int(pid), signal.SIGSTOP)
    eventually(lambda: shown("MainPID") not in (pid, "0"), "a new daemon starts")
    wait_for_both()
    assert "Watchdog timeout" in run("journalctl -u oido")
    print(f"It was back {time.monotonic() - began:.0f} s after it hung.")
    call_ana_lopez("312")


def the_sip_stack_runs_within_the_limits_of_the_unit() -> None:
    good = CONFIG.read_text()
    CONFIG.write_text(f'{good}sip = "127.0.0.1:5060"\nsip_account = "sip:700@127.0.0.1:5070"\n')
    run("systemctl restart oido")
    assert "SIP/2.0 200" in sip_options()
    assert "not registered" in run("oido doctor", 1)
    CONFIG.write_text(good)
    run("systemctl restart oido")
    wait_for_both()


def the_switchboard_starts_and_the_daemon_waits_for_a_microphone() -> None:
    good = CONFIG.read_text()
    CONFIG.write_text(f'{good}input = "mic:USB"\n')
    run("systemctl restart oido && systemctl start oido-switchboard")
    eventually(lambda: "ready" in run("journalctl -u oido-switchboard"), "the switchboard is ready")
    eventually(lambda: "no microphone found" in shown("StatusText"), "PortAudio has looked")
    assert re.search(r"FAULT +microphone .*\n.*plug it in", run("oido doctor", 1))
    CONFIG.write_text(good)
    run("systemctl stop oido-switchboard && systemctl restart oido")


def an_upgrade_restarts_both_and_keeps_everything() -> None:
    run("systemctl start oido@1 && oido doctor --instance 1")
    instance = shown("MainPID", "oido@1")
    pids, kept = shown("MainPID", "oido oido-console").split(), _kept()
    run("apt-get install -y /checks/new.deb")
    assert run("dpkg-query -Wf '${Version}\n' oido") == run("dpkg-deb -f /checks/new.deb Version")
    wait_for_both()
    assert not set(pids) & set(shown("MainPID", "oido oido-console").split())
    assert shown("ActiveState", "oido-switchboard") == "inactive"
    assert shown("MainPID", "oido@1") == instance  # instances are restarted in turn, by hand
    run("systemctl stop oido@1")
    assert _kept() == kept and 'operator = "100"' in CONFIG.read_text()
    call_ana_lopez("312")
    KEPT.write_text(json.dumps(_kept()))


def both_start_with_the_machine() -> None:
    wait_for_both()
    assert _kept() == json.loads(KEPT.read_text())
    call_ana_lopez("312")


def a_neural_voice_speaks_within_the_limits_of_the_unit() -> None:
    run("apt-get install -y /checks/piper.deb")
    run("install -D -m 644 -t /usr/local/share/oido/voices /checks/*.onnx*")
    run("systemctl restart oido")
    wait_for_both()
    call_ana_lopez("312")
    assert any(path.is_file() for path in Path("/var/cache/oido").rglob("*"))
    assert re.search(r"ok +voice +en_", report := run("oido doctor")), report


def removal_leaves_the_configuration_the_list_and_the_history() -> None:
    kept = _kept()
    run("systemctl start oido@1")
    run("apt-get remove -y oido")
    run("pgrep -u oido", 1)
    assert not Path("/usr/lib/oido").exists()
    run("apt-get install -y /checks/new.deb")
    wait_for_both()
    assert _kept() == kept


def a_purge_leaves_the_list_and_the_history() -> None:
    run("apt-get purge -y oido")
    run("pgrep -u oido", 1)
    assert not CONFIG.parent.exists() and not Path("/usr/lib/oido").exists()
    assert STAFF.read_text() == LIST.format(312) and HISTORY.stat().st_size


def _kept() -> list[Any]:
    return [CONFIG.read_text(), STAFF.read_text(), TOKEN.read_text(), history()]


STEPS = {
    "first": [
        installing_starts_the_daemon_and_the_console,
        with_no_list_a_caller_reaches_the_operator,
        the_console_takes_the_first_list_and_a_call_is_put_through,
        a_reload_takes_a_new_list_and_loses_no_call,
        a_wrong_setting_fails_a_reload_and_stops_a_start,
        the_doctor_sees_what_the_service_sees,
        the_watchdog_replaces_a_daemon_that_hangs,
        the_switchboard_starts_and_the_daemon_waits_for_a_microphone,
        the_sip_stack_runs_within_the_limits_of_the_unit,
        an_upgrade_restarts_both_and_keeps_everything,
    ],
    "second": [
        both_start_with_the_machine,
        *([a_neural_voice_speaks_within_the_limits_of_the_unit] if HAS_VOICE else []),
        removal_leaves_the_configuration_the_list_and_the_history,
        a_purge_leaves_the_list_and_the_history,
    ],
}

if __name__ == "__main__":
    for step in STEPS[sys.argv[1]]:
        step()
        print("ok:", step.__name__.replace("_", " "))
