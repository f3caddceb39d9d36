"""Finds a name's phones from a recording of it."""

from pathlib import Path

import numpy as np

from oido.decoder.acoustic.model import Model
from oido.decoder.acoustic.phone_loop import phone_loop
from oido.decoder.models.phone_model import PhoneModel
from oido.dsp.arrays import Floats
from oido.dsp.frontend import FrontEnd
from oido.dsp.resample import Sound
from oido.dsp.samples import Mono
from oido.errors import AudioError, ModelError
from oido.files.audio import AudioFile

MAX_RECORDING_S = 10


def phones_in_file(path: Path, model: Model) -> list[str]:
    return phones_in(read_name(path), model, str(path))


def read_name(path: Path) -> Sound:
    with AudioFile(path) as file:
        blocks = file.blocks(MAX_RECORDING_S)
        samples = Mono().push(next(blocks, b""))
        if next(blocks, None) is not None:
            raise AudioError(f"{path}: a name's recording is limited to {MAX_RECORDING_S} s")
    return Sound(samples, file.rate_hz)


def phones_in(sound: Sound, model: Model, source: str) -> list[str]:
    if not isinstance(model, PhoneModel):
        raise ModelError("an enrolled model has no phones; enrol the name as a word")
    if not (phones := phone_loop(model.phones).spell(costs_of(sound, model))):
        raise AudioError(f"{source}: no speech was heard")
    return phones


def costs_of(sound: Sound, model: PhoneModel) -> Floats:
    padded = np.pad(sound.samples, (0, sound.rate_hz // 10))
    return model.score(FrontEnd(model.front_end, sound.rate_hz).push(padded))
