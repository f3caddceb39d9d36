from array import array

from oido.dsp.arrays import Floats

class Fade:
    frames: int
    def __init__(self, ratio: float) -> None: ...
    def take(self, frames: Floats, least: int, most: int) -> int: ...

class Peaks:
    top: float
    age: int
    levels: array[float]
    def __init__(self, top: float = ...) -> None: ...
    def take(self, levels: Floats, start: int, least: float) -> int: ...
