"""A language is one folder. A toy one, of sung vowels, needs no change to the source."""

import json
import shutil

import numpy as np
import pytest
import soundfile
import toy_language
from support import hear, of, oido

from oido import OidoError
from oido.config import Settings
from oido.daemon.task import Task
from oido.dialogue.answers import starts_with_no
from oido.dialogue.parties import parties_in
from oido.directory.attendant.grammars import ConversationGrammars
from oido.events import Result
from oido.files.prompts import read_prompts
from oido.languages import language, languages, numbers_of

TOY = {
    "numbers": '[words]\n1-2 = "north south"\n[rules]\ndigit = "1-2"',
    "requests": 'openings = [["east"]]',
    "answers": '[phrases]\nno = "east east"',
    "prompts": 'greeting = "Aio."',
}


@pytest.fixture(scope="module")
def toy_folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("languages")
    (folder / "toy").mkdir()
    for name, text in TOY.items():
        (folder / "toy" / f"{name}.toml").write_text(text)
    toy_language.write_corpus(folder)
    options = "--language", "toy", "--dictionary", folder / "toy.dict", "--components", 2
    process = oido("train", folder / "manifest.tsv", "--out", folder / "toy.oido", *options)
    assert process.returncode == 0, process.stderr
    (folder / "staff.csv").write_text("name,extension\nWest,12\n")
    return folder


@pytest.fixture
def toy(toy_folder, monkeypatch):
    monkeypatch.setenv("OIDO_LANGUAGES", str(toy_folder))
    return toy_folder


def sung(text):
    return toy_language.sing(text.split(), np.random.default_rng(99))


def result(text, code):
    return Result(time=0, utterance=1, text=text, accepted=True, confidence=1, language=code)


@pytest.mark.parametrize(("text", "extension"), [("east west", "12"), ("east south north", "21")])
def test_a_name_or_a_number_in_a_new_language_reaches_an_extension(toy, text, extension):
    soundfile.write(path := toy / "call.wav", sung(text), 8000)
    options = "--model", toy / "toy.oido", "--directory", toy / "staff.csv", "--any-extension"
    process = oido("recognize", "--json", *options, path)
    assert process.returncode == 0, process.stderr
    assert json.loads(process.stdout)["slots"]["extension"] == extension


def test_a_new_language_has_the_default_grammar_of_four_digits(toy):
    task = Task.load(Settings(model=str(toy / "toy.oido")), "extension")
    (heard,) = of(Result, hear(task.grammar, sung("south north north south")))
    assert [party.extension for party in parties_in(heard)] == ["2112"]


def test_a_new_language_brings_the_attendant_s_answers_and_prompts(toy):
    grammars = ConversationGrammars.from_directory(toy / "staff.csv", toy / "toy.oido")
    (heard,) = of(Result, hear(grammars.answer, sung("east east")))
    assert heard.slots == {"answer": "no"} and starts_with_no(heard)
    assert read_prompts()["toy"] == {"greeting": "Aio."}


@pytest.mark.parametrize(
    ("text", "code", "extensions"),
    [
        ("once", "es", ["11"]),
        ("once", "en", []),
        ("once once", "en", []),
        ("once", "xx", []),
        ("ten", "es", []),
        ("dos cero cuatro", "en", ["204"]),  # enrolled without --language
    ],
)
def test_number_words_count_only_in_their_own_language(text, code, extensions):
    assert [party.extension for party in parties_in(result(text, code))] == extensions


def test_a_no_counts_only_in_its_own_language():
    assert starts_with_no(result("wrong ana", "en"))
    assert not starts_with_no(result("wrong ana", "es"))
    assert not starts_with_no(result("nora", "en"))


@pytest.mark.parametrize("code", languages())
def test_each_shipped_language_has_every_prompt_and_number(code):
    assert read_prompts()[code].keys() == read_prompts()["en"].keys()
    numbers = numbers_of(code)
    assert all(numbers.digits_of(numbers.in_words(n)) == str(n) for n in range(0, 3000, 7))


def test_a_wrong_file_is_named(tmp_path, monkeypatch):
    shutil.copytree(language("en").folder, tmp_path / "xx")
    (tmp_path / "xx" / "requests.toml").write_text('greetins = "hi"')
    monkeypatch.setenv("OIDO_LANGUAGES", str(tmp_path))
    with pytest.raises(OidoError, match=r"xx/requests\.toml: .*greetins"):
        _ = language("xx").requests
