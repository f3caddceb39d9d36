import numpy as np
import pytest
from support import random_chunks, said, scene

from oido.dsp.echo.guard import LINE, ROOM, EchoGuard

PROMPT = scene("call robert miller please", "what a lovely morning", noise=0)
HISS = scene(len(PROMPT) / 8000 + 1.5)


def placed(samples, at_s):
    start = round(at_s * 8000)
    return np.pad(samples, (start, len(HISS)))[: len(HISS)].astype("f4")


def guarded(heard, guard=None, cut=lambda samples: [samples]):
    guard = guard or EchoGuard(8000, LINE)
    guard.play(PROMPT, guard.samples_taken)
    return np.concatenate([*map(guard.push, cut(heard)), guard.flush()])


def decibels(samples):
    return 10 * np.log10(np.mean(np.square(samples)))


@pytest.mark.parametrize("delay_s", [0.0, 0.02, 0.137, 0.3, 0.45, 0.7])
@pytest.mark.parametrize("loss_db", [6, 15, 30])
def test_an_echo_alone_leaves_only_noise(delay_s, loss_db):
    echo = np.convolve(PROMPT, [0.7, 0.5, -0.3, 0.1]) * 10 ** (-loss_db / 20)
    passed = guarded(placed(echo, delay_s) + HISS)
    assert len(passed) == len(HISS)
    assert np.abs(passed).max() < 2 * np.abs(HISS).max()


def test_a_voice_weaker_than_the_echo_comes_through_whole_and_clean():
    voice = placed(0.1 * said("lopez"), 1.2)
    passed = guarded(placed(0.18 * PROMPT, 0.11) + voice + HISS)
    span = slice(9600, 9600 + len(said("lopez")))
    assert decibels((passed - voice)[span]) < decibels(voice[span]) - 18


def test_the_output_does_not_depend_on_the_chunks():
    heard = placed(0.1 * PROMPT, 0.2) + placed(said("lopez"), 0.9) + HISS
    assert np.array_equal(guarded(heard), guarded(heard, cut=lambda s: random_chunks(s, 1)))


def test_in_a_room_the_first_prompt_teaches_how_loud_a_talker_must_be():
    tail = np.random.default_rng(0).standard_normal(2400) * np.exp(-np.arange(2400) / 400)
    echo = placed(np.convolve(PROMPT, np.r_[0.3, 0.004 * tail]), 0.15) + HISS
    guard, voice = EchoGuard(8000, ROOM), placed(said("lopez"), 1.0)
    assert np.abs(guarded(echo, guard)).max() < 0.003
    guard.release(0)
    assert np.abs(guarded(echo, guard)).max() < 0.003
    assert decibels(guarded(echo + voice, guard)) == pytest.approx(decibels(voice), abs=1)


def through_a_room(samples, seed, reverberation_s):
    """With a direct sound 6 dB under the rest, and as much energy as went in."""
    seconds = np.arange(round(reverberation_s * 8000)) / 8000
    tail = np.random.default_rng(seed).standard_normal(len(seconds))
    tail *= 10 ** (-3 * seconds / reverberation_s)
    return np.convolve(samples, np.r_[0.45, 0.9 * tail / np.linalg.norm(tail)])


@pytest.mark.parametrize("delay_s", [0.03, 0.2, 0.7])
@pytest.mark.parametrize(("loss_db", "reverberation_s"), [(15, 0.3), (15, 0.9), (30, 0.6)])
def test_a_speakerphones_echo_leaves_only_noise(delay_s, loss_db, reverberation_s):
    echo = through_a_room(PROMPT, loss_db, reverberation_s) * 10 ** (-loss_db / 20)
    heard = placed(echo, delay_s) + HISS
    passed = guarded(heard)
    assert len(passed) == len(HISS)
    assert np.abs(passed).max() < np.abs(heard).max() / 4
    assert abs(np.corrcoef(passed, heard)[0, 1]) < 0.1


@pytest.mark.parametrize(("gain", "at_s", "echo_gain"), [(1, 1.4, 0.1), (0.1, 0.3, 0)])
def test_a_voice_that_is_no_echo_comes_through_from_its_start(gain, at_s, echo_gain):
    """Over a speakerphone's echo; and on a clean line, where at first it could pass for one."""
    voice = placed(gain * said("lopez"), at_s)
    passed = guarded(placed(echo_gain * through_a_room(PROMPT, 0, 0.5), 0.2) + voice + HISS)
    start = round(at_s * 8000)
    for span in (slice(start, start + 1200), slice(start, start + len(said("lopez")))):
        assert decibels((passed - voice)[span]) < decibels(voice[span]) - 6
