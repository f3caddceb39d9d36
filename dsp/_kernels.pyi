from oido.dsp.arrays import Doubles, Floats

def filter_polyphase(
    samples: Floats, taps: Floats, position: int, stride: int, unit: int, output: Floats
) -> None: ...
def block_dc(samples: Floats, state: Doubles) -> None: ...
def analyse_frames(
    samples: Floats,
    hop: int,
    pre_emphasis: float,
    noise_power: float,
    window: Doubles,
    lag_window: Doubles,
    basis: Floats,
    band_weights: Floats,
    frames: Floats,
) -> None: ...
def subtract_running_mean(
    bands: Floats,
    prior_shape: Floats,
    prior_frames: float,
    decay: float,
    floor: float,
    state: Doubles,
    output: Floats,
) -> None: ...
