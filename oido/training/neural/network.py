"""The network as torch trains it.

Every layer is causal and starts from zeros, as in a stream; look-ahead is a delay of the labels.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import torch
from torch import Tensor, nn
from torch.nn import functional

from oido.decoder.lexicon.phones import PhoneSet
from oido.dsp.foreground import CHANNELS
from oido.training.neural._sequence import filter_gradients, filter_steps


class BlockShape(NamedTuple):
    hidden: int
    ahead: int = 0  # steps
    spacing: int = 1  # steps between the filter's taps


WIDTH = 192
# The spaced blocks reach two seconds back, past any room's tail, which costs no delay.
# They are narrow because training leaves the further units of wider ones idle.
BLOCKS = (
    BlockShape(320, ahead=1),
    BlockShape(320, ahead=1),
    BlockShape(128, spacing=3),
    BlockShape(320, ahead=1),
    BlockShape(128, spacing=5),
    BlockShape(320, ahead=1),
    BlockShape(128, spacing=2),
    BlockShape(320),
    BlockShape(160, spacing=3),
    BlockShape(320),
)
DELAY_STEPS = 2 + sum(block.ahead for block in BLOCKS)
GAP_STEPS = 2  # between excerpts: as far as the convolutions look back
INPUT_SCALE = 0.25
_FILTERS = 32
_TAPS = 6
_NORM_BATCHES = 50  # that the normalisations' statistics are averaged over

# The English phones that each Spanish one resembles. Kin share part of their output weights,
# which is how a thousand English speakers help the few Spanish ones.
_KIN = {
    "a": "AA", "e": "EH", "i": "IY", "o": "OW", "u": "UW", "j": "Y", "w": "W", "p": "P", "t": "T",
    "k": "K", "b": "B", "d": "DH", "g": "G", "f": "F", "z": "TH", "s": "S", "x": "HH", "c": "CH",
    "m": "M", "n": "N", "h": "NG", "l": "L", "H": "y", "r": "D", "@": "r",
}  # fmt: skip


class _Filter(torch.autograd.Function):
    """Filters each channel over the steps of its own excerpt."""

    @staticmethod
    def forward(context: Any, steps: Tensor, taps: Tensor, ages: Tensor, spacing: int) -> Tensor:
        arrays = steps.detach().float().numpy(), taps.detach().numpy(), ages.numpy().ravel()
        context.arguments = *arrays, spacing
        return torch.from_numpy(filter_steps(*context.arguments))

    @staticmethod
    def backward(context: Any, gradient: Tensor) -> tuple[Tensor | None, ...]:
        steps, taps, ages, spacing = context.arguments
        found = filter_gradients(steps, taps, ages, spacing, gradient.contiguous().numpy())
        return *map(torch.from_numpy, found), None, None


class Block(nn.Module):
    def __init__(self, shape: BlockShape) -> None:
        super().__init__()
        self.shape = shape
        self.filter = nn.Parameter(0.25 * torch.randn(_TAPS, WIDTH))
        self.filter.data[_TAPS - 1 - shape.ahead] += 0.7
        self.widen = nn.Linear(WIDTH, shape.hidden, bias=False)
        self.norm = nn.BatchNorm1d(shape.hidden)
        self.narrow = nn.Linear(shape.hidden, WIDTH)

    def forward(self, steps: Tensor, ages: Tensor) -> Tensor:
        arguments = steps, self.filter, ages, self.shape.spacing
        filtered = _Filter.apply(*arguments)  # type: ignore[no-untyped-call]
        hidden = self.norm(self.widen(filtered)).relu_()
        if ahead := self.shape.ahead:
            steps = functional.pad(steps, (0, 0, ahead, -ahead)) * (ages >= ahead)
        return torch.add(steps, self.narrow(hidden))


class TorchNetwork(nn.Module):
    """One trunk, and one output layer for each language's phones."""

    def __init__(self, bands: int, phone_sets: Sequence[PhoneSet]) -> None:
        super().__init__()
        self.first = nn.Conv2d(CHANNELS, _FILTERS, (6, 5), (2, 2), (0, 2))
        self.second = nn.Conv2d(_FILTERS, _FILTERS, (3, 3), (1, 2), (0, 1), bias=False)
        self.second_norm = nn.BatchNorm2d(_FILTERS)
        self.project = nn.Linear(bands // 4 * _FILTERS, WIDTH)
        self.blocks = nn.ModuleList(map(Block, BLOCKS))
        self.last = nn.Linear(WIDTH, WIDTH, bias=False)
        self.last_norm = nn.BatchNorm1d(WIDTH)
        families: dict[tuple[str, int], int] = {}
        self._families = [_families_of(phones, families) for phones in phone_sets]
        self.family_weights = nn.Parameter(torch.zeros(len(families), WIDTH))
        self.outputs = nn.ModuleList(nn.Linear(WIDTH, p.emission_count) for p in phone_sets)
        self.to(memory_format=torch.channels_last)  # type: ignore[call-overload]

    def forward(self, features: Tensor, ages: Tensor) -> Tensor:
        """From a batch's features to its steps by the last layer's units."""
        ages = ages[:, None]
        image = functional.pad(features * INPUT_SCALE, (0, 0, 0, 0, 4 + 2 * GAP_STEPS, 0))
        inside = functional.pad(ages >= 0, (0, 0, GAP_STEPS, 0))
        image = self.first(image[None].permute(0, 3, 1, 2)).relu() * inside
        image = self.second_norm(self.second(image)).relu()
        steps = self.project(image[0].permute(1, 2, 0).flatten(1))
        for block in self.blocks:
            steps = block(steps, ages)
        return torch.relu(self.last_norm(self.last(steps)))

    def norms(self) -> list[nn.BatchNorm1d | nn.BatchNorm2d]:
        return [m for m in self.modules() if isinstance(m, nn.BatchNorm1d | nn.BatchNorm2d)]

    def average_statistics_over(self, batches: int) -> None:
        """A short training would otherwise keep the initial statistics."""
        for norm in self.norms():
            norm.momentum = 1 / max(1, min(_NORM_BATCHES, batches))

    def output_layer(self, task: int) -> tuple[Tensor, Tensor]:
        own = self.outputs[task]
        assert isinstance(own, nn.Linear)
        return own.weight + self.family_weights[self._families[task]], own.bias

    def hidden_matrices(self) -> list[nn.Parameter]:
        outer = ("first", "outputs", "family")
        return [
            parameter
            for name, parameter in self.named_parameters()
            if name.endswith("weight") and parameter.ndim > 1 and not name.startswith(outer)
        ]


def _families_of(phones: PhoneSet, families: dict[tuple[str, int], int]) -> Tensor:
    """Number each emission by its phone's kin and its place in the phone."""
    numbers = [0] * phones.emission_count
    for phone in phones.trees:
        for state, emissions in enumerate(phones.leaves(phone)):
            for emission in emissions:
                family = _KIN.get(phone, phone), state
                numbers[emission] = families.setdefault(family, len(families))
    return torch.tensor(numbers)
