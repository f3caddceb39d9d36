"""What arm64.sh runs: the same work in the amd64 root and in the emulated arm64 root."""

import csv
import json
import os
import random
import subprocess
import sys
from pathlib import Path
from typing import Any

SETS = "en-digits-phone en-strings en-names en-surnames-1 en-orders en-other es-words noise"
# On arm64 the compiler fuses a multiplication and an addition, which changes the last bits.
CONFIDENCE_TOLERANCE = 0.02
_LOAD_EVERYTHING = """
import importlib, importlib.util, pathlib, platform
top = pathlib.Path(importlib.util.find_spec("oido").origin).parent
own = [".".join(p.relative_to(top.parent).parts).split(".cpython")[0] for p in top.rglob("*.so")]
for name in [*own, "aiohttp", "baresip", "onnxruntime", "piper", "sounddevice", "soundfile", "zmq"]:
    importlib.import_module(name)
print(f"{platform.machine()}: the libraries and oido's {len(own)} compiled modules load")
"""


def inside(root: Path, *command: str) -> str:
    environment = {"PATH": "/usr/bin:/bin", "HOME": "/tmp", "QEMU_CPU": os.environ["QEMU_CPU"]}
    chroot = "/usr/sbin/chroot", str(root)
    done = subprocess.run([*chroot, *command], capture_output=True, text=True, env=environment)
    if done.returncode:
        sys.exit(f"{command[:2]} failed in {root}:\n{done.stdout}{done.stderr}")
    return done.stdout


def recognise(root: Path, name: str, count: int) -> list[dict[str, Any]]:
    folder = root / "corpus" / name
    with (folder / "manifest.tsv").open(encoding="utf-8") as manifest:
        files = [
            f"/corpus/{name}/{row['audio']}" for row in csv.DictReader(manifest, delimiter="\t")
        ]
    sample = random.Random(0).sample(files, min(count, len(files)))
    has_list = (folder / "staff.csv").exists()
    flag, file = ("--directory", "staff.csv") if has_list else ("--grammar", "task.gram")
    options = "--model", "es" if name.startswith("es-") else "en", flag, f"/corpus/{name}/{file}"
    printed = inside(root, "oido", "recognize", "--json", *options, *sample)
    return [json.loads(line) for line in printed.splitlines()]


def outcome(line: dict[str, Any]) -> object:
    """Return all that a client acts on."""
    return [[each[key] for key in ("text", "decision", "slots")] for each in line["results"]]


def main(roots: Path, count: int) -> int:
    native, emulated = roots / "amd64", roots / "arm64"
    for root in (native, emulated):
        print(inside(root, "/usr/lib/oido/bin/python", "-c", _LOAD_EVERYTHING), end="")
    files = differing = results = timed_alike = 0
    widest_gap = 0.0
    for name in SETS.split():
        both = recognise(native, name, count), recognise(emulated, name, count)
        for ours, theirs in zip(*both, strict=True):
            files += 1
            if outcome(ours) != outcome(theirs):
                differing += 1
                print(f"{ours['file']}: {outcome(ours)} on amd64, {outcome(theirs)} on arm64")
                continue
            for one, other in zip(ours["results"], theirs["results"], strict=True):
                results += 1
                timed_alike += (one["words"], one["time"]) == (other["words"], other["time"])
                widest_gap = max(widest_gap, abs(one["confidence"] - other["confidence"]))
        print(f"{name}: compared")
    print(f"{files - differing} of {files} files give the same words, decisions and slots.")
    print(f"Of their {results} results, {timed_alike} have the same times too.")
    print(f"The confidences differ by {widest_gap:.2g} at most.")
    print(call := inside(emulated, "oido", "demo", "--call"), end="")
    is_put_through = "ring 311: connected" in call
    return int(bool(differing or widest_gap > CONFIDENCE_TOLERANCE or not is_put_through))


if __name__ == "__main__":
    sys.exit(main(Path(sys.argv[1]), int(sys.argv[2])))
