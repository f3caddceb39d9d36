"""Learns to tell a name's origin from its letters, by logistic regression on Faker's lists."""

import random
from pathlib import Path

import numpy as np
import torch
from torch.nn import functional

from oido.decoder.lexicon.letters import without_accents
from oido.decoder.lexicon.origins import BUCKETS, letter_grams, origin_tables
from oido.decoder.models.archive import write_archive
from oido.training.progress import report
from oido.training.synthesis.phrases import names_in

_HELD_OUT_EVERY = 20
_STEPS = 150
_PENALTY = 2e-5
_MADE_UP_CHINESE_NAMES = 800


def train_origins(path: Path) -> None:
    """Write the weights that `origin_chances` reads."""
    origins = [_names_of(origin["locales"]) for origin in origin_tables()["origins"].values()]
    rows = [
        (spelling, number, place % _HELD_OUT_EVERY == 0, len(names) ** -0.7)
        for number, names in enumerate(origins)
        for place, name in enumerate(names)
        for spelling in dict.fromkeys((name, without_accents(name)))
    ]
    grams = [letter_grams(row[0]) for row in rows]
    inputs = torch.tensor([bucket for own in grams for bucket in own])
    offsets = torch.tensor([0, *map(len, grams[:-1])]).cumsum(0)
    answers, held_out, shares = (torch.tensor([row[n] for row in rows]) for n in (1, 2, 3))
    shares = shares * ~held_out / shares.sum()
    weights = torch.zeros(BUCKETS, len(origins), requires_grad=True)
    biases = torch.zeros(len(origins), requires_grad=True)
    optimiser = torch.optim.Adam([weights, biases], 0.1)
    for _ in range(_STEPS):
        scores = functional.embedding_bag(inputs, weights, offsets, mode="sum") + biases
        loss = functional.cross_entropy(scores, answers, reduction="none") @ shares
        optimiser.zero_grad()
        torch.autograd.backward(loss + _PENALTY * weights.square().sum())
        optimiser.step()
    among = scores.topk(3).indices[held_out] == answers[held_out, None]
    report(
        f"Origins of {len(among)} held-out names: first guess right for "
        f"{among[:, 0].float().mean():.0%}, one of three for {among.any(1).float().mean():.0%}."
    )
    fitted = weights.detach().numpy()
    scale = np.abs(fitted).max() / 127
    steps = np.round(fitted / scale).astype(np.int8)
    write_archive(path, {}, {"weights": steps, "scale": scale, "biases": biases.detach().numpy()})


def _names_of(locales: list[str]) -> list[str]:
    names = set(names_in(locales))
    if "zh_CN" in locales:  # a first name is often any two syllables, and the lists have few
        chance, syllables = random.Random(0), sorted(names)
        names.update("".join(chance.sample(syllables, 2)) for _ in range(_MADE_UP_CHINESE_NAMES))
    return sorted(names)
