"""oido doctor"""

import logging
from argparse import Namespace
from collections.abc import Iterator

from oido.cli.doctor.daemon import check_daemon, check_units
from oido.cli.doctor.findings import Finding
from oido.cli.doctor.installation import examine
from oido.cli.doctor.microphone import check_microphone
from oido.cli.doctor.ports import check_ports
from oido.cli.doctor.sip import check_sip
from oido.cli.doctor.staff_list import check_list
from oido.cli.doctor.voice import check_voice
from oido.errors import OidoError

_CHECKS = {
    "daemon": check_daemon,
    "systemd": check_units,
    "list": check_list,
    "microphone": check_microphone,
    "voice": check_voice,
    "ports": check_ports,
    "SIP": check_sip,
}


def run(arguments: Namespace) -> int:
    log = logging.getLogger("oido")  # what it would log is among the findings
    log.handlers, log.propagate = [logging.NullHandler()], False
    levels = []
    for subject, finding in findings(arguments):
        print(finding.lines(subject), flush=True)
        levels.append(finding.level)
    print(f"\nFaults: {levels.count('FAULT')}. Warnings: {levels.count('warning')}.")
    return int("FAULT" in levels)


def findings(arguments: Namespace) -> Iterator[tuple[str, Finding]]:
    """Yield each with its subject."""
    try:
        found = examine(arguments)
    except PermissionError:
        text = "only root can see what the service sees"
        yield "settings", Finding.fault(text, "run `sudo oido doctor`")
        return
    except OidoError as error:
        yield "settings", Finding.fault(error, "correct that, and run this again")
        return
    is_adopted = found.daemon and found.settings is found.daemon.settings
    source = found.config or ("the daemon's own" if is_adopted else "the flags and the defaults")
    yield "settings", Finding.ok(str(source))
    for subject, check in _CHECKS.items():
        try:
            yield from ((subject, finding) for finding in check(found))
        except OidoError as error:  # as when the daemon stops meanwhile; the other checks go on
            yield subject, Finding.fault(error, "run this again")
