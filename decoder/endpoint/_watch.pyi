from collections.abc import Mapping, Sequence

from oido.decoder.search._search import Search
from oido.dsp.arrays import Floats

class Watch:
    quiet_steps: int
    speech_steps: int
    speech_like: bytearray
    ending: int
    def __init__(
        self,
        search: Search,
        rules: Sequence[Mapping[str, int]],
        *,
        silence: int,
        quiet_cost: float,
        rival_cost: float,
        speech_steps_due: int,
    ) -> None: ...
    def run(self, costs: Floats, row: int) -> int: ...
    def steps_to_spare(self) -> int: ...
    def rules_holding(self) -> int: ...
