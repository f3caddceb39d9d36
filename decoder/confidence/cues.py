"""Measures how well a sentence explains its sound. `Calibration` weighs the measures.

Frame costs are relative to each step's best state, so 0 is a perfect fit. A stored calibration
depends on the order and meaning of these cues: new ones may only be added at the end.
"""

from collections.abc import Sequence

import numpy as np

from oido.decoder.acoustic.chain import PAUSE, Chain
from oido.decoder.acoustic.model import Contest, TracedWord
from oido.decoder.acoustic.phone_loop import phone_loop
from oido.decoder.lexicon.phones import PAUSES, PhoneSet
from oido.decoder.lexicon.terms import UNKNOWN
from oido.dsp.arrays import Doubles, Floats

CUE_COUNT = 38
PHONES_CUE, GRAMMAR_SIZE_CUE, HASTE_CUE = 1, 15, 21
PHONE_BELIEF_CUE, CLARITY_CUE, NEAREST_RIVAL_CUE = 23, 26, 35
_MISFIT_CUE, _SILENCE_COST_CUE, _BELIEF_CUE = 3, 16, 22
_LEAST_LEAD_OVER_SILENCE, _LEAST_BELIEF = 3.5, 0.2  # at each step, on average
_MAX_MARGIN = 40.0
_WINDOW_S = 0.1
_RIVAL_SCALE = 0.3


def is_mostly_silence(cues: Doubles) -> bool:
    """Whether the words are hardly heard, and silence would explain their sound nearly as well.

    A grammar can draw a whole sentence from a faint murmur, and then nothing else fits better.
    """
    lead = np.sinh(cues[_SILENCE_COST_CUE]) - np.sinh(cues[_MISFIT_CUE])
    return bool(lead < _LEAST_LEAD_OVER_SILENCE and cues[_BELIEF_CUE] < _LEAST_BELIEF)


def measure_cues(
    phones: PhoneSet,
    costs: Floats,
    step_s: float,
    traced: Sequence[TracedWord],
    contest: Contest,
) -> Doubles | None:
    known = np.ones(len(costs), bool)
    for word in traced:
        known[word.start : word.end] &= word.spoken.term.role != UNKNOWN
    said = [word.spoken for word in traced if word.spoken.term.role != UNKNOWN]
    costs, words = costs if known.all() else costs[known], [spoken.units for spoken in said]
    pauses = phones.pauses()
    chain = Chain([[units] for units in words], pauses)
    aligned = chain.hmm.viterbi(costs)
    if aligned is None:
        return None
    steps, path = np.arange(len(costs)), aligned[1]
    filler = phone_loop(phones)
    filler_costs, probabilities = filler.listen(costs)
    misfit = costs[steps, chain.hmm.emissions[path]]
    excess = misfit - filler_costs
    step_units = np.array(chain.state_units)[path]
    step_words = np.array(chain.unit_words)[step_units]
    names = (PAUSES[0] if unit.name in PAUSES else unit.name for unit in chain.units)
    unit_phones = np.array([filler.names.index(name) for name in names])
    belief = probabilities[steps, unit_phones[step_units]]
    clarity = probabilities[steps, probabilities.argmax(axis=1)]

    spoken = step_words != PAUSE
    by_word = step_words[spoken]
    spoken_misfit, spoken_excess, spoken_belief = misfit[spoken], excess[spoken], belief[spoken]
    by_phone = np.cumsum(np.array(chain.unit_words) != PAUSE)[step_units[spoken]] - 1
    word_steps, phone_steps = np.bincount(by_word), np.bincount(by_phone)
    word_phones = np.array([len(units) for units in words])
    phone_misfit = np.bincount(by_phone, spoken_misfit) / phone_steps
    phone_belief = np.bincount(by_phone, spoken_belief) / phone_steps
    word_excess = np.bincount(by_word, spoken_excess)
    word_belief = np.bincount(np.repeat(np.arange(len(words)), word_phones), phone_belief)
    window = round(_WINDOW_S / step_s)
    sizes = [
        len(words),
        word_phones.sum(),
        word_phones.min(),
        _mean(spoken_misfit),
        _mean(phone_misfit),
        phone_misfit.max(),
        (np.bincount(by_word, spoken_misfit) / word_steps).max(),
        _mean(spoken_excess),
        excess.sum(),
        word_excess.max(),
        (word_excess / word_steps).max(),
        np.convolve(excess, np.ones(window) / window).max(),
        excess[~spoken].sum(),  # sound that the sentence leaves unexplained
        min(contest.rival_margin, _MAX_MARGIN),
        contest.unfinished_margin,
        contest.grammar_words,
        _mean(costs[spoken, pauses[0].emissions[0]]),  # how unlike silence it is
    ]
    durations_s = [
        _mean(phone_steps) * step_s,
        phone_steps.max() * step_s,
        (word_steps / word_phones).min() * step_s,
        word_steps.min() * step_s,
    ]
    shares = [
        _mean(phone_steps * step_s < 0.045),
        _mean(spoken_belief),
        _mean(phone_belief),
        (word_belief / word_phones).min(),
        np.log(phone_belief.min() + 1e-4),
        _mean(clarity[spoken]),  # how clear the sound is, whatever it says
    ]
    # The words that the meaning hangs on, such as a name among courtesies.
    essential = np.array([word.term.is_essential for word in said])
    essential |= not essential.any()
    rivals = np.minimum([*contest.rival_costs, _MAX_MARGIN], _MAX_MARGIN)
    phone_excess = np.sort(np.bincount(by_phone, spoken_excess))
    later = [
        np.count_nonzero(~known) * step_s,
        word_phones[essential].sum(),
        word_excess[essential].sum(),
        word_excess[essential].sum() / word_steps[essential].sum(),
        10 * word_belief[essential].sum() / word_phones[essential].sum(),
        np.count_nonzero(~essential),
        phone_excess[-1],
        phone_excess[-2:][0],
    ]
    rivalry = [
        rivals.min() / 10,
        np.log(np.exp(-_RIVAL_SCALE * rivals).sum()),
        _mean(np.log(phone_belief + 1e-2)),
    ]
    return np.concatenate(
        (np.arcsinh(sizes), np.log(durations_s), shares, np.arcsinh(later), rivalry)
    )


def _mean(values: np.ndarray) -> float:
    """NumPy's own takes five times as long on arrays this short."""
    return float(np.add.reduce(values)) / len(values)
