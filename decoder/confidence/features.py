"""Measures how well a sentence explains its sound. `Calibration` weighs the measures.

The sentence is aligned to the utterance's costs again, beside a free loop of phones that stands for
all else that could have been said. At each step, *misfit* is the cost of the sentence's state over
the best state, *excess* is its cost over the loop's, and *posterior* is its phone's probability.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from oido.decoder.acoustic.chain import PAUSE, Chain
from oido.decoder.acoustic.model import Levels, Margins, PhraseMatch, TracedWord
from oido.decoder.acoustic.phone_loop import phone_loop
from oido.decoder.lexicon.phones import PAUSES, PhoneSet
from oido.decoder.lexicon.terms import NAME, UNKNOWN, Spoken
from oido.dsp.arrays import Doubles, Floats, Ints

_MAX_MARGIN = 40.0
_WINDOW_S = 0.1
_HASTY_PHONE_S = 0.045
_RIVAL_SCALE = 0.3  # from costs to nats: neighbouring steps repeat each other's evidence
_VOWELS = "aeiouAEIOU"  # how their names start


class Features(NamedTuple):
    """A stored calibration depends on their order and meaning, so new ones go at the end.

    Key words are those that the meaning hangs on, such as a name among courtesies.
    """

    # These are weighed by their inverse hyperbolic sine, which is like a logarithm but takes 0.
    words: float
    phones: float
    shortest_word_phones: float
    mean_misfit: float
    mean_phone_misfit: float
    worst_phone_misfit: float
    worst_word_misfit: float
    mean_excess: float
    total_excess: float
    worst_word_excess: float
    worst_word_mean_excess: float
    worst_window_excess: float
    pause_excess: float  # of sound that the sentence leaves unexplained
    rival_margin: float
    unfinished_margin: float
    grammar_words: float
    silence_misfit: float  # if the words were silence
    # These by their logarithm.
    mean_phone_s: float
    longest_phone_s: float
    hastiest_word_phone_s: float
    shortest_word_s: float
    # These as they are.
    hasty_phone_share: float
    mean_posterior: float
    mean_phone_posterior: float
    worst_word_posterior: float
    worst_phone_log_posterior: float
    clarity: float  # the likeliest phone's probability, whatever it is
    # These by their inverse hyperbolic sine.
    unknown_s: float
    key_phones: float
    key_excess: float
    key_mean_excess: float
    key_posterior_tenths: float
    other_words: float
    worst_phone_excess: float
    second_worst_phone_excess: float
    # The rest as they are.
    nearest_rival_tens: float
    log_rival_mass: float
    mean_phone_log_posterior: float
    has_name: float
    log_names: float  # of the grammar, if the sentence has one
    log_number_words: float
    number_margin_tens: float
    reading_cost: float  # of the key words' pronunciations
    # An accent changes vowels, a line loses a word's edges, and another name changes anything.
    vowel_log_posterior: float
    consonant_log_posterior: float
    worst_vowel_log_posterior: float
    worst_consonant_log_posterior: float
    worst_inner_log_posterior: float
    first_log_posterior: float
    last_log_posterior: float
    consonant_excess_tens: float
    vowel_excess_tens: float
    clear_key_phones: float  # their summed posteriors
    log_loop_phone_ratio: float  # of the free loop's phones to the sentence's
    faintest_word_db: float
    stray_speech_s: float
    digit_gap_s: float
    number_is_full: float

    def vector(self) -> Doubles:
        """Return them on the scales on which they are weighed."""
        vector = np.array(self, float)
        for part in _BY_ARCSINH:
            vector[part] = np.arcsinh(vector[part])
        vector[_BY_LOG] = np.log(vector[_BY_LOG])
        return vector


def _between(first: str, last: str) -> slice:
    return slice(Features._fields.index(first), Features._fields.index(last) + 1)


_BY_ARCSINH = (
    _between("words", "silence_misfit"),
    _between("unknown_s", "second_worst_phone_excess"),
)
_BY_LOG = _between("mean_phone_s", "shortest_word_s")


class _Alignment:
    """The sentence against the costs and the free loop. `spoken` marks the steps in words."""

    def __init__(self, phones: PhoneSet, costs: Floats, chain: Chain, path: Ints) -> None:
        steps, loop = np.arange(len(costs)), phone_loop(phones)
        loop_costs, probabilities, loop_phones = loop.listen(costs)
        step_units = np.array(chain.state_units)[path]
        step_words = np.array(chain.unit_words)[step_units]
        names = (PAUSES[0] if unit.name in PAUSES else unit.name for unit in chain.units)
        unit_phones = np.array([loop.names.index(name) for name in names])
        spoken = self.spoken = step_words != PAUSE
        misfit = costs[steps, chain.hmm.emissions[path]]
        self.all_excess = misfit - loop_costs
        self.loop_phones = np.count_nonzero(np.diff(loop_phones[spoken])) + 1
        # By spoken step.
        self.misfit, self.excess = misfit[spoken], self.all_excess[spoken]
        self.posterior = probabilities[steps, unit_phones[step_units]][spoken]
        self.clarity = probabilities.max(axis=1)[spoken]
        self.silence_misfit = costs[spoken, phones.pauses()[0].emissions[0]]
        self.word = step_words[spoken]
        self.phone = np.cumsum(np.array(chain.unit_words) != PAUSE)[step_units[spoken]] - 1


def measure(
    phones: PhoneSet,
    costs: Floats,
    step_s: float,
    traced: Sequence[TracedWord],
    margins: Margins,
    levels: Levels,
) -> Features | None:
    """Return the features, or None if the sentence cannot be aligned to `costs`."""
    known = np.ones(len(costs), bool)
    for word in traced:
        known[word.start : word.end] &= word.spoken.term.role != UNKNOWN
    said = [word.spoken for word in traced if word.spoken.term.role != UNKNOWN]
    costs = costs if known.all() else costs[known]
    chain = Chain([[spoken.units] for spoken in said], phones.pauses())
    if (aligned := chain.hmm.viterbi(costs)) is None:
        return None
    fit = _Alignment(phones, costs, chain, aligned[1])
    is_key = np.array([spoken.term.is_essential for spoken in said])
    is_key |= not is_key.any()
    return Features(
        **_of_words(fit, said, is_key, step_s),
        **_of_phones(fit, said, is_key, step_s),
        **_of_search(margins, said),
        **levels._asdict(),
        unknown_s=np.count_nonzero(~known) * step_s,
    )


def measure_spot(
    phones: PhoneSet,
    costs: Floats,
    step_s: float,
    quiet_cost: float,
    match: PhraseMatch,
    first: int,
) -> Features | None:
    """Return a key phrase's features. `costs` start at the step `first`, somewhat before it.

    Its one rival is the background model, and the speech on either side of it counts as stray.
    """
    inside = slice(match.start - first, match.end - first)
    is_speech = costs[:, phones.pauses()[-1].emissions[0]] >= quiet_cost
    levels = Levels(stray_speech_s=step_s * (is_speech.sum() - is_speech[inside].sum()))
    said = [variants[0] for variants in match.words]
    if len(said) < sum(map(len, match.words)):
        said = _as_said(match.words, phones, costs[inside])
    traced = [TracedWord(spoken, 0, 0) for spoken in said]
    margins = Margins(match.margin, 0, 1, [match.margin])
    return measure(phones, costs[inside], step_s, traced, margins, levels)


def _as_said(words: Sequence[Sequence[Spoken]], phones: PhoneSet, costs: Floats) -> list[Spoken]:
    """Return the pronunciation of each word that fits best."""
    chain = Chain([[spoken.units for spoken in word] for word in words], phones.pauses())
    path = aligned[1] if (aligned := chain.hmm.viterbi(costs)) else ()
    passed = dict.fromkeys(chain.state_units[state] for state in path)
    heard = [
        tuple(chain.units[unit] for unit in passed if chain.unit_words[unit] == place)
        for place in range(len(words))
    ]
    return [
        next((spoken for spoken in word if spoken.units == units), word[0])
        for word, units in zip(words, heard, strict=True)
    ]


def _of_words(
    fit: _Alignment, said: list[Spoken], is_key: NDArray[np.bool_], step_s: float
) -> dict[str, float]:
    steps, phones = np.bincount(fit.word), np.array([len(spoken.units) for spoken in said])
    excess, window = np.bincount(fit.word, fit.excess), round(_WINDOW_S / step_s)
    return {
        "words": len(said),
        "phones": phones.sum(),
        "shortest_word_phones": phones.min(),
        "mean_misfit": _mean(fit.misfit),
        "worst_word_misfit": (np.bincount(fit.word, fit.misfit) / steps).max(),
        "mean_excess": _mean(fit.excess),
        "total_excess": fit.all_excess.sum(),
        "worst_word_excess": excess.max(),
        "worst_word_mean_excess": (excess / steps).max(),
        "worst_window_excess": np.convolve(fit.all_excess, np.ones(window) / window).max(),
        "pause_excess": fit.all_excess[~fit.spoken].sum(),
        "silence_misfit": _mean(fit.silence_misfit),
        "hastiest_word_phone_s": (steps / phones).min() * step_s,
        "shortest_word_s": steps.min() * step_s,
        "mean_posterior": _mean(fit.posterior),
        "clarity": _mean(fit.clarity),
        "key_phones": phones[is_key].sum(),
        "key_excess": excess[is_key].sum(),
        "key_mean_excess": excess[is_key].sum() / steps[is_key].sum(),
        "other_words": len(said) - is_key.sum(),
        "reading_cost": sum(spoken.cost for spoken in said if spoken.term.is_essential),
        "log_loop_phone_ratio": np.log(fit.loop_phones / phones.sum()),
    }


def _of_phones(
    fit: _Alignment, said: list[Spoken], key_words: NDArray[np.bool_], step_s: float
) -> dict[str, float]:
    steps = np.bincount(fit.phone)
    misfit, posterior = (
        np.bincount(fit.phone, each) / steps for each in (fit.misfit, fit.posterior)
    )
    excess, logs = np.bincount(fit.phone, fit.excess), np.log(posterior + 1e-2)
    words = np.repeat(np.arange(len(said)), [len(spoken.units) for spoken in said])
    is_key = key_words[words]
    is_vowel = np.array([unit.name[0] in _VOWELS for spoken in said for unit in spoken.units])
    vowels, consonants, worst = is_key & is_vowel, is_key & ~is_vowel, np.sort(excess)[-2:]
    return {
        "mean_phone_misfit": _mean(misfit),
        "worst_phone_misfit": misfit.max(),
        "mean_phone_s": _mean(steps) * step_s,
        "longest_phone_s": steps.max() * step_s,
        "hasty_phone_share": _mean(steps * step_s < _HASTY_PHONE_S),
        "mean_phone_posterior": _mean(posterior),
        "worst_word_posterior": (np.bincount(words, posterior) / np.bincount(words)).min(),
        "worst_phone_log_posterior": np.log(posterior.min() + 1e-4),
        "key_posterior_tenths": 10 * _mean(posterior[is_key]),
        "worst_phone_excess": worst[-1],
        "second_worst_phone_excess": worst[0],
        "mean_phone_log_posterior": _mean(logs),
        "vowel_log_posterior": _mean(logs[vowels]),
        "consonant_log_posterior": _mean(logs[consonants]),
        "worst_vowel_log_posterior": logs[vowels].min(initial=0),
        "worst_consonant_log_posterior": logs[consonants].min(initial=0),
        "worst_inner_log_posterior": logs[is_key][1:-1].min(initial=0),
        "first_log_posterior": logs[is_key][0],
        "last_log_posterior": logs[is_key][-1],
        "consonant_excess_tens": excess[consonants].sum() / 10,
        "vowel_excess_tens": excess[vowels].sum() / 10,
        "clear_key_phones": np.arcsinh(posterior[is_key].sum()),
    }


def _of_search(margins: Margins, said: list[Spoken]) -> dict[str, float]:
    rivals = np.minimum([*margins.rival_costs, _MAX_MARGIN], _MAX_MARGIN)
    has_name = any(spoken.term.role == NAME for spoken in said)
    return {
        "rival_margin": min(margins.rival, _MAX_MARGIN),
        "unfinished_margin": margins.unfinished,
        "grammar_words": margins.grammar_words,
        "nearest_rival_tens": rivals.min() / 10,
        "log_rival_mass": np.log(np.exp(-_RIVAL_SCALE * rivals).sum()),
        "has_name": has_name,
        "log_names": np.log1p(margins.grammar_names * has_name),
        "log_number_words": np.log1p(margins.number_words),
        "number_margin_tens": min(margins.number, _MAX_MARGIN) / 10,
    }


def _mean(values: np.ndarray) -> float:
    """Return 0 for no values. NumPy's own takes five times as long on arrays this short."""
    return float(np.add.reduce(values)) / max(1, len(values))
