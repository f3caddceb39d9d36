"""Reads and writes models of every kind."""

import os
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np

from oido import models
from oido.decoder.acoustic.discrete import Discrete
from oido.decoder.acoustic.gaussians import Gaussians
from oido.decoder.acoustic.model import Model
from oido.decoder.acoustic.neural import SEQUENCE_TRAINED, NeuralNet
from oido.decoder.acoustic.scorer import Acoustics
from oido.decoder.confidence.calibration import Calibration
from oido.decoder.lexicon.letter_to_sound import LetterToSound
from oido.decoder.lexicon.lexicon import Lexicon
from oido.decoder.lexicon.phones import PhoneSet, Unit
from oido.decoder.lexicon.pronouncer import Language
from oido.decoder.models.archive import read_archive, unload, write_archive
from oido.decoder.models.phone_model import PhoneModel
from oido.decoder.models.word_model import Scale, WordModel
from oido.dsp.arrays import Arrays
from oido.dsp.foreground import CHANNELS
from oido.dsp.frontend import FrontEndSettings
from oido.errors import ModelError

# Format 2 lacks the header's `decoding` and the key phrases' calibration, and
# 1 also the upper bands and spaced blocks.
FORMAT_VERSION = 3
_NARROWBAND_NETWORK = {"beam": 60.0, "word_cost": 6.0, "quiet_cost": 6.0}
WORDS_KIND = "words"
_ACOUSTICS: dict[str, type[Gaussians | NeuralNet | Discrete]] = {
    kind.kind: kind for kind in (Gaussians, NeuralNet, Discrete)
}

Header = dict[str, Any]


def load_model(name: str | os.PathLike[str] = "en") -> Model:
    """Open the shipped model "en" or "es", or the model file at a path."""
    path = models.FOLDER / f"{name}.oido" if name in models.SHIPPED else Path(name)
    with opened(path) as (header, arrays):
        front_end = FrontEndSettings(**header["front_end"])
        assemble = _word_model if header["kind"] == WORDS_KIND else _phone_model
        return assemble(header, arrays, front_end)


def load_phone_model(name: str | os.PathLike[str]) -> PhoneModel:
    if not isinstance(model := load_model(name), PhoneModel):
        raise ModelError(f"{name}: an enrolled model has no phones")
    return model


@contextmanager
def opened(path: Path) -> Iterator[tuple[Header, Arrays]]:
    """Yield a model's content. Whatever then fails to make sense of it is reported as damage."""
    if not os.path.lexists(path):
        raise ModelError(f"{path}: no such model; give {', '.join(models.SHIPPED)} or a file")
    header, arrays = read_archive(path)
    version = header.get("format")
    if isinstance(version, int) and version > FORMAT_VERSION:
        raise ModelError(f"{path}: model format {version} needs a later release of oido")
    try:
        if version not in (1, 2, FORMAT_VERSION) or header["kind"] not in (*_ACOUSTICS, WORDS_KIND):
            raise ValueError(f"unknown format {version!r} or kind {header.get('kind')!r}")
        with np.errstate(over="raise", invalid="raise"):
            yield header, arrays
        unload(arrays)  # what was copied need not be resident twice
    except KeyError as cause:
        raise ModelError(f"{path}: damaged model: {cause} is missing") from None
    except (ArithmeticError, AttributeError, LookupError, RuntimeError, TypeError, ValueError) as e:
        raise ModelError(f"{path}: damaged model: {e}") from None


def save_model(model: PhoneModel, path: Path) -> None:
    header = _header(model, model.acoustics.kind)
    header |= {"units": model.language.units, "phones": model.phones.to_json()}
    parts: dict[str, Acoustics | Lexicon | LetterToSound | Calibration | None] = {
        "acoustics": model.acoustics,
        "lexicon": model.language.lexicon,
        "letter_to_sound": model.language.letter_to_sound,
        "calibration": model.calibration,
        "spot_calibration": model.spot_calibration,
    }
    arrays = {"prior_shape": model.prior_shape}
    for folder, part in parts.items():
        arrays |= {f"{folder}/{name}": array for name, array in part.arrays.items()} if part else {}
    write_archive(path, header, arrays)


