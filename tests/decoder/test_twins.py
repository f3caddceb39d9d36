"""The decoder's smaller compiled loops, each against a plain twin or all paths enumerated."""

import itertools

import numpy as np
import pytest
from pytest import approx
from support import scene

from oido.decoder.acoustic._phone_loop import best_states, pool_costs
from oido.decoder.acoustic._shortlists import score_shortlists
from oido.decoder.acoustic._trellis import forward_backward, viterbi
from oido.decoder.endpoint._stepper import Stepper
from oido.decoder.endpoint._trackers import Fade, Peaks
from oido.decoder.search._search import Search
from oido.decoder.search.options import SearchOptions
from oido.dsp.frontend import FrontEnd

SOURCES, TARGETS = (np.ascontiguousarray(each, "i4") for each in np.nonzero(np.ones((3, 3))))
PATHS = np.array([*itertools.product(range(3), repeat=5)])


@pytest.fixture(params=range(3))
def chance(request):
    return np.random.default_rng(request.param)


def test_the_trellis(chance):
    costs, emissions = chance.uniform(0, 3, (5, 2)).astype("f4"), np.array([1, 0, 1], "i4")
    arcs, entries, exits = chance.uniform(0, 2, (3, 3)), *chance.uniform(0, 2, (2, 3))
    totals = costs[range(5), emissions[PATHS]].sum(axis=1) + entries[PATHS[:, 0]]
    totals += arcs[PATHS[:, :-1], PATHS[:, 1:]].sum(axis=1) + exits[PATHS[:, -1]]
    graph, weights = (emissions, SOURCES, TARGETS), (arcs.ravel(), entries, exits)
    assert viterbi(costs, *graph, *weights, path := np.empty(5, "i4")) == approx(totals.min())
    assert np.array_equal(path, PATHS[totals.argmin()])

    shares, occupancy, counts = np.exp(-totals), np.zeros((5, 3)), np.zeros(9)
    likelihoods, *rest = (np.exp(-each.astype(float)) for each in (costs, *weights))
    total = forward_backward(likelihoods, *graph, *rest, occupancy, counts)
    assert total == approx(np.log(shares.sum()), abs=1e-5)
    shares /= shares.sum()
    assert occupancy == approx(np.tensordot(shares, np.eye(3)[PATHS], 1), abs=1e-5)
    taken = np.eye(9)[3 * PATHS[:, :-1] + PATHS[:, 1:]].sum(axis=1)
    assert counts == approx(shares @ taken, abs=1e-5)


def test_the_phone_loop(chance):
    costs, members = chance.uniform(0, 14, (5, 6)).astype("f4"), np.array([4, 0, 1, 5, 2, 3], "i4")
    least, summed = pool_costs(costs, members, np.array([2, 3, 6], "i4"), np.array([0, 0, 1], "i4"))
    states = np.split(costs[:, members], [2, 3], axis=1)
    assert np.array_equal(least.T, [state.min(axis=1) for state in states])
    phones = np.exp(-costs[:, members]).reshape(5, 2, 3).sum(axis=2)
    assert summed == approx(phones, rel=0.02, abs=1e-4)

    # State 3 joins the phones: 1 and 2 lead to it, and it leads to 0 and 2.
    arcs = (0, 0), (0, 1), (1, 1), (2, 2), (1, 3), (2, 3), (3, 0), (3, 2)
    sources, targets = np.array(arcs, "i4").T.copy()
    arc_costs, moves = chance.uniform(0, 5, len(arcs)).astype("f4"), np.full((4, 4), np.inf)
    moves[sources, targets] = arc_costs
    moves = np.minimum(moves, moves[:, [3]] + moves[[3]])
    totals = least[range(5), PATHS].sum(axis=1) + moves[PATHS[:, :-1], PATHS[:, 1:]].sum(axis=1)
    assert np.array_equal(best_states(least, sources, targets, arc_costs), PATHS[totals.argmin()])


def test_shortlists(chance):
    frames, terms = (chance.normal(size=shape).astype("f4") for shape in ((6, 16), (4, 2, 16)))
    shortlists, cells = np.array([[0, 1, 4], [3, 6, 7]], "i4"), np.arange(6, dtype="i4") % 2
    score_shortlists(frames, terms, shortlists, cells, 0.5, costs := np.full((6, 4), 99, "f4"))
    for frame, cell, row in zip(frames, cells, costs, strict=True):
        is_listed = np.isin(np.arange(8), shortlists[cell]).reshape(4, 2)
        scores = np.logaddexp.reduce(np.where(is_listed, terms @ frame, -np.inf), axis=1)
        assert row == approx(np.minimum(0.5 * (scores.max() - scores), 99), abs=1e-3)


def test_the_fade(chance):
    levels = chance.choice([1, 0.2, 0.01], 300, p=[0.05, 0.1, 0.85]).astype("f4")
    counts = [0]
    for is_low in levels < 0.1 * np.maximum.accumulate(levels):
        counts.append(counts[-1] + 1 if is_low else 0)
    fade, frames, stops = Fade(0.1), levels[:, None].repeat(3, axis=1), [0]
    while stops[-1] < 300:
        stops.append(stops[-1] + fade.take(frames[stops[-1] :], 4, 6))
        assert fade.frames == counts[stops[-1]]
    assert stops[1:-1] == [end for end in range(300) if 4 <= counts[end] <= 6]


def test_the_peaks(chance):
    levels, peaks = chance.normal(0.3, 1, 100).cumsum().astype("f4"), Peaks()
    tops = np.maximum.accumulate(levels)
    is_top = np.diff(tops, prepend=-np.inf) > 0
    plain = [n + 1 for n in range(1, 100) if is_top[n - 1] and not is_top[n] and tops[n] > 5]
    stops = [0]
    while stop := peaks.take(levels, stops[-1], 5):
        stops.append(stop)
    assert stops[1:] == plain and (peaks.top, peaks.age) == (tops[-1], 99 - levels.argmax())


def test_the_stepper(english, four_digits):
    costs = english.score(FrontEnd(english.front_end).push(scene(0.3, "two zero four one", 0.6)))
    silence, due_steps = english.pauses()[-1].emissions[0], [99, 3, 99, 99, 99, 8]
    plain, search = (Search(four_digits.space.graph, SearchOptions(beam=60)) for _ in range(2))
    quiet = speech = 0
    expected = []
    for number, row in enumerate(costs, 1):
        before = plain.best_text_hash(), plain.agreed_words
        plain.advance(row)
        quiet, speech = (quiet + 1, 0) if row[silence] < 6 else (0, speech + 1)
        place = min([*(p for p in range(1, 6) if plain.lag(p) < 8), plain.place()])
        has_news = before != (plain.best_text_hash(), plain.agreed_words) or speech == 5
        if has_news or max(plain.pause_steps(), quiet) >= due_steps[place] or number >= 110:
            expected.append((number, place, quiet, speech))
    options = {"quiet_cost": 6, "rival_cost": 8, "speech_steps_due": 5, "last_step": 110}
    stepper, row, stops = Stepper(search, silence=silence, **options), 0, []
    stepper.due_steps = due_steps
    while row := stepper.run(costs, row, False):
        stops.append((row, stepper.place(), stepper.quiet_steps, stepper.speech_steps))
    assert stops == expected and 8 < len(stops) < len(costs)
