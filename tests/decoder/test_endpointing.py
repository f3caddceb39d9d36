"""How much silence ends an utterance, and the settings that change it."""

import json

import numpy as np
import pytest
import soundfile
from support import STAFF, accepted, hear, of, oido, pcm, random_chunks, said, scene

from oido import OidoError
from oido.decoder import Grammar, Recognizer, Waits
from oido.directory.attendant.grammars import ConversationGrammars
from oido.events import Result

COMMANDS = ["call anna", "what a lovely morning", "yes"]


@pytest.fixture(scope="module")
def commands(english):
    return Grammar.from_sentences([*COMMANDS, "no", "good night"], english)


def wait_s(grammar, *parts):
    (result,) = of(Result, hear(grammar, scene(0.5, *parts, 2.0)))
    assert result.accepted
    return result.time - len(scene(0.5, *parts)) / 8000


@pytest.mark.parametrize("text", COMMANDS)
def test_a_finished_command_is_answered_within_160_ms(commands, text):
    assert wait_s(commands, text) <= 0.16


def test_a_number_still_waits_for_a_digit_too_many(english):
    assert wait_s(Grammar("one | two | nine", english), "nine") > 0.2


def test_a_short_silence_does_not_end_what_may_go_on(english):
    grammar = Grammar.from_sentences(["yes", "yes call anna"], english)
    assert accepted(hear(grammar, scene(0.5, "yes", 0.4, "call anna", 1.0))) == ["yes call anna"]


def test_a_whole_name_waits_for_a_last_word_but_not_for_the_look_ahead(directory):
    assert 0.3 < wait_s(directory, "call anna garcia") < 0.43
    (result,) = of(Result, hear(directory, scene(0.5, "call anna garcia", 0.3, "no", 2.0)))
    assert (result.reason, result.slots) == ("no_request", {})
    (result,) = of(Result, hear(directory, scene(0.5, "call anna garcia", 0.3, "cancel", 2.0)))
    assert (result.reason, result.slots) == ("cancelled", {})


def test_a_lone_cancel_does_not_swallow_the_next_request(directory):
    events = hear(directory, scene(0.5, "cancel", 1.1, "call anna garcia", 1.0))
    assert [result.reason for result in of(Result, events)] == ["cancelled", None]


@pytest.mark.parametrize("seed", range(3))
def test_any_chunking_finds_the_same_ends(commands, seed):
    data = pcm(scene(0.4, COMMANDS[0], 0.15 + 0.2 * seed, COMMANDS[1], 0.9, COMMANDS[2], 0.5))
    recognizer = Recognizer(commands)
    events = [e for chunk in random_chunks(data, seed, 3000) for e in recognizer.feed(chunk)]
    assert events + recognizer.finish() == hear(commands, data)
    assert accepted(events) == COMMANDS


def test_a_hurried_result_comes_with_the_sample_that_its_time_names(commands):
    recognizer, samples = Recognizer(commands), scene(0.4, "yes", 0.4)
    lags = [recognizer.time - e.time for s in samples.reshape(-1, 1) for e in recognizer.feed(s)]
    assert len(lags) > 3
    assert lags == pytest.approx([0] * len(lags), abs=2e-4)


@pytest.mark.parametrize(
    ("grammar", "text"),
    [("commands", "call anna"), ("four_digits", "two zero four one"), ("directory", "call anna")],
)
def test_notice_is_given_of_a_result_and_seldom_otherwise(request, grammar, text):
    recognizer, samples = Recognizer(request.getfixturevalue(grammar)), scene(1.0, text, 2.0)
    notices = []
    for start in range(0, len(samples), 160):
        if of(Result, recognizer.feed(samples[start : start + 160])):
            break
        notices.append(recognizer.result_is_near)
    assert all(notices[-3:])
    assert np.mean(notices[: 50 + len(said(text)) // 160]) < 0.1


@pytest.mark.parametrize("noise", [3e-4, 1e-2])
@pytest.mark.parametrize(
    ("grammar", "text"),
    [("commands", "call anna"), ("four_digits", "two zero four one"), ("directory", "call anna")],
)
def test_audio_held_back_for_the_notice_makes_no_result_late(request, grammar, text, noise):
    recognizer = Recognizer(request.getfixturevalue(grammar))
    samples, results, feeds = scene(1.0, text, 2.0, noise=noise), [], 0
    while not results and len(samples):
        count = 160 * max(1, int(recognizer.notice_s / 0.02))
        results = of(Result, recognizer.feed(samples[:count]))
        samples, feeds = samples[count:], feeds + 1
    assert recognizer.time - results[0].time < 0.021
    assert feeds < 0.6 * recognizer.time / 0.02


@pytest.mark.parametrize(
    ("wait", "grammar", "first", "second"),
    [
        ("finished_s", "yes | no", "yes", "no"),
        ("may_continue_s", "( yes [no] )", "yes", "no"),
        ("unfinished_s", "( yes no )", "yes", "no"),
        ("between_digits_s", "( $oido.digits )", "four", "nine"),
        ("between_digits_s", "( $oido.digit $oido.digit )", "four", "nine"),
        ("between_digits_s", "( $oido.digit )", "four", "nine"),
    ],
)
def test_each_wait_can_be_lengthened(english, wait, grammar, first, second):
    grammar, waits = Grammar(grammar, english), Waits(**{wait: 2.5})
    samples = scene(0.3, first, 2.1, second, 3.5)
    assert len(of(Result, hear(grammar, samples))) == 2
    assert len(of(Result, hear(grammar, samples, waits=waits))) == 1
    alone = scene(0.3, first)
    (result,) = of(Result, hear(grammar, scene(0.3, first, 3.5), waits=waits))
    assert 2.4 < result.time - len(alone) / 8000 < 2.85  # the look-ahead may come on top


def test_a_longer_wait_for_digits_does_not_slow_a_command(commands):
    samples, waits = scene(0.3, "yes", 1.0), Waits(between_digits_s=3, unfinished_s=3)
    assert hear(commands, samples, waits=waits) == hear(commands, samples)


def test_the_attendant_s_quick_answer_yields_to_a_longer_wait(english):
    grammar = ConversationGrammars.from_directory(STAFF, english).request
    samples = scene(0.3, "call anna", 1.2, "lopez", 2.5)
    assert len(of(Result, hear(grammar, samples))) == 2
    assert len(of(Result, hear(grammar, samples, waits=Waits(may_continue_s=2)))) == 1


def test_the_flags_set_the_waits(tmp_path):
    soundfile.write(path := tmp_path / "slow.wav", scene(0.3, "four", 2.1, "nine", 0.5), 8000)
    line = json.loads(oido("recognize", "--json", "--wait-between-digits", 3, path).stdout)
    assert [result["text"] for result in line["results"]] == ["four nine"]


@pytest.mark.parametrize("seconds", [0, -1, 6, float("nan"), "2", True])
def test_a_wrong_wait_is_refused_by_name(seconds):
    with pytest.raises(OidoError, match="unfinished_s must be"):
        Waits(unfinished_s=seconds)
