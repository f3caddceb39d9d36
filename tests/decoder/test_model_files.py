import contextlib
import shutil
import subprocess
import sys
from importlib.resources import files
from pathlib import Path

import numpy as np
import pytest
import toy_language
from hypothesis import given
from hypothesis import strategies as st
from support import STORED, accepted, hear, of

from oido import ModelError, OidoError
from oido.decoder import Grammar, load_model
from oido.decoder.models.archive import read_archive, write_archive
from oido.decoder.models.model_file import save_model
from oido.events import Result
from oido.files.atomic import replacing

SHIPPED = {name: Path(str(files("oido.models") / f"{name}.oido")) for name in ("en", "es")}
KINDS = ["gaussians", "discrete", "network", "dtw", "itakura", "hmm", "ecgi"]


@pytest.mark.parametrize("name", SHIPPED)
def test_shipped_models_are_under_8_mb_and_survive_saving(name, tmp_path):
    assert SHIPPED[name].stat().st_size <= 8_000_000
    save_model(load_model(name), tmp_path / "copy")
    assert (tmp_path / "copy").read_bytes() == SHIPPED[name].read_bytes()


@pytest.mark.parametrize(
    "stored", [*(f"1-{kind}" for kind in KINDS), "2-network", "2-shortlists", "2-ecgi", "3-network"]
)
def test_stored_models_still_work(stored):
    """These files stand for what users have stored. Never make them again."""
    grammar = Grammar(toy_language.GRAMMAR, STORED / f"format-{stored}.oido")
    samples = toy_language.sing(["east", "west", "south"], np.random.default_rng(7))
    assert accepted(hear(grammar, samples)) == ["east west south"]


def test_the_header_states_how_to_decode(tmp_path):
    header, arrays = read_archive(STORED / "format-3-network.oido")
    write_archive(tmp_path / "m", header | {"decoding": header["decoding"] | {"beam": 77}}, arrays)
    assert load_model(tmp_path / "m").decoding.beam == 77
    for wrong in ({"beam": 0}, {"beam": "wide"}, {"hears_background": False}, {"colour": 1}):
        write_archive(tmp_path / "m", header | {"decoding": header["decoding"] | wrong}, arrays)
        with pytest.raises(ModelError, match="damaged"):
            load_model(tmp_path / "m")


def test_earlier_formats_get_the_settings_that_they_were_released_with():
    first, second = (load_model(STORED / f"format-{n}-network.oido").decoding for n in (1, 2))
    assert (first.beam, first.score_scale, first.hears_background) == (60, 1, False)
    assert (second.beam, second.score_scale, second.hears_background) == (45, 1.5, True)


@pytest.mark.parametrize("seed", range(10))
def test_a_cut_or_altered_file_is_refused(tmp_path, seed):
    data = bytearray(SHIPPED["es"].read_bytes())
    place = np.random.default_rng(seed).integers(len(data))
    data[place] ^= 0xFF
    (tmp_path / "m").write_bytes(data[:place] if seed % 2 else data)
    with pytest.raises(ModelError, match="damaged"):
        load_model(tmp_path / "m")


def test_any_array_missing_or_of_the_wrong_shape_is_refused(tmp_path):
    header, arrays = read_archive(SHIPPED["es"])
    for name in (n for n in arrays if arrays[n].size > 1 and not n.startswith("acoustics/block")):
        without = {other: arrays[other] for other in arrays if other != name}
        for broken in (without, without | {name: arrays[name].ravel()[:-1]}):
            write_archive(tmp_path / "m", header, broken)
            with pytest.raises(ModelError, match="damaged"):
                load_model(tmp_path / "m")


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda header: header.update(format=4), "needs a later release"),
        (lambda header: header["front_end"].update(window_samples=10**6), "out of range"),
        (lambda header: header["front_end"].update(hop_samples=80.5), "out of range"),
        (lambda header: header["phones"]["trees"].update(sil=[10**6]), "numbered"),
        (lambda header: header["front_end"].update(low_hz=float("nan")), "holds NaN"),
        (lambda header: header["phones"].update(questions=[]), "question"),
    ],
)
def test_a_wrong_header_is_refused(tmp_path, change, message):
    header, arrays = read_archive(SHIPPED["es"])
    change(header)
    write_archive(tmp_path / "m", header, arrays)
    with pytest.raises(ModelError, match=message):
        load_model(tmp_path / "m")


