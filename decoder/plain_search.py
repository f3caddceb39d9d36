"""Viterbi over a network with nothing pruned, shared or compiled: the oracle for the search."""

from oido.decoder.network import NO_EMISSION, NO_WORD, Network, Place
from oido.dsp.arrays import Floats

_Path = tuple[float, tuple[int, ...]]  # its cost and its words


def plain_viterbi(network: Network, costs: Floats) -> _Path | None:
    """Return the cheapest complete sentence for the costs (steps by emissions), if there is one."""
    arcs = list(zip(network.sources, network.targets, network.costs, network.words, strict=True))
    paths: dict[int, _Path] = {0: (0.0, ())}
    for step in costs:
        before, paths = paths, {}
        for source, target, cost, _ in arcs:
            if source in before and (emission := network.emissions[target]) != NO_EMISSION:
                total, words = before[source]
                _keep_cheaper(paths, target, (total + float(cost + step[emission]), words))
        for source, target, cost, word in arcs:
            if source in paths and network.emissions[target] == NO_EMISSION:
                total, words = paths[source]
                words += () if word == NO_WORD else (int(word),)
                _keep_cheaper(paths, target, (total + float(cost), words))
    ends = (path for state, path in paths.items() if network.places[state] >= Place.MAY_CONTINUE)
    return min(ends, default=None)


def _keep_cheaper(paths: dict[int, _Path], state: int, path: _Path) -> None:
    paths[state] = min(path, paths.get(state, path))
