"""Each compiled scorer against a plain version of it."""

import numpy as np
import pytest
from pytest import approx
from support import random_chunks, scene

from oido.decoder.acoustic import neural
from oido.decoder.acoustic._layers import KERNELS, Dense, Stack
from oido.decoder.acoustic.gaussians import COST_SCALE, Gaussians
from oido.decoder.acoustic.neural import NeuralNet
from oido.dsp.cepstra import CepstralFeatures
from oido.dsp.foreground import Foreground
from oido.training.corpus.examples import log_bands


@pytest.fixture(scope="module")
def features(english):
    bands = log_bands(scene("seven", "two", "five"), english.front_end)
    return Foreground(english.front_end, english.prior_shape).push(bands)


def test_gaussian_costs_follow_the_formula(features):
    chance = np.random.default_rng(0)
    weights = chance.dirichlet(np.ones(3), 5)
    weights[0] = 0.5, 0.5, 0
    means, variances = chance.normal(0, 1, (5, 3, 39)), chance.uniform(4, 9, (5, 3, 39))
    gaussians = Gaussians({"weights": weights, "means": means, "variances": variances}, 32)
    features = features[:, :64:2]
    cepstra = CepstralFeatures(32).push(features)
    exponents = (cepstra[:, None, None] - means) ** 2 / variances + np.log(2 * np.pi * variances)
    plain = -np.log((weights * np.exp(-0.5 * exponents.sum(axis=-1))).sum(axis=-1))
    assert gaussians.costs(cepstra, np.arange(5)) == approx(plain, abs=1e-3)
    relative = COST_SCALE * (plain - plain.min(axis=1, keepdims=True))
    assert gaussians.scorer().push(features) == approx(relative, abs=1e-3)


def packed_twice(features):
    """A batch of the excerpt twice, and the second one's steps."""
    from oido.training.neural.batches import Batch
    from oido.training.neural.network import DELAY_STEPS, GAP_STEPS

    steps = len(features) // 2
    frames = np.pad(features[: 2 * steps], ((2 * GAP_STEPS, 0), (0, 0))).reshape(-1, 40, 2)
    ages = np.tile(np.arange(-GAP_STEPS, steps), 2)
    return Batch(np.concatenate((frames, frames)), ages, ages, ages), slice(
        DELAY_STEPS - steps, None
    )


def assert_follows(costs, network, features):
    import torch

    batch, second = packed_twice(features)
    with torch.no_grad():
        last = network.eval()(torch.from_numpy(batch.features), torch.from_numpy(batch.ages))
        logits = torch.nn.functional.linear(last, *network.output_layer(0))[second].numpy()
    logits *= neural.SEQUENCE_TRAINED["score_scale"]
    logits[:, 0] += neural.SEQUENCE_TRAINED["silence_bonus"]
    logits -= logits.mean(axis=1, keepdims=True)
    assert (costs - costs.mean(axis=1, keepdims=True) + logits).std() < 0.05 * logits.std()


def test_the_8_bit_network_follows_the_one_that_torch_trains(english, features):
    torch = pytest.importorskip("torch")
    from oido.training.neural.network import TorchNetwork
    from oido.training.neural.weights import export

    torch.manual_seed(0)
    network, (batch, _) = TorchNetwork(40, [english.phones]), packed_twice(features)
    with torch.no_grad():
        for _ in range(20):  # settles the batch normalisation
            network(torch.from_numpy(batch.features), torch.from_numpy(batch.ages))
    exported = NeuralNet(export(network, 0, torch.zeros(english.phones.emission_count)), 40)
    assert_follows(exported.scorer().push(features), network, features)


def test_training_can_go_on_from_a_shipped_network(english, features):
    torch = pytest.importorskip("torch")
    from oido.training.neural.network import TorchNetwork
    from oido.training.neural.weights import adopt

    network = TorchNetwork(40, [english.phones])
    adopt(network, [english.acoustics.arrays], [torch.zeros(())], packed_twice(features)[0])
    assert_follows(english.acoustics.scorer().push(features), network, features)


def test_the_network_ignores_chunking(english, features):
    scorer = english.acoustics.scorer()
    pieces = [scorer.push(chunk) for chunk in random_chunks(features, 0, 7)]
    assert np.array_equal(np.concatenate(pieces), english.acoustics.scorer().push(features))


@pytest.mark.parametrize("name", ["english", "spanish"])
def test_the_shipped_network_is_small_and_looks_little_ahead(request, name, features):
    model = request.getfixturevalue(name)
    weights = sum(a.size for a in model.acoustics.arrays.values() if a.dtype == np.int8)
    assert 1e6 < weights < 2e6
    steps_held_back = len(features) // 2 - len(model.acoustics.scorer().push(features))
    assert steps_held_back * model.step_s <= 0.15


@pytest.mark.parametrize("columns", [1, 30, 192, 2048])
@pytest.mark.parametrize("least", [-1, 0])
@pytest.mark.parametrize("pair", [(127, 127), (65, 64), (64, 64), (127, 1)])
def test_every_kernel_equals_the_plain_one_and_the_formula(columns, least, pair):
    chance = np.random.default_rng(columns)
    weights = chance.integers(-min(pair), min(pair) + 1, (40, columns), np.int8)
    # The sums that come nearest to overflowing.
    weights[:2] = np.outer((1, -1), np.resize(pair, columns))
    scales, biases = chance.random((2, 40), np.float32) / 100
    inputs = np.vstack((chance.uniform(least, 1, (3, columns)), np.ones((2, columns)))).astype("f4")
    inputs[-1, -1] = least
    *vectors, plain = (
        Stack((Dense(weights, scales, biases, rectify=False, kernel=kernel),), 0, 40).push(inputs)
        for kernel in KERNELS
    )
    scores = inputs @ weights.T * scales + biases
    assert all(np.array_equal(vector, plain) for vector in vectors)
    assert plain == approx(scores.max(axis=1, keepdims=True) - scores, abs=0.02 * columns**0.5)
