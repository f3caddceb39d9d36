"""oido train"""

from argparse import Namespace
from dataclasses import fields
from pathlib import Path
from typing import Any

from oido.cli.settings import given
from oido.decoder.lexicon.dictionary import read_dictionary
from oido.decoder.models.model_file import save_model
from oido.decoder.models.phone_model import PhoneModel
from oido.errors import OidoError
from oido.training.hmm.gaussians import GaussianSettings
from oido.training.recipes import (
    SHIPPED_NETWORK_HOURS,
    train_own,
    train_shipped,
    train_shipped_origins,
)


def run(arguments: Namespace) -> int:
    out: Path = arguments.out
    work = arguments.work or Path(f"{out}.work")
    if arguments.afresh and not arguments.shipped:
        raise OidoError("--afresh goes with --shipped")
    if arguments.shipped:
        if _options(arguments) or arguments.dictionary or len(arguments.corpora) > 1:
            raise OidoError("--shipped takes one corpus folder, --out, --work and --network only")
        hours = arguments.network or SHIPPED_NETWORK_HOURS
        for model in train_shipped(arguments.corpora[0], hours, work, arguments.afresh):
            _save(model, out / f"{model.language.code}.oido")
        print(f"Wrote {train_shipped_origins(out)}.")
    else:
        halves = arguments.units == "demisyllables"
        if halves and arguments.language != "es":
            raise OidoError("demisyllables are for Spanish; add --language es")
        if arguments.network and (halves or arguments.emissions == "discrete"):
            raise OidoError("--network goes with phones and Gaussian emissions")
        if arguments.shortlist and (arguments.network or arguments.emissions == "discrete"):
            raise OidoError("--shortlist goes with Gaussian emissions, and no --network")
        settings = gaussian_settings(arguments)
        if out.is_dir():
            raise OidoError(f"{out} is a folder; --out names the model's file")
        if arguments.network and settings.states != 3:
            raise OidoError("--network needs three states for each phone")
        dictionary = read_dictionary(arguments.dictionary) if arguments.dictionary else {}
        hours = arguments.network or 0
        _save(
            train_own(arguments.corpora, arguments.language, dictionary, settings, hours, work), out
        )
    print(f"{work} holds only caches and checkpoints, and can be deleted.")
    return 0


def gaussian_settings(arguments: Namespace) -> GaussianSettings:
    halves = arguments.units == "demisyllables"
    defaults: dict[str, Any] = {"topology": "bakis", "tied_states": 0} if halves else {}
    return GaussianSettings(**defaults | _options(arguments))


def _options(arguments: Namespace) -> dict[str, Any]:
    return given(arguments, *(each.name for each in fields(GaussianSettings)))


def _save(model: PhoneModel, path: Path) -> None:
    save_model(model, path)
    print(f"Wrote {path} ({path.stat().st_size / 1e6:.1f} MB).")
