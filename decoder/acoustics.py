"""The seam between sound and search: whatever scores frames looks like this."""

from typing import ClassVar, Protocol

import numpy as np

from oido.dsp.arrays import Floats

Arrays = dict[str, np.ndarray]


class Scorer(Protocol):
    """Scores one utterance, whose frames may come in groups of any size."""

    def push(self, features: Floats) -> Floats:
        """Take normalised frames; return costs, steps by emissions, the best of each step 0."""

    def flush(self) -> Floats:
        """Return the costs that were waiting for frames beyond the end."""


class Acoustics(Protocol):
    """Trained parameters, shared by every stream that uses the model."""

    kind: ClassVar[str]
    frames_per_step: int
    delay_steps: int  # how far the costs run behind the frames
    emission_count: int
    arrays: Arrays

    def scorer(self) -> Scorer: ...
