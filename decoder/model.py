"""A model: all that is needed to recognise one language, in one file."""

import os
from dataclasses import asdict, dataclass
from importlib.resources import files
from pathlib import Path
from typing import Any

import numpy as np

from oido.decoder.acoustics import Acoustics, Arrays
from oido.decoder.archive import read_archive, write_archive
from oido.decoder.calibration import Calibration
from oido.decoder.gaussians import Gaussians
from oido.decoder.letter_to_sound import LetterToSound
from oido.decoder.lexicon import Lexicon
from oido.decoder.neural import NeuralNet
from oido.decoder.phones import PhoneSet
from oido.decoder.pronouncer import Language
from oido.dsp.arrays import Floats
from oido.dsp.frontend import FrontEndSettings
from oido.errors import ModelError

FORMAT_VERSION = 1
SHIPPED_MODELS = ("en", "es")
_KINDS: dict[str, type[Gaussians] | type[NeuralNet]] = {
    kind.kind: kind for kind in (Gaussians, NeuralNet)
}


@dataclass(frozen=True, eq=False, repr=False)
class Model:
    """Get one from `load_model`. It never changes, so any number of recognisers can share it."""

    front_end: FrontEndSettings
    prior_shape: Floats
    phones: PhoneSet
    acoustics: Acoustics
    language: Language
    calibration: Calibration | None = None

    @property
    def step_s(self) -> float:
        """The time between two rows of costs."""
        return self.front_end.hop_s * self.acoustics.frames_per_step


def load_model(name: str | os.PathLike[str] = "en") -> Model:
    """Open the shipped model "en" or "es", or the model file at a path."""
    path = Path(str(files("oido.models") / f"{name}.oido") if name in SHIPPED_MODELS else name)
    if not path.exists():
        raise ModelError(f"{path}: no such model; give {', '.join(SHIPPED_MODELS)} or a file")
    header, arrays = read_archive(path)
    version = header.get("format")
    if isinstance(version, int) and version > FORMAT_VERSION:
        raise ModelError(f"{path}: model format {version} needs a later release of oido")
    try:
        return _assemble(header, arrays)
    except KeyError as cause:
        raise ModelError(f"{path}: damaged model: {cause} is missing") from None
    except (ArithmeticError, AttributeError, LookupError, RuntimeError, TypeError, ValueError) as e:
        raise ModelError(f"{path}: damaged model: {e}") from None


def save_model(model: Model, path: Path) -> None:
    header = {
        "format": FORMAT_VERSION,
        "kind": model.acoustics.kind,
        "language": model.language.code,
        "front_end": asdict(model.front_end),
        "phones": model.phones.to_json(),
    }
    parts = {
        "acoustics": model.acoustics,
        "lexicon": model.language.lexicon,
        "letter_to_sound": model.language.letter_to_sound,
        "calibration": model.calibration,
    }
    arrays = {
        f"{folder}/{name}": array
        for folder, part in parts.items()
        if part is not None
        for name, array in part.arrays.items()
    }
    write_archive(path, header, {"prior_shape": model.prior_shape, **arrays})


def _assemble(header: dict[str, Any], arrays: Arrays) -> Model:
    def folder(prefix: str) -> Arrays:
        return {n.removeprefix(prefix): a for n, a in arrays.items() if n.startswith(prefix)}

    if header["format"] != FORMAT_VERSION or header["kind"] not in _KINDS:
        raise ValueError(f"unknown format {header['format']!r} or kind {header['kind']!r}")
    front_end = FrontEndSettings(**header["front_end"])
    phones = PhoneSet.from_json(header["phones"])
    acoustics = _KINDS[header["kind"]](folder("acoustics/"), front_end.bands)
    prior_shape = arrays["prior_shape"].astype(np.float32)
    if prior_shape.shape != (front_end.bands,):
        raise ValueError("the prior spectrum does not fit the front end")
    if phones.emission_count != acoustics.emission_count:
        raise ValueError("the phones and the acoustics differ in their number of emissions")
    guesser, calibration = folder("letter_to_sound/"), folder("calibration/")
    language = Language(
        str(header["language"]),
        Lexicon(folder("lexicon/")),
        LetterToSound(guesser) if guesser else None,
    )
    return Model(
        front_end,
        prior_shape,
        phones,
        acoustics,
        language,
        Calibration(calibration) if calibration else None,
    )
