"""An office that answers in English and Spanish."""

from dataclasses import replace

import numpy as np
import pytest
import soundfile
from callers import Utterance, converse
from support import STAFF, of, said

from oido import OidoError, models
from oido.config import Settings, Switchboard
from oido.daemon.task import Task
from oido.decoder.multilingual import Rival
from oido.dialogue.flow import InLanguage
from oido.dialogue.parties import Party
from oido.dialogue.prompts import Words
from oido.directory.language_choice import choose
from oido.events import Prompt, Result

OFFICE = """languages = ["en", "es"]
[[route]]
name.en = "Billing"
name.es = "Facturación"
extension = "510"
phrases.es = ["factura"]
[[route]]
name = "Emergency"
extension = "620"
urgent = true
phrases.es = ["emergencia"]
"""
HELLO = "Hello. Who would you like to speak to?"
HOLA = "Hola. ¿Con quién desea hablar?"
MILLER = "call robert miller please"


def load(folder, text=OFFICE, **settings):
    (office := folder / "office.toml").write_text(text)
    settings = Settings(directory=STAFF, office=office, audiosocket="-", **settings)
    return Task.load_attendant(settings, "extension")


@pytest.fixture(scope="module")
def office(tmp_path_factory):
    return load(tmp_path_factory.mktemp("office"))


def ring(task, *turns, sure=0.5, barge_in_s=None):
    task = replace(task, settings=replace(task.settings, switchboard=Switchboard(sure=sure)))
    replies = (turn if turn.isdigit() else Utterance.of(said(turn), 8000) for turn in turns)
    chance = np.random.default_rng(0)
    record = converse(task, lambda _: next(replies, None), chance, barge_in_s=barge_in_s)
    return [p.text for p in of(Prompt, record.events)], record.call.extension, record.call.language


@pytest.mark.parametrize(
    ("turns", "prompts", "extension", "language"),
    [
        ([MILLER], ["Putting you through to Robert Miller."], "1290", "en"),
        (["con ana garcia"], ["Le paso con Ana García."], "204", "es"),
        (["mi factura"], ["Le paso con Facturación."], "510", "es"),
        (["para espanol", "311"], [HOLA, "Le paso con Ana López."], "311", "es"),
        (["9", "0"], [HOLA, "Un momento, le paso con la operadora."], "0", "es"),
        (
            ["9", "english please", "204"],
            [HOLA, HELLO, "Putting you through to Ana García."],
            "204",
            "en",
        ),
    ],
    ids=["stays", "speaks it", "key phrase", "names it", "presses its key", "comes back"],
)
def test_a_caller_goes_on_in_their_language(office, turns, prompts, extension, language):
    greeting = f"{HELLO} Para español, pulse 9."
    assert ring(office, *turns) == ([greeting, *prompts], extension, language)


def test_a_question_is_asked_again_in_the_language_that_is_named(office):
    prompts, *ending = ring(office, MILLER, "para espanol", "1", sure=1.1)
    assert prompts[2].startswith("¿Ha dicho Robert Miller?")
    assert ending == ["1290", "es"]


_TOO_WEAK = pytest.mark.xfail(strict=True, reason="it is heard right, but too weakly to change on")


@pytest.mark.parametrize(
    ("turn", "to"),
    [pytest.param("si eso es", "1290", marks=_TOO_WEAK), ("es una emergencia", "620")],
)
def test_a_question_may_be_answered_in_the_other_language(office, turn, to):
    prompts, *ending = ring(office, MILLER, turn, sure=1.1)
    assert prompts[1].startswith("Did you say Robert") and prompts[2].startswith("Le paso")
    assert ending == [to, "es"]


def test_who_spoke_over_the_offer_in_vain_hears_it_after_all(office):
    prompts, *_ = ring(office, "what a lovely morning", "0", barge_in_s=1.2)
    assert prompts[1].startswith("Please repeat") and prompts[1].endswith("pulse 9.")


def result(confidence, language=None, **slots):
    common = {"time": 0, "utterance": 1, "text": "", "accepted": confidence >= 0.5}
    return Result(**common, confidence=confidence, language=language, slots=slots)


def test_a_name_alone_changes_no_language_and_a_homophone_is_confirmed():
    unsure, sure = result(0.6, extension="1"), result(0.99, extension="1")
    assert choose(unsure, Rival(result(1, "es", extension="2"), 0)) is unsure
    assert choose(unsure, Rival(result(0.7, "es", extension="2"), 1)) is unsure
    assert choose(unsure, Rival(result(1, "es", extension="2"), 1)).language == "es"
    talk, mumble = result(0, "es"), result(0)
    chosen = [choose(mumble, Rival(talk, 0, *how)) for how in ((80, 2), (80, 0.5), (10, 2))]
    assert chosen == [talk, mumble, mumble]
    asked = choose(sure, Rival(result(1, "es", answer="yes"), 0.3))
    assert (asked.slots, asked.accepted, asked.is_sure(0)) == (sure.slots, True, False)


def test_the_first_language_greets_and_an_edit_keeps_both(tmp_path):
    task = load(tmp_path, 'languages = ["es", "en"]')
    task = task.with_staff(task.read_staff)
    prompts, *ending = ring(task, MILLER)
    assert prompts[0] == f"{HOLA} For English, press 9."
    assert ending == ["1290", "en"]
    with pytest.raises(OidoError, match="lack that of the model"):
        load(tmp_path, 'languages = ["es"]', model=str(models.FOLDER / "en.oido"))


def test_each_language_has_its_recorded_prompts_and_both_have_the_names(tmp_path):
    (tmp_path / "sounds" / "es").mkdir(parents=True)
    for name, seconds in (("greeting", 3), ("es/greeting", 4), ("204", 5)):
        tone = np.sin(np.arange(8000 * seconds)) / 4
        soundfile.write(tmp_path / "sounds" / f"{name}.wav", tone, 8000)
    speaker = load(tmp_path, recordings=tmp_path / "sounds").speaker
    parts = Words("Hi", "greeting"), Party("204", "Ana García")
    sounds = [speaker.sound_of(InLanguage(code, part)) for code in ("en", "es") for part in parts]
    assert [round(len(sound.result()) / 8000) for sound in sounds] == [3, 5, 4, 5]
