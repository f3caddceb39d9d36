from array import array

from oido.dsp.arrays import Floats

class Lulls:
    is_reached: bool
    calm_s: float
    def __init__(self, hop_s: float) -> None: ...
    def take(self, frames: Floats) -> int: ...

class Peaks:
    top: float
    age: int
    levels: array[float]
    def __init__(self, top: float = ...) -> None: ...
    def take(self, levels: Floats, start: int, least: float) -> int: ...
