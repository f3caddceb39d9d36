"""Scores one utterance for several networks that differ only in their output layer."""

from collections.abc import Sequence
from itertools import accumulate, pairwise
from typing import ClassVar

import numpy as np

from oido.decoder.acoustic.neural import FRAMES_PER_STEP, NeuralNet
from oido.decoder.acoustic.scorer import Scorer
from oido.dsp.arrays import Floats


class SharedTrunk:
    """The networks as one, whose output layer has the emissions of them all."""

    def __init__(self, networks: Sequence[NeuralNet]) -> None:
        self.networks = networks
        self.bounds = [0, *accumulate(network.emission_count for network in networks)]
        self._layers = networks[0].layers_with(networks[1:])

    @classmethod
    def of(cls, acoustics: Sequence[object]) -> "SharedTrunk | None":
        """Return None unless one pass can serve them all."""
        networks = [each for each in acoustics if isinstance(each, NeuralNet)]
        if len(networks) == len(acoustics) and all(map(networks[0].has_trunk_of, networks[1:])):
            return cls(networks)
        return None

    def scorer(self) -> Scorer:
        return self.networks[0].scorer_over(self._layers, self.bounds[-1])


class Passes:
    """One utterance's passes through a trunk. There is a new one whenever it is scored again."""

    def __init__(self, trunk: SharedTrunk) -> None:
        self.trunk = trunk
        self._joinable: list[_Pass] = []

    def join(self, index: int, first_frame: Floats) -> "_Pass":
        """Frames are normalised, so a pass that began elsewhere or at another level will not do."""
        for each in self._joinable:
            if index not in each.readers and np.array_equal(each.first_frame, first_frame):
                break
        else:
            self._joinable.append(each := _Pass(self.trunk, first_frame.copy()))
        each.readers.add(index)
        return each

    def settle(self) -> None:
        """All have heard the same audio, so no costs are kept for one that has not joined."""
        for each in self._joinable:
            each.unread = {index: each.unread[index] for index in each.readers}
        self._joinable.clear()


class Branch:
    """Stands in for one of the trunk's networks during an utterance."""

    kind: ClassVar[str] = NeuralNet.kind

    def __init__(self, network: NeuralNet, passes: Passes) -> None:
        self.decoding, self.arrays = network.decoding, network.arrays
        self.emission_count = network.emission_count
        self._network, self._passes = network, passes

    def scorer(self) -> Scorer:
        return _Reader(self._network, self._passes)


class _Pass:
    """Whichever reader is ahead drives it."""

    def __init__(self, trunk: SharedTrunk, first_frame: Floats) -> None:
        self.first_frame, self.frames, self.readers = first_frame, 0, set[int]()
        self.unread: dict[int, list[Floats]] = {n: [] for n in range(len(trunk.networks))}
        self._scorer, self._is_flushed = trunk.scorer(), False
        self._columns = [slice(*pair) for pair in pairwise(trunk.bounds)]

    def push(self, features: Floats) -> None:
        if len(features) and not self._is_flushed:
            self.frames += len(features)
            self._deal(self._scorer.push(features))

    def flush(self) -> None:
        if not self._is_flushed:
            self._is_flushed = True
            self._deal(self._scorer.flush())

    def take(self, index: int, steps: int | None) -> Floats:
        columns, unread = self._columns[index], self.unread[index]
        if not unread:
            return np.zeros((0, columns.stop - columns.start), np.float32)
        costs = unread[0] if len(unread) == 1 else np.concatenate(unread)
        unread[:] = [costs[steps:]] if steps is not None and steps < len(costs) else []
        return np.asarray(costs[:steps] - costs[:steps].min(axis=1, keepdims=True))

    def _deal(self, costs: Floats) -> None:
        for index, unread in self.unread.items() if len(costs) else ():
            unread.append(costs[:, self._columns[index]].copy())


class _Reader:
    def __init__(self, network: NeuralNet, passes: Passes) -> None:
        self._network, self._passes = network, passes
        self._index = passes.trunk.networks.index(network)
        self._pass: _Pass | None = None
        self._frames = self._steps = 0

    def push(self, features: Floats) -> Floats:
        if not len(features):
            return np.zeros((0, self._network.emission_count), np.float32)
        self._pass = self._pass or self._passes.join(self._index, features[0])
        self._pass.push(features[max(0, self._pass.frames - self._frames) :])
        self._frames += len(features)
        due = max(0, self._frames // FRAMES_PER_STEP - self._network.decoding.delay_steps)
        steps, self._steps = due - self._steps, due
        return self._pass.take(self._index, steps)

    def flush(self) -> Floats:
        if not self._pass:
            return self._network.scorer().flush()
        self._pass.flush()
        return self._pass.take(self._index, None)
