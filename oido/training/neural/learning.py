"""Trains the network to tell the HMM states apart, in every language at once."""

import time
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import torch
from torch import Tensor
from torch.nn import functional
from torch.utils.data import DataLoader

from oido.decoder.acoustic.neural import FRAMES_PER_STEP, NeuralNet
from oido.decoder.models.phone_model import PhoneModel
from oido.dsp.foreground import foreground_shape
from oido.dsp.frontend import FIRST_FEATURE, FrontEnd
from oido.dsp.resample import WIDE_RATE_HZ
from oido.files.atomic import replacing
from oido.training.augment.augmenter import Augmenter
from oido.training.hmm.labelling import network_phones
from oido.training.neural.batches import FRONT_END, UNLABELLED, Batch, Batches, Task
from oido.training.neural.criterion import Criterion
from oido.training.neural.muon import Muon
from oido.training.neural.network import TorchNetwork
from oido.training.neural.weights import adopt, export
from oido.training.progress import report

_LEARNING_RATE = 2.4e-3
_WEIGHT_DECAY = 0.05
_BATCH_STEPS = 6144
_LEAST_BATCHES = 40  # a short training gets smaller batches
_WARM_UP_BATCHES = 50
_DECAYING_SHARE = 0.7
_COUNTED_BATCHES = 120  # for the criterion's statistics
_HELD_OUT_BATCHES = 24
_BATCHES_PER_CHECKPOINT = 400


@dataclass(frozen=True)
class Course:
    hours: float  # of augmented audio
    seed: int
    checkpoint: Path


