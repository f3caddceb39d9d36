from collections.abc import Collection

from oido.dsp.arrays import Floats

WHOLE_BYTES: int

class CostLog:
    def __init__(self, emission_count: int, pauses: Collection[int]) -> None: ...
    def append(self, costs: Floats) -> None: ...
    def between(self, start: int, end: int) -> Floats: ...
