"""Measures a sentence's `Features`.

The sentence is aligned to the utterance's costs again, beside a free loop of phones that stands for
all else that could have been said.
"""

from collections.abc import Sequence
from itertools import groupby

import numpy as np
from numpy.typing import NDArray

from oido.decoder.acoustic.chain import PAUSE, Chain
from oido.decoder.acoustic.model import Levels, Margins, PhraseMatch, TracedWord
from oido.decoder.acoustic.phone_loop import phone_loop
from oido.decoder.confidence.features import Features
from oido.decoder.lexicon.phones import PAUSES, PhoneSet
from oido.decoder.lexicon.terms import NAME, UNKNOWN, Spoken
from oido.dsp.arrays import Floats, Ints

_MAX_MARGIN = 40.0
_WINDOW_S = 0.1
_HASTY_PHONE_S = 0.045
_RIVAL_SCALE = 0.3  # from costs to nats: neighbouring steps repeat each other's evidence
_VOWELS = "aeiouAEIOU"  # how their names start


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
        # By word.
        self.word_excess = np.bincount(self.word, self.excess)
        # By phone.
        self.phone_steps = np.bincount(self.phone)
        self.phone_excess = np.bincount(self.phone, self.excess)
        self.phone_posterior = np.bincount(self.phone, self.posterior) / self.phone_steps
        self.phone_log_posterior = np.log(self.phone_posterior + 1e-2)
        self.phone_word = np.array([word for word in chain.unit_words if word != PAUSE])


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
        **_of_key_words(fit, is_key),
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
    excess, window = fit.word_excess, round(_WINDOW_S / step_s)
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
    steps, words, excess = fit.phone_steps, fit.phone_word, fit.phone_excess
    posterior, logs = fit.phone_posterior, fit.phone_log_posterior
    misfit, is_key = np.bincount(fit.phone, fit.misfit) / steps, key_words[words]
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


def _of_key_words(fit: _Alignment, key_words: NDArray[np.bool_]) -> dict[str, float]:
    words, is_key = fit.phone_word, key_words[fit.phone_word]
    word_logs = np.bincount(words, fit.phone_log_posterior) / np.bincount(words)
    worst = np.sort(fit.phone_excess[is_key])[-2:]
    return {
        "key_misfit": np.arcsinh(_mean(fit.misfit[key_words[fit.word]])),
        "log_key_phone_steps": np.log(_mean(fit.phone_steps[is_key])),
        "worst_key_word_log_posterior": word_logs[key_words].min(),
        "key_words_in_a_row": max(len([*run]) for key, run in groupby(key_words) if key),
        "worst_key_word_excess": fit.word_excess[key_words].max(),
        "fewest_clear_key_phones": np.bincount(words, fit.phone_posterior)[key_words].min(),
        "worst_key_phone_excess": worst[-1],
        "second_worst_key_phone_excess": worst[0],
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
        "name_is_invalid": has_name and margins.is_invalid,
        "log_names": np.log1p(margins.grammar_names * has_name),
        "log_number_words": np.log1p(margins.number_words),
        "number_margin_tens": min(margins.number, _MAX_MARGIN) / 10,
    }


def _mean(values: np.ndarray) -> float:
    """Return 0 for no values. NumPy's own takes five times as long on arrays this short."""
    return float(np.add.reduce(values)) / max(1, len(values))