def test_a_recogniser_goes_on_when_its_model_is_copied_over(tmp_path):
    """cp empties the file first, and to read what is still mapped from it ends the process."""
    program = """if True:
        import sys, soundfile
        from oido.decoder import Grammar, Recognizer
        grammar = Grammar("< zero | one | two | four >", sys.argv[1])
        open(sys.argv[1], "w").close()
        samples, rate_hz = soundfile.read(sys.argv[2], dtype="float32")
        recognizer = Recognizer(grammar, rate=rate_hz)
        print((recognizer.feed(samples) + recognizer.finish())[-1].text)
    """
    model = shutil.copy(SHIPPED["en"], tmp_path)
    speech = SHIPPED["en"].with_name("demo") / "en-2041.wav"
    heard = subprocess.check_output([sys.executable, "-c", program, model, speech], text=True)
    assert heard == "two zero four one\n"


def test_an_interrupted_write_leaves_the_old_file(tmp_path):
    (tmp_path / "m").write_bytes(b"old")
    with pytest.raises(KeyboardInterrupt), replacing(tmp_path / "m") as file:
        file.write(b"half of the n")
        raise KeyboardInterrupt
    assert [path.read_bytes() for path in tmp_path.iterdir()] == [b"old"]


def test_kill_9_in_mid_write_leaves_the_old_model(tmp_path):
    shutil.copy(SHIPPED["es"], path := tmp_path / "m")
    program = (
        "import os, sys, pathlib; from oido.decoder.models import model_file\n"
        "os.fsync = lambda _: os.kill(os.getpid(), 9)\n"
        "model_file.save_model(model_file.load_model('en'), pathlib.Path(sys.argv[1]))"
    )
    assert subprocess.run([sys.executable, "-c", program, path]).returncode == -9
    assert path.read_bytes() == SHIPPED["es"].read_bytes()


def mutate(node, data):
    """Replace one value somewhere in a header."""
    key = data.draw(st.sampled_from(list(node) if isinstance(node, dict) else range(len(node))))
    if isinstance(node[key], dict | list) and node[key] and data.draw(st.integers(0, 5)):
        mutate(node[key], data)
    else:
        node[key] = data.draw(
            st.sampled_from(
                [0, 1, -1, 7, 10**6, 2**70, 1e300, -0.5, float("nan"), "", None, [], {}]
            )
        )


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
@pytest.mark.parametrize("kind", [*(f"1-{kind}" for kind in KINDS), "2-shortlists"])
@given(data=st.data())
def test_a_model_with_valid_checksums_and_wrong_content_is_refused_or_runs(tmp_path, kind, data):
    header, arrays = read_archive(STORED / f"format-{kind}.oido")
    name = data.draw(st.sampled_from(["", "", *arrays][: data.draw(st.sampled_from([1, 99]))]))
    changes = [
        np.ravel,
        np.transpose,
        np.zeros_like,
        np.negative,
        lambda a: a[..., None],
        lambda a: a.astype("f8"),
        lambda a: a.astype("i1"),
        lambda a: np.atleast_1d(a)[1:],
        lambda a: np.atleast_1d(a)[..., :0],
        lambda a: np.full(a.shape, 1e38, "f4"),
        lambda a: np.full(a.shape, 2**31 - 1),
    ]
    if name:
        arrays[name] = data.draw(st.sampled_from(changes))(arrays[name])
    else:
        mutate(header, data)
    write_archive(tmp_path / "m", header, arrays)
    samples = toy_language.sing(["east"], np.random.default_rng(0))
    with contextlib.suppress(OidoError):
        results = of(Result, hear(Grammar(toy_language.GRAMMAR, tmp_path / "m"), samples))
        assert all(0 <= result.confidence <= 1 for result in results)
