"""Gives every frame of the training speech the HMM state that the network should learn for it."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from oido.decoder.acoustic.chain import PAUSE
from oido.decoder.acoustic.discrete import Discrete
from oido.decoder.acoustic.gaussians import Gaussians
from oido.decoder.acoustic.neural import NeuralNet
from oido.decoder.lexicon.phones import PAUSES, SILENCE, PhoneSet, Tree
from oido.decoder.models.phone_model import PhoneModel
from oido.dsp.arrays import Ints
from oido.dsp.frontend import FrontEnd
from oido.dsp.resample import WIDE_RATE_HZ
from oido.files.atomic import replacing
from oido.training.corpus.examples import Example
from oido.training.hmm.features import cepstra_of
from oido.training.hmm.occupancy import by_viterbi
from oido.training.progress import report, track

SILENT_STATE = 0
# At 20 ms a step, three states would make the shortest phone 60 ms: the middle may be skipped.
_PHONE_TRANSITIONS = np.array([[0.35, 0.45, 0.2, 0], [0, 0.45, 0.55, 0], [0, 0, 0.45, 0.55]])
_SILENCE_TRANSITIONS = np.array([[0.8, 0.2]])
_MERGED_SILENT_STATES = 2
_DOUBTFUL_SHARE = 0.02


@dataclass(frozen=True, eq=False)
class Labelled:
    example: Example
    states: Ints  # for each frame
    spans: Ints  # for each word: its first frame, and the frame after its last


def network_phones(gaussian_phones: PhoneSet) -> PhoneSet:
    """Keep the tied states, but give silence only one: the network needs no more."""

    def renumber(tree: Tree) -> Tree:
        if isinstance(tree, int):
            return tree - _MERGED_SILENT_STATES
        return [*tree[:2], *map(renumber, tree[2:])]

    spoken = {p: trees for p, trees in gaussian_phones.trees.items() if p not in PAUSES}
    silent: dict[str, list[Tree]] = {SILENCE: [SILENT_STATE]}
    return PhoneSet(
        {SILENCE: _SILENCE_TRANSITIONS} | dict.fromkeys(spoken, _PHONE_TRANSITIONS),
        silent | {p: list(map(renumber, trees)) for p, trees in spoken.items()},
        [sorted(question) for question in gaussian_phones.questions],
    )


def label_cached(examples: Sequence[Example], model: PhoneModel, path: Path) -> list[Labelled]:
    """As `label`, but the result is stored at `path`, and read from there the next time."""
    if not path.exists():
        numbers = {example: number for number, example in enumerate(examples)}
        labelled = label(examples, model)
        with replacing(path) as file:
            np.savez(
                file,
                sizes=[(numbers[i.example], len(i.states), len(i.spans)) for i in labelled],
                states=np.concatenate([item.states for item in labelled]),
                spans=np.concatenate([item.spans for item in labelled]),
            )
    with np.load(path) as stored:
        kept, frames, words = stored["sizes"].T
        states = np.split(stored["states"], frames.cumsum()[:-1])
        spans = np.split(stored["spans"], words.cumsum()[:-1])
    return [Labelled(examples[n], *own) for n, *own in zip(kept, states, spans, strict=True)]


def label(examples: Sequence[Example], model: PhoneModel) -> list[Labelled]:
    """Align each example, and drop those that fit worst: their transcripts are often wrong."""
    align = _by_network if isinstance(model.acoustics, NeuralNet) else _by_cepstra
    scored = [found for e in track(examples, "Aligning") if e.words and (found := align(e, model))]
    worst = np.quantile([misfit for misfit, _ in scored], 1 - _DOUBTFUL_SHARE)
    kept = [labelled for misfit, labelled in scored if misfit <= worst]
    report(f"Aligned {len(kept)} of {len(examples)} recordings.")
    return kept


def _by_cepstra(example: Example, model: PhoneModel) -> tuple[float, Labelled] | None:
    assert isinstance(model.acoustics, Gaussians | Discrete)
    chain = example.chain(model.phones)
    cepstra = cepstra_of(example, model.front_end, model.prior_shape)
    occupancy = by_viterbi(chain, model.acoustics, cepstra)
    if occupancy is None:
        return None
    states = np.maximum(chain.hmm.emissions[occupancy.states] - _MERGED_SILENT_STATES, SILENT_STATE)
    words = np.array(chain.unit_words)[chain.state_units][occupancy.states]
    # A likelihood says more of the voice than of the transcript, so nothing is doubted yet.
    return 0.0, Labelled(example, states, _spans(words))


def _by_network(example: Example, model: PhoneModel) -> tuple[float, Labelled] | None:
    chain = example.chain(model.phones)
    frames = FrontEnd(model.front_end, WIDE_RATE_HZ).push(example.stored.astype(np.float32))
    costs = model.score(frames)
    best = chain.hmm.viterbi(costs)
    if best is None:
        return None
    path = np.repeat(best[1], model.decoding.frames_per_step)[: len(frames)]
    words = np.array(chain.unit_words)[chain.state_units][path]
    spans = _spans(words)
    if len(spans) < len(example.words):
        return None
    step_costs = costs[np.arange(len(costs)), chain.hmm.emissions[best[1]]]
    misfit = float(step_costs.sum()) / np.count_nonzero(words != PAUSE)
    return misfit, Labelled(example, chain.hmm.emissions[path], spans)


def _spans(words: Ints) -> Ints:
    edges = np.flatnonzero(np.diff(words, prepend=PAUSE - 1, append=PAUSE - 1))
    return np.asarray(
        np.column_stack((edges[:-1], edges[1:]))[words[edges[:-1]] != PAUSE], np.int32
    )
