"""Whether the daemon runs, and with the present settings; and the service's units."""

from collections.abc import Iterator
from pathlib import Path

from oido.cli.doctor.findings import Finding
from oido.cli.doctor.installation import Installation, running_instances
from oido.daemon import settings_map
from oido.errors import IS_PACKAGED


def check_daemon(found: Installation) -> Iterator[Finding]:
    if not found.daemon:
        yield _why_silent(found)
        return
    yield Finding.ok(f"it answers, and is {found.daemon.status['state'].replace('_', ' ')}")
    if found.daemon.status.get("draining"):
        text = "it is draining, and takes no new calls"
        yield Finding.warning(text, f"let its last call end, and {found.restart}")
    if not found.daemon.settings:
        yield Finding.warning("it is of an earlier release", found.restart)
    elif changed := settings_map.differences(found.settings, found.daemon.settings):
        yield Finding.warning(f"it runs with another {', '.join(changed)}", found.restart)


def check_units(found: Installation) -> Iterator[Finding]:
    for name, unit in found.units.items():
        path, state = Path(unit["FragmentPath"]), unit["ActiveState"]
        if name == "oido" and unit["UnitFileState"] == "masked":
            continue  # instances run in its place, and `check_daemon` says so
        if IS_PACKAGED and path.is_relative_to("/etc") and unit["UnitFileState"] != "masked":
            remedy = f"remove it, and run `sudo systemctl reenable {name}`; then restart that unit"
            yield Finding.warning(f"{path} hides the package's unit", remedy)
        if state not in ("active", "reloading"):
            log = f"`sudo journalctl -u {name} -n 20`"
            remedy = f"mend what {log} shows, and run `sudo systemctl restart {name}`"
            # Calls go through without the console, and some switch it off.
            is_needed = name == found.unit or unit["UnitFileState"] == "enabled"
            yield (Finding.fault if is_needed else Finding.warning)(f"{name} is {state}", remedy)
        elif unit["UnitFileState"] != "enabled":
            remedy = f"run `sudo systemctl enable {name}`"
            yield Finding.warning(f"{name} will not start after a reboot", remedy)
        else:
            yield Finding.ok(f"{name} is active, and starts with the machine")


def _why_silent(found: Installation) -> Finding:
    settings = found.settings
    text = f"none answers at {settings.control or 'the default socket'}"
    if settings.key and not settings.client_key:
        remedy = "give --client-key and --server-key, since it lets in only those with a key"
        return Finding.warning(text, remedy)
    if found.units.get("oido", {}).get("UnitFileState") == "masked":
        return Finding.fault(text, "give --instance N to check oido@N, or else unmask oido")
    if not found.instance and ((running := running_instances()) or settings.daemons):
        number = running[0] if running else "N"
        return Finding.warning(text, f"there are instances: check each, as by --instance {number}")
    if found.is_service:
        return Finding.fault(text, f"mend any other fault below, and {found.restart}")
    remedy = f"start {found.serve_command}; if it runs, give its --config or --control"
    return Finding.warning(text, remedy)
