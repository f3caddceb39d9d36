"""oido train"""

from argparse import Namespace
from pathlib import Path

from oido.cli.recognition import given
from oido.decoder.dictionary import read_dictionary
from oido.decoder.model import Model, save_model
from oido.errors import OidoError
from oido.training.gaussian_training import GaussianSettings
from oido.training.recipes import SHIPPED_NETWORK_HOURS, train_own, train_shipped


def run(arguments: Namespace) -> int:
    out: Path = arguments.out
    work = arguments.work or Path(f"{out}.work")
    options = given(arguments, "algorithm", "topology", "states", "components", "tied_states")
    if arguments.shipped:
        if options or arguments.dictionary or len(arguments.corpora) > 1:
            raise OidoError("--shipped takes one corpus folder, --out, --work and --network only")
        hours = arguments.network or SHIPPED_NETWORK_HOURS
        for model in train_shipped(arguments.corpora[0], hours, work):
            _save(model, out / f"{model.language.code}.oido")
    else:
        settings = GaussianSettings(**options)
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


def _save(model: Model, path: Path) -> None:
    save_model(model, path)
    print(f"Wrote {path} ({path.stat().st_size / 1e6:.1f} MB).")