def train_network(
    models: Sequence[PhoneModel],
    tasks: Sequence[Task],
    held_out: Sequence[Task],
    augmenter: Augmenter,
    course: Course,
) -> list[PhoneModel]:
    """Give each task's model a new network. If they have one already, it is trained on.

    Each checkpoint reports the loss on `held_out`, which shows whether more hours would gain.
    """
    torch.manual_seed(0)
    torch.set_flush_denormal(True)
    all_steps = course.hours * 3600 / FRONT_END.hop_s / FRAMES_PER_STEP
    steps = int(np.clip(all_steps / _LEAST_BATCHES, 256, _BATCH_STEPS))
    total = max(1, round(all_steps / steps))
    prior_shape = _prior_shape(tasks)
    batches = Batches(tasks, augmenter, prior_shape, steps, course.seed)
    sample = [batches[total + n] for n in range(min(_COUNTED_BATCHES, 1 + total // 4))]
    unseen = Batches(held_out, augmenter, prior_shape, steps, seed=0)
    test_batches = [unseen[n] for n in range(min(_HELD_OUT_BATCHES, 1 + total // 20))]
    learner = _Learner(models, sample)
    learner.network.average_statistics_over(total // 10)
    done = learner.resume(course.checkpoint) if course.checkpoint.exists() else 0

    # One process augments while this one learns.
    loader: DataLoader[Batch] = DataLoader(
        batches,  # type: ignore[arg-type]
        batch_size=None,
        sampler=range(done, total),
        num_workers=1,
        collate_fn=lambda batch: batch,
        prefetch_factor=16,
        multiprocessing_context="fork",
    )
    warm_up = min(_WARM_UP_BATCHES, total / 5)
    began, losses = time.monotonic(), []
    for number, batch in enumerate(loader, done + 1):
        pace = min(1, number / warm_up, (total + 1 - number) / (_DECAYING_SHARE * total))
        losses.append(learner.learn(batch, _LEARNING_RATE * pace))
        if number % _BATCHES_PER_CHECKPOINT == 0 or number == total:
            learner.save(course.checkpoint, number)
            minutes_left = (time.monotonic() - began) / (number - done) * (total - number) / 60
            tested = zip(tasks, learner.test(test_batches), strict=True)
            report(
                f"Network: {number / total:.0%} of {course.hours:.3g} hours of audio, "
                f"loss {np.mean(losses):.3f}, held out "
                + ", ".join(f"{task.language_code} {loss:.3f}" for task, loss in tested)
                + f"; {minutes_left:.0f} min to go"
            )
            losses.clear()
    return [
        replace(
            model,
            front_end=FRONT_END,
            prior_shape=prior_shape,
            phones=learner.phone_sets[task],
            acoustics=learner.acoustics(task),
            calibration=None,
            spot_calibration=None,
        )
        for task, model in enumerate(models)
    ]


def _prior_shape(tasks: Sequence[Task]) -> np.ndarray:
    """The median spectrum, which recordings without an upper band do not pull down."""
    examples = [item.example for task in tasks for item in task.labelled]
    shapes = [
        foreground_shape(FrontEnd(FRONT_END, WIDE_RATE_HZ).push(wide)[:, FIRST_FEATURE:], FRONT_END)
        for wide in (e.stored.astype(np.float32) for e in examples[:: 1 + len(examples) // 300])
    ]
    return np.asarray(np.median(shapes, axis=0), np.float32)


class _Learner:
    def __init__(self, models: Sequence[PhoneModel], sample: list[Batch]) -> None:
        taught = all(isinstance(model.acoustics, NeuralNet) for model in models)
        self.phone_sets = [m.phones if taught else network_phones(m.phones) for m in models]
        self._criteria = [
            Criterion(task, phones.emission_count, sample)
            for task, phones in enumerate(self.phone_sets)
        ]
        network = self.network = TorchNetwork(FRONT_END.all_bands, self.phone_sets)
        if taught:
            log_priors = [criterion.log_priors for criterion in self._criteria]
            adopt(network, [model.acoustics.arrays for model in models], log_priors, sample[0])
        matrices = network.hidden_matrices()
        others = [p for p in network.parameters() if not any(p is matrix for matrix in matrices)]
        self._optimisers: list[torch.optim.Optimizer] = [
            Muon(matrices, _LEARNING_RATE, _WEIGHT_DECAY),
            torch.optim.AdamW(others, _LEARNING_RATE, (0.9, 0.98), weight_decay=_WEIGHT_DECAY / 2),
        ]

    def learn(self, batch: Batch, learning_rate: float) -> float:
        """Take one step, and return the cross-entropy of a state."""
        labelled = max(1, int(np.count_nonzero(batch.states != UNLABELLED)))
        # Without its cache off, autocast would go on using the weights of the first step.
        autocast = torch.autocast("cpu", enabled=_has_bfloat16(), cache_enabled=False)
        with autocast:
            last = self.network(torch.from_numpy(batch.features), torch.from_numpy(batch.ages))
        logits, gradients, entropy = [], [], 0.0
        for task, criterion in enumerate(self._criteria):
            with autocast:
                logits.append(self._logits(last, batch, task))
            gradient, task_entropy = criterion.gradient(logits[-1].detach(), batch)
            gradients.append(gradient.div_(labelled))
            entropy += task_entropy
        self.network.zero_grad()
        torch.autograd.backward(logits, gradients)
        torch.nn.utils.clip_grad_norm_(self.network.parameters(), 2.0, error_if_nonfinite=True)
        with autocast:
            for optimiser in self._optimisers:
                optimiser.param_groups[0]["lr"] = learning_rate
                optimiser.step()
        return entropy / labelled

    @torch.no_grad()
    def test(self, batches: Sequence[Batch]) -> list[float]:
        """Return each task's cross-entropy of a state, and learn nothing."""
        entropies, counts = np.zeros((2, len(self._criteria)))
        self.network.eval()
        for batch in batches:
            last = self.network(torch.from_numpy(batch.features), torch.from_numpy(batch.ages))
            for task, criterion in enumerate(self._criteria):
                labels = torch.from_numpy(batch.states[criterion.steps(batch)])
                logits = self._logits(last, batch, task)
                entropies[task] += float(functional.cross_entropy(logits, labels, reduction="sum"))
                counts[task] += len(labels)
        self.network.train()
        return [*map(float, entropies / np.maximum(counts, 1))]

    def _logits(self, last: Tensor, batch: Batch, task: int) -> Tensor:
        own = last.index_select(0, torch.from_numpy(self._criteria[task].steps(batch)))
        return functional.linear(own, *self.network.output_layer(task)).float()

    def acoustics(self, task: int) -> NeuralNet:
        arrays = export(self.network, task, self._criteria[task].log_priors)
        return NeuralNet(arrays, FRONT_END.all_bands)

    def save(self, checkpoint: Path, batches: int) -> None:
        states = [optimiser.state_dict() for optimiser in self._optimisers]
        with replacing(checkpoint) as file:
            progress = {"batches": batches, "optimisers": states}
            torch.save({"network": self.network.state_dict(), **progress}, file)

    def resume(self, checkpoint: Path) -> int:
        """Return how many batches had been learnt."""
        saved = torch.load(checkpoint, weights_only=True)
        self.network.load_state_dict(saved["network"])
        for optimiser, state in zip(self._optimisers, saved["optimisers"], strict=True):
            optimiser.load_state_dict(state)
        return int(saved["batches"])


def _has_bfloat16() -> bool:
    capabilities = torch.cpu.get_capabilities()
    return any(capabilities.get(name) for name in ("avx512_bf16", "amx_bf16", "bf16"))
