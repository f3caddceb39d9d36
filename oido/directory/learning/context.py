"""What all that is said around one word of a name costs, wherever that word starts and ends.

With that known, trying a pronunciation takes only a pass over its own few states.
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from itertools import islice, product

import numpy as np

from oido.decoder.acoustic.chain import Chain
from oido.decoder.acoustic.hmm import Hmm
from oido.decoder.lexicon.phones import Unit
from oido.decoder.lexicon.terms import Spoken, Term
from oido.decoder.models.phone_model import PhoneModel
from oido.directory.names import Form
from oido.directory.requests import UNKNOWN_WORDS
from oido.directory.roster import Roster
from oido.dsp.arrays import Doubles, Floats

# Phones that are free to fit would swallow a real "call", but "uh" would take a name's first vowel.
_SHORT_PHRASE_COST, _PHRASE_STEP_GAIN = 12.0, 1.0
_SHORT_PHONES = 2
_MOST_WAYS = 4  # to say one phrase

_Units = tuple[Unit, ...]
_Slot = list[_Units]  # any one of these; the empty one if it may be left out


class WordContext:
    """Of one word, in any request for a person with these forms."""

    def __init__(
        self, term: Term, forms: Iterable[Form], roster: Roster, model: PhoneModel
    ) -> None:
        self._model = model
        wording = roster.language.requests
        places = [(form, form.index(term)) for form in forms if term in form]
        earlier, later = {f[:at] for f, at in places}, {f[at + 1 :] for f, at in places}
        unknown = [(), *(s.units for s in model.pronounce([UNKNOWN_WORDS], {})[UNKNOWN_WORDS])]
        chat = [self._phrases(f"-,{wording.greetings}"), unknown]
        last = [self._phrases(f"-,{wording.any_title}"), _any_of(earlier, roster.variants)]
        self._leads = [
            Chain([*chat, *map(self._phrases, row), *last], model.pauses()).hmm
            for row in ((), *wording.openings)
        ]
        trail = [_any_of(later, roster.variants), unknown, self._phrases(f"-,{wording.closings}")]
        self._trail = _backwards(Chain(trail, model.pauses()).hmm)

    def in_recording(self, costs: Floats) -> tuple[Doubles, Doubles]:
        """For each boundary of steps, return the cost of all before it, and of all after it."""
        before = np.min([_cost_up_to(lead, costs) for lead in self._leads], axis=0)
        return before, _cost_up_to(self._trail, costs[::-1])[::-1]

    def _phrases(self, phrases: str) -> _Slot:
        said = [[*map(Term, phrase.split())] for phrase in phrases.split(",") if phrase.strip("- ")]
        spoken = self._model.pronounce({term for phrase in said for term in phrase}, {})
        _, *ways = _any_of(said, spoken)
        return [()] * phrases.startswith("-") + [*map(_weighed, ways)]


def _any_of(phrases: Iterable[Sequence[Term]], spoken: Mapping[Term, list[Spoken]]) -> _Slot:
    slot: _Slot = [()]
    for phrase in filter(None, phrases):
        ways = islice(product(*(spoken[term] for term in phrase)), _MOST_WAYS)
        slot += filter(None, (sum((word.units for word in way), ()) for way in ways))
    return slot


def _weighed(phrase: _Units) -> _Units:
    step, toll = -_PHRASE_STEP_GAIN, _SHORT_PHRASE_COST * (len(phrase) <= _SHORT_PHONES)
    return tuple(
        replace(
            unit,
            arcs=tuple((source, target, cost + step) for source, target, cost in unit.arcs),
            exits=tuple((state, cost + step + toll / len(phrase)) for state, cost in unit.exits),
        )
        for unit in phrase
    )


def _backwards(hmm: Hmm) -> Hmm:
    return replace(
        hmm,
        entry_costs=hmm.exit_costs,
        exit_costs=hmm.entry_costs,
        sources=hmm.targets,
        targets=hmm.sources,
    )


def _cost_up_to(hmm: Hmm, costs: Floats) -> Doubles:
    """Viterbi's cost for the first 0, 1, 2... steps."""
    # The column after the last stands for any sound, and fits as well as the step's best.
    emitted = np.pad(costs, ((0, 0), (0, 1)))[:, np.minimum(hmm.emissions, costs.shape[1])]
    order = np.argsort(hmm.targets)
    sources, arc_costs = hmm.sources[order], hmm.arc_costs[order]
    reached, firsts = np.unique(hmm.targets[order], return_index=True)
    totals, arriving = [0.0], hmm.entry_costs
    for step in emitted:
        states = arriving + step
        totals.append((states + hmm.exit_costs).min())
        arriving = np.full(len(states), np.inf)
        arriving[reached] = np.minimum.reduceat(states[sources] + arc_costs, firsts)
    return np.array(totals)
