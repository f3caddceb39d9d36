"""An office's own recordings, each named after a stretch of a prompt or after an extension."""

import logging
from collections.abc import Collection
from pathlib import Path

import numpy as np

from oido.dsp.arrays import Floats
from oido.dsp.resample import RATE_HZ, resample
from oido.dsp.samples import Mono
from oido.errors import AudioError, OidoError
from oido.files.audio import AudioFile

_LONGEST_S = 30
_NOT_SOUND = ".txt", ".md", ".toml", ".ini", ".db"

_log = logging.getLogger("oido")


def find_recordings(folder: Path, labels: Collection[str]) -> dict[str, Path]:
    try:
        files = sorted(p for p in folder.iterdir() if p.is_file() and not p.name.startswith("."))
    except OSError as cause:
        raise OidoError(f"the folder of recordings, {folder}: {cause.strerror}") from None
    found: dict[str, Path] = {}
    for path in (path for path in files if path.suffix.lower() not in _NOT_SOUND):
        if (label := path.stem.lower()) not in labels:
            _log.warning("%s: not used, as no prompt or extension is called %r", path, label)
        elif found.setdefault(label, path) != path:
            raise OidoError(f"{path}: {found[label].name} is for the same words; remove one")
    if not found:
        raise OidoError(f"{folder}: has no recording named like greeting.wav or 204.wav")
    return found


def read_recording(path: Path, rate_hz: int = RATE_HZ) -> Floats:
    blocks: list[Floats] = []
    try:
        with AudioFile(path) as file:
            mono = Mono()
            for block in file.blocks(1.0):
                blocks.append(mono.push(block))
                if sum(map(len, blocks)) > _LONGEST_S * file.rate_hz:
                    raise OidoError(f"{path}: past the limit of {_LONGEST_S} s")
    except AudioError as cause:
        raise OidoError(str(cause)) from None
    if not any(block.any() for block in blocks):
        raise OidoError(f"{path}: has no sound in it")
    return resample(np.concatenate(blocks), file.rate_hz, rate_hz)
