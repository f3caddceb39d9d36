"""The streaming network that scores HMM states, in 8 bits."""

from collections.abc import Mapping, Sequence
from typing import Any, ClassVar

import numpy as np

from oido.decoder.acoustic._layers import Block, Convolution, Dense, Layer, Stack
from oido.decoder.acoustic.model import Decoding
from oido.decoder.acoustic.scorer import Scorer
from oido.dsp.arrays import Arrays, Floats
from oido.dsp.normalise import FLOOR

FRAMES_PER_STEP = 2
# Silent steps scored after the end of a stream, in which a word that was cut short can finish.
TAIL_STEPS = 2
# The settings for a network that was taught whole sequences. That leaves its costs lower, and lets
# words spread into the silence around them, which the scale and the bonus correct.
SEQUENCE_TRAINED: Mapping[str, Any] = {
    "beam": 45.0,
    "word_cost": 7.0,
    "quiet_cost": 2.5,
    "widening": 1.5,
    "widening_without_rejection": 2.0,
    "score_scale": 1.5,
    "silence_bonus": 1.0,
    "hears_background": True,
}


class NeuralNet:
    """Two convolutions over time and frequency, residual blocks over time, and an output layer.

    The shapes of the arrays give the sizes. The states' priors are folded into the output biases.
    """

    kind: ClassVar[str] = "network"

    def __init__(
        self, arrays: Arrays, bands: int, stated: Mapping[str, Any] = SEQUENCE_TRAINED
    ) -> None:
        self.arrays = arrays
        self._frame_size = bands * arrays["first.weights"].shape[-1]
        aheads = [int(steps) for steps in arrays["block_aheads"]]
        spacings = [int(steps) for steps in arrays.get("block_spacings", [1] * len(aheads))]
        delay_steps = 2 + sum(aheads)  # each convolution looks one step ahead
        self.decoding = Decoding(FRAMES_PER_STEP, delay_steps, **stated)
        self.emission_count = int(arrays["emission_count"])
        layers: list[Layer] = [
            self._convolution("first", FRAMES_PER_STEP, bands),
            self._convolution("second", 1, bands // 2),
            self._dense("project", rectify=False),
        ]
        for index, (ahead, spacing) in enumerate(zip(aheads, spacings, strict=True)):
            widen = self._dense(f"block{index}.widen", rectify=True)
            narrow = self._dense(f"block{index}.narrow", rectify=False)
            layers.append(Block(arrays[f"block{index}.filter"], widen, narrow, ahead, spacing))
        layers += [self._dense("last", rectify=True), Dense(*self._output(), rectify=False)]
        self._layers = tuple(layers)
        self.scorer()  # refuses layers that do not fit each other

    def scorer(self) -> Scorer:
        return self.scorer_over(self._layers, self.emission_count)

    def has_trunk_of(self, other: "NeuralNet") -> bool:
        """Whether the two differ in nothing but their output layers."""
        names = {*self.arrays, *other.arrays} - {"emission_count"}
        return self.decoding.delay_steps == other.decoding.delay_steps and all(
            name in self.arrays
            and name in other.arrays
            and np.array_equal(self.arrays[name], other.arrays[name])
            for name in names
            if not name.startswith("output.")
        )

    def layers_with(self, others: Sequence["NeuralNet"]) -> tuple[Layer, ...]:
        """Return its layers, with the others' emissions after its own in the last."""
        outputs = ([a[: net.emission_count] for a in net._output()] for net in (self, *others))
        weights, scales, biases = map(np.concatenate, zip(*outputs, strict=True))
        return *self._layers[:-1], Dense(weights, scales, biases, rectify=False)

    def scorer_over(self, layers: tuple[Layer, ...], emissions: int) -> Scorer:
        stack = Stack(layers, self.decoding.delay_steps, emissions)
        frames = FRAMES_PER_STEP * (self.decoding.delay_steps + TAIL_STEPS) + 1
        return _NeuralScorer(stack, (frames, self._frame_size))

    def _arrays_of(self, layer: str) -> list[np.ndarray]:
        return [self.arrays[f"{layer}.{name}"] for name in ("weights", "scales", "biases")]

    def _dense(self, name: str, rectify: bool) -> Dense:
        weights, scales, biases = self._arrays_of(name)
        return Dense(weights, scales, biases, rectify=rectify)

    def _output(self) -> tuple[np.ndarray, Floats, Floats]:
        weights, scales, biases = self._arrays_of("output")
        scales, biases = self.decoding.score_scale * scales, self.decoding.score_scale * biases
        biases[0] += self.decoding.silence_bonus
        return weights, scales, biases

    def _convolution(self, name: str, new_frames: int, bands: int) -> Convolution:
        weights, scales, biases = self._arrays_of(name)
        rows, frames, span, channels = weights.shape
        kernel = Dense(weights.swapaxes(1, 2).reshape(rows, -1), scales, biases, rectify=True)
        return Convolution(kernel, new_frames, frames, bands, channels, span)


class _NeuralScorer:
    def __init__(self, stack: Stack, padding_shape: tuple[int, int]) -> None:
        self._stack = stack
        self._padding_shape = padding_shape

    def push(self, features: Floats) -> Floats:
        return self._stack.push(features)

    def flush(self) -> Floats:
        return self._stack.push(np.full(self._padding_shape, FLOOR, np.float32))
