"""Draws wrong accepts against rejections as the threshold moves."""

from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from oido.atomic import replacing
from oido.training.evaluation import Attempt, percentages


def plot_tradeoff(sets: Mapping[str, Sequence[Attempt]], threshold: float, path: Path) -> None:
    """A set with no right answer is drawn against the rejections of all the other sets."""
    thresholds = sorted({threshold, *(1 / (1 + np.exp(-np.linspace(-7, 7, 57)))).tolist()})
    answerable = [name for name in sets if percentages(sets[name], 0)["right"]]
    pooled = [each for name in answerable for each in sets[name]]
    figure = Figure(figsize=(9, 5), layout="constrained")
    axes = figure.subplots()
    for name, attempts in sets.items():
        inside = name in answerable or not pooled
        rejected = [percentages(attempts if inside else pooled, t)["rejected"] for t in thresholds]
        wrong = [percentages(attempts, t)["wrong"] for t in thresholds]
        label = name if inside else f"{name} (against the others' rejections)"
        marked = [thresholds.index(threshold)]
        axes.plot(rejected, wrong, "-o" if inside else "--o", markevery=marked, label=label)
    axes.set_title(f"Wrong accepts against rejections; dots mark the threshold {threshold:g}")
    axes.set(xlabel="rejected (% of recordings)", ylabel="accepted and wrong (% of recordings)")
    if pooled:
        axes.set_xlim(0, max(40, 2 * percentages(pooled, threshold)["rejected"]))
        axes.set_ylim(0, max(15, 2 * percentages(pooled, 0)["wrong"]))
    axes.grid(alpha=0.3)
    axes.legend()
    with replacing(path) as file:
        figure.savefig(file, format="svg" if path.suffix.lower() == ".svg" else "png", dpi=100)
