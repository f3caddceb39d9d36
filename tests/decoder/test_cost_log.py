import numpy as np
from pytest import approx
from support import hear, of, random_chunks, scene

from oido.decoder.confidence import _cost_log
from oido.decoder.confidence._cost_log import CostLog
from oido.events import Result

COSTS = np.random.default_rng(0).uniform(0, 30, (600, 800)).astype("f4")


def logged(chunks):
    log = CostLog(800, pauses={3, 700})
    for chunk in chunks:
        log.append(chunk)
    return log.between(0, 590)


def test_the_start_the_pauses_and_the_cheapest_states_are_kept():
    kept, costs = logged([COSTS]), COSTS[:590]
    matters = costs < 0.8
    matters[:100] = matters[:, [3, 700]] = True
    assert np.allclose(kept[matters], costs[matters], atol=0.01)
    assert kept[~matters].min() > 0.79


def test_any_chunking_keeps_the_same():
    assert np.array_equal(logged(random_chunks(COSTS, 1, longest=40)), logged([COSTS]))


def test_a_long_number_is_as_sure_as_with_every_cost_kept(digit_loop, monkeypatch):
    samples = scene(0.3, *["two zero four one", "nine five three six"] * 4, 1.0)
    (pruned,) = of(Result, hear(digit_loop, samples))
    monkeypatch.setattr(_cost_log, "WHOLE_BYTES", 10**9)
    (whole,) = of(Result, hear(digit_loop, samples))
    assert pruned.confidence == approx(whole.confidence, abs=0.05)
