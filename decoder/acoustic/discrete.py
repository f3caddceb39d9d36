"""Discrete emissions: three codebooks turn a frame into three symbols, scored independently."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, ClassVar

import numpy as np

from oido.decoder.acoustic.model import Decoding
from oido.decoder.acoustic.scorer import CepstralScorer
from oido.dsp.arrays import Arrays, Floats, Ints
from oido.dsp.cepstra import CEPSTRA, CepstralFeatures
from oido.dsp.codebook import nearest

# The columns of each stream among the cepstral features. The level itself is in none.
STREAMS = {
    "cepstra": slice(1, CEPSTRA),
    "deltas": slice(CEPSTRA + 1, 2 * CEPSTRA),
    "level_change": slice(CEPSTRA, CEPSTRA + 1),
}
_DECODING = Decoding(1, CepstralFeatures.DELAY_FRAMES, beam=70.0, word_cost=8.0, quiet_cost=2.5)


class Discrete:
    """Each stream has a `codebook`, symbols by features, and `costs`, symbols by emissions."""

    kind: ClassVar[str] = "discrete"

    def __init__(self, arrays: Arrays, bands: int, stated: Mapping[str, Any] | None = None) -> None:
        self.decoding = replace(_DECODING, **stated or {})
        self.arrays = arrays
        self._bands = bands
        self.emission_count = arrays["cepstra.costs"].shape[1]
        for name, columns in STREAMS.items():
            codebook, costs = arrays[f"{name}.codebook"], arrays[f"{name}.costs"]
            shapes = (len(costs), columns.stop - columns.start), (len(costs), self.emission_count)
            if (codebook.shape, costs.shape) != shapes or not costs.size:
                raise ValueError("a codebook does not fit its costs")

    def scorer(self) -> CepstralScorer:
        return CepstralScorer(self._relative_costs, self._bands)

    def symbols(self, cepstra: Floats) -> dict[str, Ints]:
        return {
            name: nearest(cepstra[:, columns], self.arrays[f"{name}.codebook"])
            for name, columns in STREAMS.items()
        }

    def costs(self, cepstra: Floats, emissions: Ints | slice) -> Floats:
        """Return minus the log probability of some emissions, frames by emissions."""
        chosen = (self.arrays[f"{n}.costs"][s] for n, s in self.symbols(cepstra).items())
        return np.asarray(sum(costs[:, emissions] for costs in chosen), np.float32)

    def _relative_costs(self, cepstra: Floats) -> Floats:
        costs = self.costs(cepstra, slice(None))
        return np.ascontiguousarray(costs - costs.min(axis=1, keepdims=True))
