"""How widely one search looks."""

import math
from dataclasses import dataclass

from oido.decoder.search.graph import MAX_STATES


@dataclass(frozen=True, kw_only=True)
class SearchOptions:
    """By default nothing is pruned."""

    beam: float = math.inf
    max_active_states: int = MAX_STATES
    tokens_per_state: int = 1
    # Tokens this close to their state's first must agree on a word before it is committed.
    agreement_cost: float = 0.0
    # A hypothesis that disputes a word `stale_steps` old must keep within `stale_beam`.
    stale_beam: float = math.inf
    stale_steps: int = 0
