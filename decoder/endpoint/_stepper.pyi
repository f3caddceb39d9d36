from collections.abc import Sequence

from oido.decoder.search._search import Search
from oido.dsp.arrays import Floats

class Stepper:
    due_steps: Sequence[int]
    quiet_steps: int
    speech_steps: int
    speech_like: bytearray
    def __init__(
        self,
        search: Search,
        *,
        silence: int,
        quiet_cost: float,
        rival_cost: float,
        speech_steps_due: int,
        last_step: int,
    ) -> None: ...
    def run(self, costs: Floats, row: int, every_step: bool) -> int: ...
    def place(self) -> int: ...
