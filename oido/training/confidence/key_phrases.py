"""Trials of key phrases: held-out speech is searched for phrases that it may or may not hold."""

from collections.abc import Sequence

from oido.decoder.acoustic.model import PhraseMatch
from oido.decoder.confidence.features import Features
from oido.decoder.models.phone_model import PhoneModel
from oido.decoder.spotting.phrases import KeyPhrases, Phrase
from oido.decoder.spotting.spotter import Spotter
from oido.dsp.frontend import EMPHASISED_MAGNITUDE, FrontEnd
from oido.languages import languages
from oido.training.augment.augmenter import Backdrop
from oido.training.confidence import runner
from oido.training.confidence.runner import Trial, TrialRunner
from oido.training.hmm.labelling import Labelled

# Each caller says one phrase of the list, so these set the prior: one in so many is said.
_CALLERS = 40
_LONGEST_WORDS = 16
_PHRASE_WORDS = 1, 1, 1, 1, 2, 2, 2, 3
_LEAST_PHONES = 3
_NEAR_MISS_SHARE = 0.15  # the list also has what was said with a word more: "iced coffee"
_FUNCTION_WORDS = 120  # nobody listens for one of the very commonest words alone

Words = tuple[str, ...]


def run_phrase_trials(
    model: PhoneModel, held_out: Sequence[Labelled], backdrop: Backdrop, lists: int, seed: int
) -> list[Trial]:
    """Return a trial for each place where a phrase fitted."""
    trials = TrialRunner(model, backdrop, 1 + lists // 4, seed)
    language = languages().get(trials.model.language_code)
    common = set(language.common_words[:_FUNCTION_WORDS] if language else ())
    for _ in range(lists):
        _try_a_list(trials, held_out, common)
    return trials.trials


def _try_a_list(trials: TrialRunner, held_out: Sequence[Labelled], common: set[str]) -> None:
    chance = trials.chance
    callers = [_excerpt(trials, held_out) for _ in range(_CALLERS)]
    listed = [own for caller in callers if (own := _phrase_in(trials, caller.words, common))]
    for own in listed[: round(_NEAR_MISS_SHARE * len(listed))]:
        other = listed[chance.integers(len(listed))][:1]
        listed.append(other + own if chance.random() < 0.5 else own + other)
    if listed:
        phrases = KeyPhrases((Phrase(" ".join(each)) for each in listed), trials.model, {}, "")
        for caller in (*callers, None):
            _try_caller(trials, phrases, caller)


def _excerpt(trials: TrialRunner, held_out: Sequence[Labelled]) -> runner.Phrase:
    """Return anything from a word to a sentence."""
    item = held_out[int(trials.chance.integers(len(held_out)))]
    count = min(len(item.spans), round(_LONGEST_WORDS ** trials.chance.random() ** 0.6))
    first = int(trials.chance.integers(len(item.spans) - count + 1))
    return runner.Phrase(item, first, first + count - 1)


def _phrase_in(trials: TrialRunner, words: Words, common: set[str]) -> Words:
    for first in trials.chance.permutation(len(words)):
        phrase = words[first : first + trials.chance.choice(_PHRASE_WORDS)]
        is_rare = len(phrase) > 1 or phrase[0].lower() not in common
        if is_rare and len(trials.sounds(phrase)) >= _LEAST_PHONES * min(2, len(phrase)):
            return phrase
    return ()


def _try_caller(trials: TrialRunner, phrases: KeyPhrases, caller: runner.Phrase | None) -> None:
    """Without a caller there is only noise."""
    samples, rate_hz = trials.say([caller] if caller else [])
    frames = FrontEnd(trials.model.front_end, rate_hz).push(samples)
    listener = trials.model.listener(frames[[frames[:, EMPHASISED_MAGNITUDE].argmax()]])
    found: list[tuple[float, Words, Features]] = []

    def note(match: PhraseMatch) -> float:
        if features := listener.spot_features(match):
            found.append((match.margin, tuple(word[0].term.text for word in match.words), features))
        return 0.0

    spotter = Spotter(phrases, note)
    spotter.push(listener.push(frames))
    spotter.push(listener.flush())
    spotter.finish()
    said, seen = caller.words if caller else (), set[Words]()
    runs = {
        " ".join(trials.sounds(said[first : first + count]))
        for first in range(len(said))
        for count in range(1, max(_PHRASE_WORDS) + 2)
    }
    for _, words, features in sorted(found, reverse=True):
        sounds = " ".join(trials.sounds(words))
        # A plural is as good as the phrase to most users, so it counts as neither.
        is_plural = sounds not in runs and any(
            run.rpartition(" ")[0] == sounds and run[-1] in "SZs" for run in runs
        )
        if not is_plural and not (sounds in runs and words in seen):
            trials.trials.append(Trial(features, sounds in runs, None))
        seen.add(words)
