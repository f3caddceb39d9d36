"""Mixtures of diagonal Gaussians over cepstra."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, ClassVar

import numpy as np

from oido.decoder.acoustic._layers import score_mixtures
from oido.decoder.acoustic.model import Decoding
from oido.decoder.acoustic.scorer import CepstralScorer
from oido.dsp.arrays import Arrays, Floats, Ints
from oido.dsp.cepstra import CepstralFeatures

# Overlapping frames are far from independent, so their likelihoods overstate the evidence.
# This brings them near the scale of the network's costs.
COST_SCALE = 0.3
_DECODING = Decoding(1, CepstralFeatures.DELAY_FRAMES, beam=160.0, word_cost=8.0, quiet_cost=2.0)


class Gaussians:
    """`weights` are emissions by components; `means` and `variances` add an axis of features.

    With the arrays of a `Selection`, recognition scores only some of the components.
    """

    kind: ClassVar[str] = "gaussians"

    def __init__(self, arrays: Arrays, bands: int, stated: Mapping[str, Any] | None = None) -> None:
        self.decoding = replace(_DECODING, **stated or {})
        weights, means, variances = (
            arrays[name].astype(np.float64) for name in ("weights", "means", "variances")
        )
        if weights.ndim != 2 or not weights.size:
            raise ValueError("the mixture weights are not emissions by components")
        if not means.shape == variances.shape == (*weights.shape, CepstralFeatures.SIZE):
            raise ValueError("the means and variances do not fit the weights")
        if variances.min() <= 0 or weights.min() < 0:
            raise ValueError("a variance or a mixture weight is out of range")
        self.arrays = arrays
        self.emission_count = len(weights)
        self._bands = bands
        terms = log_density_terms(weights, means, variances)
        # Terms by components by emissions, so that one product scores every Gaussian.
        self._terms = np.ascontiguousarray(terms.T)
        self._selection = None
        if "selection.shortlists" in arrays:
            from oido.decoder.acoustic.selection import Selection

            self._selection = Selection(arrays, terms, COST_SCALE)

    def scorer(self) -> CepstralScorer:
        return CepstralScorer(self.relative_costs, self._bands)

    def costs(self, cepstra: Floats, emissions: Ints) -> Floats:
        """Return minus the log likelihood of some emissions for a whole recording, unscaled."""
        terms = self._terms[:, :, emissions]
        densities = expand(cepstra) @ terms.reshape(len(terms), -1)
        densities = densities.reshape(len(cepstra), *terms.shape[1:])
        peak = densities.max(axis=1)
        densities -= peak[:, None]
        shares = np.exp(np.maximum(densities, -30, out=densities), out=densities)
        return np.asarray(-peak - np.log(shares.sum(axis=1)))

    def relative_costs(self, cepstra: Floats) -> Floats:
        """Return every emission's cost as the search takes it: scaled, and the best 0."""
        if self._selection:
            return self._selection.costs(cepstra, expand(cepstra))
        costs = np.empty((len(cepstra), self.emission_count), np.float32)
        score_mixtures(expand(cepstra), self._terms, COST_SCALE, costs)
        return costs


def expand(cepstra: Floats) -> Floats:
    """Return [x², x, 1], in which a Gaussian's log density is linear."""
    return np.hstack((cepstra**2, cepstra, np.ones((len(cepstra), 1), np.float32)))


def log_density_terms(weights: np.ndarray, means: np.ndarray, variances: np.ndarray) -> Floats:
    """Return what multiplies `expand(x)` to give each weighted component's log density."""
    spread = (np.log(2 * np.pi * variances) + means**2 / variances).sum(axis=-1)
    constant = np.where(weights > 0, np.log(np.maximum(weights, 1e-30)) - 0.5 * spread, -1e30)
    terms = (-0.5 / variances, means / variances, constant[..., None])
    return np.concatenate(terms, axis=-1).astype(np.float32)
