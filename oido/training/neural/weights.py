"""Between torch's weights and the 8-bit arrays that `NeuralNet` runs."""

from collections.abc import Sequence

import numpy as np
import torch
from torch import Tensor, nn

from oido.dsp.arrays import Arrays
from oido.training.neural.batches import Batch
from oido.training.neural.network import BLOCKS, INPUT_SCALE, Block, TorchNetwork

_Norm = nn.BatchNorm1d | nn.BatchNorm2d
_NORMED_WEIGHT_SIZE = 0.1  # where training leaves weights whose scale a normalisation hides


@torch.no_grad()
def export(network: TorchNetwork, task: int, log_priors: Tensor) -> Arrays:
    """Return the arrays of a `NeuralNet` whose scores are logits less `log_priors`."""
    weights, biases = network.output_layer(task)
    layers = {
        "first": (network.first.weight.permute(0, 2, 3, 1) * INPUT_SCALE, network.first.bias),
        "second": _fold(network.second.weight.permute(0, 2, 3, 1), network.second_norm),
        "project": (network.project.weight, network.project.bias),
        "last": _fold(network.last.weight, network.last_norm),
        "output": (weights, biases - log_priors),
    }
    arrays = {
        "block_aheads": np.array([shape.ahead for shape in BLOCKS]),
        "block_spacings": np.array([shape.spacing for shape in BLOCKS]),
        "emission_count": np.array(len(weights)),
    }
    for index, block in enumerate(network.blocks):
        assert isinstance(block, Block)
        arrays[f"block{index}.filter"] = block.filter.numpy().copy()
        layers[f"block{index}.widen"] = _fold(block.widen.weight, block.norm)
        layers[f"block{index}.narrow"] = (block.narrow.weight, block.narrow.bias)
    for name, (layer_weights, layer_biases) in layers.items():
        assert layer_biases is not None
        scales = _tame_scales(layer_weights.flatten(1))
        steps = (layer_weights / _by_row(scales, layer_weights)).round().to(torch.int8)
        arrays[f"{name}.weights"] = steps.contiguous().numpy()
        arrays[f"{name}.scales"] = scales.numpy()
        arrays[f"{name}.biases"] = layer_biases.numpy().copy()
    return arrays


@torch.no_grad()
def adopt(
    network: TorchNetwork, earlier: Sequence[Arrays], log_priors: Sequence[Tensor], batch: Batch
) -> None:
    """Start from exported networks, one for each task. The first one's trunk serves them all.

    It may have fewer bands, channels and blocks than this one. What is new starts with no effect.
    """
    trunk = earlier[0]
    _load(network.first, trunk, "first", 1 / INPUT_SCALE)
    _load(network.second, trunk, "second", norm=network.second_norm)
    _load(network.project, trunk, "project")
    _load(network.last, trunk, "last", norm=network.last_norm)
    spacings = list(trunk.get("block_spacings", np.ones_like(trunk["block_aheads"])))
    index = 0
    for block in network.blocks:
        assert isinstance(block, Block)
        if spacings[index : index + 1] == [block.shape.spacing]:
            block.filter.copy_(torch.tensor(trunk[f"block{index}.filter"]))
            _load(block.widen, trunk, f"block{index}.widen", norm=block.norm)
            _load(block.narrow, trunk, f"block{index}.narrow")
            index += 1
        else:
            block.narrow.weight.zero_()
            block.narrow.bias.zero_()
    for output, arrays, priors in zip(network.outputs, earlier, log_priors, strict=True):
        assert isinstance(output, nn.Linear)
        _load(output, arrays, "output")
        output.bias.add_(priors)
    hooks = [norm.register_forward_pre_hook(_unfold) for norm in network.norms()]
    network.eval()(torch.as_tensor(batch.features), torch.as_tensor(batch.ages))
    network.train()
    for hook in hooks:
        hook.remove()


def _tame_scales(weights: Tensor) -> Tensor:
    """Each row's step, at which the sums of neighbours fit 8 bits too, as kernels/plain.h likes."""
    pair_sums = weights.reshape(len(weights), -1, 2).sum(2)
    return torch.cat((weights, pair_sums), 1).abs().amax(1).clamp(min=1e-12) / 126.9


def _load(
    layer: nn.Linear | nn.Conv2d,
    arrays: Arrays,
    name: str,
    gain: float = 1.0,
    norm: _Norm | None = None,
) -> None:
    steps, biases = torch.tensor(arrays[f"{name}.weights"]), torch.tensor(arrays[f"{name}.biases"])
    weights = gain * steps * _by_row(torch.tensor(arrays[f"{name}.scales"]), steps)
    if weights.ndim == 4:
        weights = weights.permute(0, 3, 1, 2)
    if norm:
        sizes = weights.flatten(1).square().mean(1).sqrt().clamp(min=1e-9) / _NORMED_WEIGHT_SIZE
        weights = weights / _by_row(sizes, weights)
        norm.weight.copy_(sizes)
    layer.weight.zero_()[:, : weights.shape[1]] = weights
    own_biases = (norm or layer).bias
    assert own_biases is not None
    own_biases.copy_(biases)


def _unfold(norm: nn.Module, inputs: tuple[Tensor]) -> None:
    """Give a normalisation the statistics of its input, without changing its output."""
    assert isinstance(norm, _Norm)
    variance, mean = torch.var_mean(inputs[0].transpose(0, 1).flatten(1), dim=1)
    norm.bias.add_(norm.weight * mean)
    norm.weight.mul_((variance + norm.eps).sqrt())
    norm.running_mean, norm.running_var = mean, variance


def _fold(weights: Tensor, norm: _Norm) -> tuple[Tensor, Tensor]:
    """Merge a batch normalisation into the layer before it."""
    assert norm.running_mean is not None and norm.running_var is not None
    gain = norm.weight / (norm.running_var + norm.eps).sqrt()
    return weights * _by_row(gain, weights), norm.bias - gain * norm.running_mean


def _by_row(values: Tensor, weights: Tensor) -> Tensor:
    return values.view(-1, *[1] * (weights.ndim - 1))
