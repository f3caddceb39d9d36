"""Rewrite rules with alternatives, which turn a spelling or a reading into ranked readings.

Rules are parted by white space, and each is `pattern>output`. The pattern is a regular expression
without capturing groups; at each place in a text the first rule that matches is taken. Outputs are
parted by bars, and each bar halves the chance: `a|b||c` gives b half the chance of a, and c an
eighth. An output may be empty, and `=` is the matched text.
"""

import math
import re
from collections.abc import Iterable, Mapping

# Texts, each with its cost: minus the natural log of its chance against the likeliest.
Ranked = list[tuple[float, str]]

_BAR_COST = math.log(2)


class Rules:
    def __init__(self, text: str, classes: Mapping[str, str] | None = None) -> None:
        """`classes` are characters that stand for a piece of a pattern."""
        rules = [rule.rsplit(">", 1) for rule in text.split()]
        expand = str.maketrans(dict(classes or {}))
        patterns = "|".join(f"({pattern.translate(expand)})" for pattern, _ in rules)
        self._scanner = re.compile(patterns or "(?!)")
        self._outputs = [_alternatives(outputs) for _, outputs in rules]

    def apply(self, text: str, limit: int, most_cost: float) -> Ranked:
        """Return up to `limit` rewritings that cost at most `most_cost`, cheapest first."""
        ranked, pending, done = [(0.0, "")], "", 0
        for match in self._scanner.finditer(text):
            outputs = self._outputs[(match.lastindex or 0) - 1]
            pending, done = pending + text[done : match.start()], match.end()
            if len(outputs) == 1 or limit == 1:
                pending += outputs[0][1].replace("=", match[0])
                continue
            tails = [(cost, pending + output.replace("=", match[0])) for cost, output in outputs]
            longer = [(a + b, h + t) for a, h in ranked for b, t in tails if a + b <= most_cost]
            ranked, pending = sorted(longer)[:limit], ""
        return [(cost, head + pending + text[done:]) for cost, head in ranked]


def cheapest(readings: Iterable[tuple[float, str]], limit: int) -> Ranked:
    """Return the `limit` likeliest distinct texts. One that comes several ways has their sum."""
    chances: dict[str, float] = {}
    for cost, text in readings:
        chances[text] = chances.get(text, 0.0) + math.exp(-cost)
    kept = sorted(chances, key=chances.__getitem__, reverse=True)[:limit]
    return [(-math.log(chances[text]), text) for text in kept]


def _alternatives(outputs: str) -> Ranked:
    """Between two bars nothing is offered, but before the first or after the last it is."""
    parts = outputs.split("|")
    return [
        (bars * _BAR_COST, part)
        for bars, part in enumerate(parts)
        if part or bars in (0, len(parts) - 1)
    ]
