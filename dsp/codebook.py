"""Vector quantisation: LBG codebooks, and the nearest entry."""

import numpy as np
from numpy.typing import ArrayLike

from oido.dsp._kernels import multiply_rows
from oido.dsp.arrays import Floats, Ints

__all__ = ["lbg", "nearest"]

_SPLIT_DEVIATIONS = 0.01
_LEAST_GAIN = 0.001


def nearest(vectors: ArrayLike, codebook: ArrayLike) -> Ints:
    """Return the number of the closest entry for each vector."""
    entries = np.asarray(codebook, np.float32)
    products = multiply_rows(np.asarray(vectors, np.float32), np.ascontiguousarray(entries.T))
    return np.asarray((0.5 * (entries**2).sum(axis=1) - products).argmin(axis=1), np.int32)


def lbg(vectors: ArrayLike, size: int) -> Floats:
    """Split the cells that fit worst and run k-means, until there are `size` entries.

    There are fewer only if the vectors have fewer distinct values.
    """
    data = np.asarray(vectors, np.float32)
    codebook, distortions = _settle(data, data.mean(axis=0, keepdims=True))
    nudge = _SPLIT_DEVIATIONS * data.std(axis=0)
    while (count := len(codebook)) < size:
        worst = np.argsort(-distortions)[: size - count]
        split = np.concatenate((codebook, codebook[worst] + nudge))
        split[worst] -= nudge
        codebook, distortions = _settle(data, split)
        if len(codebook) <= count:
            break
    return codebook


def _settle(data: Floats, codebook: Floats) -> tuple[Floats, np.ndarray]:
    """K-means. An empty cell is dropped, and the next split fills its place."""
    last = np.inf
    while True:
        _, cells, counts = np.unique(
            nearest(data, codebook), return_inverse=True, return_counts=True
        )
        sums = np.column_stack([np.bincount(cells, column) for column in data.T])
        codebook = (sums / counts[:, None]).astype(np.float32)
        distortions = np.bincount(cells, ((data - codebook[cells]) ** 2).sum(axis=1))
        if distortions.sum() >= (1 - _LEAST_GAIN) * last:
            return codebook, distortions
        last = distortions.sum()
