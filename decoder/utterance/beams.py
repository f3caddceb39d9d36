"""Chooses how widely an utterance is searched."""

from oido.decoder.compiled import Grammar
from oido.decoder.grammar.meaning import Interpreter
from oido.decoder.options import ResultOptions
from oido.decoder.search.options import SearchOptions

_MAX_ACTIVE_STATES = 1500
_FEW_WORDS = 20
_STALE_S = 0.3
_STALE_SHARE = 0.35  # of the model's beam


def search_options(
    grammar: Grammar, interpreter: Interpreter, wanted: ResultOptions
) -> SearchOptions:
    """A sentence that may be rescued must be in the beam, and agree with what is committed."""
    space, decoding, rescue_cost = grammar.space, grammar.model.decoding, interpreter.rescue_cost
    widening = decoding.widening if space.word_count > _FEW_WORDS else 1
    widening = widening if wanted.threshold else decoding.widening_without_rejection
    return SearchOptions(
        beam=(widening if space.widens_beam else 1) * decoding.beam + rescue_cost / 2,
        agreement_cost=rescue_cost,
        max_active_states=_MAX_ACTIVE_STATES,
        tokens_per_state=max(interpreter.least_sentences, wanted.nbest),
        stale_beam=_STALE_SHARE * decoding.beam + rescue_cost,
        stale_steps=round(_STALE_S / grammar.model.step_s),
    )
