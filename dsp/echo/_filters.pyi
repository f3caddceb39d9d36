from oido.dsp.arrays import Doubles, Floats

TAPS: int

def mean_power(samples: Floats) -> float: ...
def subtract_filtered(
    heard: Floats, played: Floats, delay_samples: int, taps: Floats
) -> Floats: ...
def normal_equations(
    source: Floats, heard: Floats, weights: Doubles
) -> tuple[Doubles, Doubles]: ...