def save_word_model(model: WordModel, path: Path, enrolment: Header, takes: Arrays) -> None:
    """`enrolment` and `takes` are kept only so that the model can be built again."""
    header = _header(model, WORDS_KIND) | {
        "measure": model.measure,
        "scale": asdict(model.scale),
        "units": [vars(unit) for unit in model.units],
        "enrolment": enrolment,
    }
    write_archive(path, header, {f"words/{n}": array for n, array in model.arrays.items()} | takes)


def _header(model: Model, kind: str) -> Header:
    return {
        "format": FORMAT_VERSION,
        "kind": kind,
        "language": model.language_code,
        "front_end": asdict(model.front_end),
        "decoding": model.decoding.stated(),
    }


def _stated_decoding(header: Header, front_end: FrontEndSettings) -> Mapping[str, Any]:
    """Earlier formats get the settings that they were released with."""
    if header["format"] > 2:
        return dict(header["decoding"])
    if header["kind"] != NeuralNet.kind:
        return {}
    return SEQUENCE_TRAINED if front_end.upper_bands else _NARROWBAND_NETWORK


def _folder(arrays: Arrays, name: str) -> Arrays:
    return {n.partition("/")[2]: array for n, array in arrays.items() if n.startswith(f"{name}/")}


def _phone_model(header: Header, arrays: Arrays, front_end: FrontEndSettings) -> PhoneModel:
    phones = PhoneSet.from_json(header["phones"])
    kind, stated = _ACOUSTICS[header["kind"]], _stated_decoding(header, front_end)
    acoustics = kind(_folder(arrays, "acoustics"), front_end.all_bands, stated)
    prior_shape = arrays["prior_shape"].astype(np.float32)
    if prior_shape.shape != (front_end.all_bands,) or not front_end.bands:
        raise ValueError("the prior spectrum does not fit the front end")
    channels = arrays["acoustics/first.weights"].shape[-1] if header["kind"] == "network" else 1
    if channels != (CHANNELS if acoustics.decoding.hears_background else 1):
        raise ValueError("the acoustics do not fit the front end")
    if phones.emission_count != acoustics.emission_count:
        raise ValueError("the phones and the acoustics differ in their number of emissions")
    guesser = _folder(arrays, "letter_to_sound")
    language = Language(
        str(header["language"]),
        Lexicon(_folder(arrays, "lexicon")),
        LetterToSound(guesser) if guesser else None,
        str(header.get("units", "phones")),
    )
    fits = (_folder(arrays, name) for name in ("calibration", "spot_calibration"))
    calibrations = (Calibration(fit) if fit else None for fit in fits)
    return PhoneModel(front_end, prior_shape, phones, acoustics, language, *calibrations)


def _word_model(header: Header, arrays: Arrays, front_end: FrontEndSettings) -> WordModel:
    units = [
        Unit(
            str(unit["name"]),
            tuple(map(int, unit["emissions"])),
            tuple((int(source), int(target), float(cost)) for source, target, cost in unit["arcs"]),
            *(
                tuple((int(s), float(cost)) for s, cost in unit[end])
                for end in ("exits", "entries")
            ),
        )
        for unit in header["units"]
    ]
    scale = Scale(**{name: float(value) for name, value in header["scale"].items()})
    if not (units and all(unit.arcs or unit.exits for unit in units) and scale.spread > 0):
        raise ValueError("it has no word, or no scale")
    own = {name: array.astype(np.float32) for name, array in _folder(arrays, "words").items()}
    measure, language = str(header["measure"]), str(header["language"])
    stated = _stated_decoding(header, front_end)
    return WordModel(front_end, measure, own, units, scale, language, stated)
