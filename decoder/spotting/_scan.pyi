from oido.decoder.search._search import Search
from oido.decoder.spotting.phrases import PhraseChains
from oido.dsp.arrays import Floats

class Scan:
    def __init__(
        self,
        background: Search,
        phrases: PhraseChains,
        beam: float,
        entry_beam: float,
        most_cost: float,
        hold_steps: int,
    ) -> None: ...
    def run(self, costs: Floats) -> list[tuple[int, int, int, float]]: ...
    def finish(self) -> list[tuple[int, int, int, float]]: ...
    def earliest_start(self) -> int: ...
