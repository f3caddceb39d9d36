"""The sequence criterion against plain enumeration, and the rooms and lines of training."""

import itertools

import numpy as np
import pytest
from pytest import approx

from oido.training.augment.excerpts import gate_words
from oido.training.augment.rooms import draw_room, from_direct_path
from oido.training.augment.signals import trail_off
from oido.training.neural._sequence import (
    filter_gradients,
    filter_steps,
    occupy_all,
    occupy_labelled,
)

STEPS, STATES = 6, 3
LIKELIHOODS = np.random.default_rng(0).uniform(0.05, 1, (STEPS, STATES)).astype("f4")


def shares_by_enumeration(weight_of):
    shares = np.zeros((STEPS, STATES))
    for path in itertools.product(range(STATES), repeat=STEPS):
        shares[range(STEPS), path] += weight_of(path) * LIKELIHOODS[range(STEPS), path].prod()
    return shares / shares.sum(axis=1, keepdims=True)


def test_shares_over_all_sequences():
    bigram = np.array([[0.6, 0.4, 0], [0, 0.3, 0.7], [0.5, 0.2, 0.3]], "f4")
    priors, (sources, targets) = np.array([0.5, 0.3, 0.2], "f4"), np.nonzero(bigram)
    arcs = np.array([0, 2, 4, 7], "i4"), targets.astype("i4"), bigram[sources, targets]
    plain = shares_by_enumeration(lambda path: priors[path[0]] * bigram[path[:-1], path[1:]].prod())
    assert occupy_all(LIKELIHOODS, priors, *arcs) == approx(plain, abs=1e-3)


def test_shares_over_the_labelled_sequence():
    labels, stays = np.array([0, 0, 1, 1, 2, 2], "i4"), np.array([0.8, 0.5, 0.3], "f4")

    def weight_of(path):
        near = all(path[t] in labels[max(0, t - 1) : t + 2] for t in range(STEPS))
        in_order = [state for state, _ in itertools.groupby(path)] == [0, 1, 2]
        return near * in_order * np.prod([stays[a] for a, b in itertools.pairwise(path) if a == b])

    plain = shares_by_enumeration(weight_of)
    assert occupy_labelled(LIKELIHOODS, labels, stays, 1) == approx(plain, abs=1e-5)


@pytest.mark.parametrize("measured", [False, True])
def test_drawn_rooms_reach_from_near_to_far(measured):
    chance = np.random.default_rng(0)
    real = [np.concatenate((np.zeros(500), draw_room([], chance))) for _ in range(10 * measured)]
    rooms = [draw_room(real, chance) for _ in range(100)]
    direct = np.array([(room[:80] ** 2).sum() for room in rooms])
    assert [(room**2).sum() for room in rooms] == approx([1] * 100, abs=1e-3)
    assert (direct < 0.12).any() and (direct > 0.8).any()


def test_a_further_microphone_loses_only_the_direct_path():
    response = np.full(1000, 0.01, "f4")
    response[300] = 1
    near, far = from_direct_path(response), from_direct_path(response, -20)
    assert (near.argmax(), far.max(), far[100]) == approx((40, 0.1, near[100]))


def test_a_gate_mutes_faint_edges_and_leaves_each_state_a_step():
    states = np.repeat([0, 7, 8, 9, 0], [5, 10, 20, 6, 5])
    levels = np.repeat([1e-4, 1e-3, 1, 1e-3, 1e-4], [5, 10, 20, 6, 5]).astype("f4")
    samples, kept = gate_words(levels.repeat(160), states, np.random.default_rng(0))
    assert kept.tolist() == np.repeat([0, 7, 8, 9, 0], [5, 2, 20, 2, 5]).tolist()
    assert samples[: 160 * len(kept) : 160].tolist() == (kept == 8).tolist()


def test_a_voice_trails_off_by_less_than_a_background_voice_lies_under_it():
    gains = trail_off(np.ones(1000, "f4"), np.random.default_rng(0))
    assert gains[0] == 1 and 0.2 <= gains[-1] <= 0.6 and (np.diff(gains) <= 0).all()


def test_the_filter_and_its_gradients_against_plain_sums():
    chance = np.random.default_rng(0)
    steps, gradient = chance.standard_normal((2, 12, 4), "f4")
    taps, ages = chance.standard_normal((3, 4), "f4"), np.r_[-1, 0:6, -1, 0:4]
    plain, of_steps, of_taps = np.zeros_like(steps), np.zeros_like(steps), np.zeros_like(taps)
    for t, back in itertools.product(range(12), range(3)):
        if 2 * back <= ages[t]:
            plain[t] += taps[2 - back] * steps[t - 2 * back]
            of_steps[t - 2 * back] += taps[2 - back] * gradient[t]
            of_taps[2 - back] += steps[t - 2 * back] * gradient[t]
    assert filter_steps(steps, taps, ages, 2) == approx(plain, abs=1e-5)
    found = filter_gradients(steps, taps, ages, 2, gradient)
    assert np.vstack(found) == approx(np.vstack((of_steps, of_taps)), abs=1e-5)
