"""Rooms, weaker voices and echoes around a request, on synthetic voices that are not taught."""

import numpy as np
import pytest
from support import accepted, at_rate, hear, of, random_chunks, said, scene

from oido.decoder import Grammar, Recognizer
from oido.decoder.acoustic.model import Levels, Margins, TracedWord
from oido.decoder.confidence.measuring import measure
from oido.decoder.lexicon.terms import Term
from oido.events import Result, Speech, Word

NUMBER, OTHER_NUMBER, TALK = "two zero four one", "nine five three six", "what a lovely morning"


def behind(request, background, down_db):
    """The background runs from two seconds before the request until two after."""
    samples = scene(2.0, request, 2.0, noise=3e-5)
    return samples + np.resize(said(background), len(samples)) * 10 ** (-down_db / 20)


def in_room(samples, t60_s, direct_db, seed):
    length = int(8000 * t60_s)
    response = np.random.default_rng(seed).normal(size=length) * np.geomspace(1, 1e-3, length)
    response *= 10 ** (-direct_db / 20) / np.linalg.norm(response)
    response[:30] = np.arange(30) == 0
    wet = np.convolve(samples, response)
    return (0.5 * wet / np.abs(wet).max()).astype("f4")


@pytest.mark.parametrize("down_db", [20, 30])
def test_weaker_talk_is_background(four_digits, digit_loop, down_db):
    for grammar in (four_digits, digit_loop):
        assert accepted(hear(grammar, behind(NUMBER, TALK, down_db))) == [NUMBER]


def test_committed_words_of_a_weaker_voice_are_refused_apart(digit_loop):
    faint = said(OTHER_NUMBER) / 20
    samples = np.concatenate((faint, faint, faint, said(NUMBER), faint, faint))
    events = hear(digit_loop, samples)
    results = of(Result, events)
    assert (results[0].reason, accepted(events)) == ("interrupted", [NUMBER])
    assert [speech.utterance for speech in of(Speech, events)] == [*range(1, len(results) + 1)]
    assert [event.time for event in events] == sorted(event.time for event in events)
    assert of(Word, events)[0].utterance == 1
    for result in results:
        words = [word.word for word in of(Word, events) if word.utterance == result.utterance]
        assert words == result.text.split()[: len(words)]
    recognizer = Recognizer(digit_loop)
    chunked = [event for chunk in random_chunks(samples, 0) for event in recognizer.feed(chunk)]
    assert chunked + recognizer.finish() == events


def test_a_request_after_the_echo_of_a_prompt(directory):
    samples = np.concatenate((said("call peter wright") / 30, scene(0.1, "lopez", 1.0)))
    assert [r.slots["extension"] for r in of(Result, hear(directory, samples)) if r.accepted] == [
        "311"
    ]


def test_a_quiet_caller_is_heard_after_a_loud_one(four_digits):
    samples = np.concatenate((scene(NUMBER, 1.5, noise=1e-5), scene(OTHER_NUMBER, 1.0) / 30))
    assert accepted(hear(four_digits, samples)) == [NUMBER, OTHER_NUMBER]


@pytest.mark.parametrize("seed", range(3))
def test_a_first_name_grows_no_surname_from_its_tail(directory, seed):
    (result,) = of(Result, hear(directory, in_room(scene(0.4, "robert", 0.5), 0.7, -3, seed)))
    assert result.text == "Robert"


@pytest.mark.parametrize("seed", range(3))
def test_a_request_across_a_room(directory, seed):
    samples = in_room(scene(0.4, "call robert miller please", 0.5), 0.6, -4, seed)
    (result,) = of(Result, hear(directory, samples))
    assert result.accepted and result.slots["extension"] == "1290"


def test_upsampled_telephone_audio_is_heard_as_a_call_is(four_digits):
    samples = scene(0.3, NUMBER, 0.6)
    (call,), (upsampled,) = (
        of(Result, hear(four_digits, at_rate(samples, rate), rate=rate)) for rate in (8000, 16000)
    )
    assert upsampled.text == call.text == NUMBER
    assert upsampled.confidence == pytest.approx(call.confidence, abs=0.02)


@pytest.mark.parametrize("text", ["fifty minutes", "fifteen minutes"])
def test_tens_and_teens_before_a_nasal(english, text):
    grammar = Grammar("( fifteen | fifty | sixteen | sixty ) minutes", english)
    assert accepted(hear(grammar, scene(0.3, text, 0.6))) == [text]


def test_a_toss_up_between_two_numbers_gives_no_wrong_one(english):
    text = "set a timer for sixty minutes"
    grammar = Grammar("set a timer for ( sixty | sixteen ) minutes", english)
    assert accepted(hear(grammar, said(text))) in ([], [text])


@pytest.mark.parametrize(
    ("silence", "word", "others", "murmur"), [(3, 2, 2, True), (15, 0, 12, False)]
)
def test_a_word_drawn_from_a_murmur_is_told_from_one_that_is_heard(
    english, silence, word, others, murmur
):
    term = Term("mocha")
    spoken = english.pronounce([term], {})[term][0]
    costs = np.full((24, english.phones.emission_count), others, "f4")
    costs[:, 0] = silence
    for step, emission in enumerate(e for unit in spoken.units for e in unit.emissions):
        costs[2 * step : 2 * step + 2, emission] = word
    traced = [TracedWord(spoken, 0, len(costs))]
    features = measure(english.phones, costs, english.step_s, traced, Margins(40, 0, 50), Levels())
    assert (english.calibration.probability(features) < 0.5) == murmur
