"""What is known of how well a sentence explains its sound. `Calibration` weighs it.

At each step, *misfit* is the cost of the sentence's state over the best state, *excess* is its cost
over a free loop of phones, and *posterior* is its phone's probability.
"""

from typing import NamedTuple

import numpy as np

from oido.dsp.arrays import Doubles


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
    # Of the key words alone, so that a mumbled "can I speak to" casts no doubt on a clear name.
    name_is_invalid: float  # as a first name with somebody else's surname is
    key_misfit: float
    log_key_phone_steps: float
    worst_key_word_log_posterior: float
    # These by their inverse hyperbolic sine.
    key_words_in_a_row: float
    worst_key_word_excess: float
    fewest_clear_key_phones: float  # in one word
    worst_key_phone_excess: float
    second_worst_key_phone_excess: float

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
    _between("key_words_in_a_row", "second_worst_key_phone_excess"),
)
_BY_LOG = _between("mean_phone_s", "shortest_word_s")
