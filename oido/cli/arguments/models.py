"""The arguments that choose how a model is made, and which textbook method runs it."""

import argparse
from collections.abc import Callable
from pathlib import Path

from oido.cli.arguments.kinds import add_microphone, ranged
from oido.languages import languages

_Parser = argparse.ArgumentParser


def add_enroll(parser: _Parser) -> None:
    add = parser.add_argument
    add("manifest", nargs="?", type=Path, metavar="MANIFEST", help="recordings of single words")
    add("--out", type=Path, required=True, metavar="MODEL", help="made, or added to if it exists")
    add("--method", choices=("dtw", "ecgi", "hmm"), help="default: the model's, or dtw")
    add("--words", nargs="+", metavar="WORD", help="record these at the microphone")
    add("--takes", type=ranged(int, 1, 100), metavar="N", help="for each word (default 3, 10 or 5)")
    add_microphone(parser)
    add("--remove", nargs="+", metavar="WORD", help="forget these words")
    add("--feed-back", nargs=2, metavar=("FILE", "TEXT"), help="add a confirmed recognition")
    add("--language", choices=[*languages()], help="of number rules and directories (default en)")
    add("--distance", choices=("cepstral", "itakura"), help="dtw: default cepstral")
    add("--condense", action=argparse.BooleanOptionalAction, help="dtw: keep only needed templates")
    add("--state-share", type=ranged(float, 0.05, 1), metavar="S", help="ecgi: prune to this share")
    add("--symbols", type=ranged(int, 2, 256), metavar="N", help="ecgi: default 64")
    add("--criterion", choices=("minEL", "minE", "maxA"), help="ecgi: default minEL")
    add("--deterministic", action=argparse.BooleanOptionalAction, help="ecgi: one path a string")
    add("--draw", nargs=2, metavar=("WORD", "F"), help="ecgi: write .dot, .svg, .png or .pdf")
    add(
        "--say",
        nargs=2,
        metavar=("WORD", "WAV"),
        help="ecgi: write a path through its automaton as sound",
    )
    add(
        "--path",
        choices=("greedy", "frequent", "probable", "random"),
        help="for --say: an estimate of the median take (default greedy), or a random one",
    )


def add_train(parser: _Parser) -> None:
    add = parser.add_argument
    add("corpora", nargs="+", type=Path, metavar="CORPUS", help="a manifest, its folder, or an MLF")
    add("--out", type=Path, required=True, metavar="MODEL", help="the file to write")
    add(
        "--language",
        default="en",
        help="a code (default en); one without a shipped lexicon needs --dictionary",
    )
    add("--dictionary", type=Path, metavar="F", help="pronunciations, kept in the model")
    add("--work", type=Path, metavar="FOLDER", help="for caches and resuming (default: MODEL.work)")
    add(
        "--network",
        type=ranged(float, 0.1, 10_000),
        metavar="HOURS",
        help="go on to train a network on this much augmented audio (needs torch)",
    )
    add(
        "--shipped",
        action="store_true",
        help="rebuild en and es from CORPUS/en, es, noise and rooms, into the folder MODEL",
    )
    add("--afresh", action="store_true", help="with --shipped: do not start from the present ones")
    add = parser.add_argument_group("models without a network").add_argument
    add("--emissions", choices=("gaussian", "discrete"), help="default: gaussian")
    add("--units", choices=("phones", "demisyllables"), help="default: phones")
    add("--algorithm", choices=("baum-welch", "viterbi"), help="default: baum-welch")
    add("--topology", choices=("linear", "bakis", "skip"), help="default: linear")
    add("--states", type=ranged(int, 1, 10), metavar="N", help="for each phone (default 3)")
    add("--components", type=ranged(int, 1, 64), metavar="N", help="for each state (default 16)")
    add(
        "--tied-states",
        type=ranged(int, 0, 5000),
        metavar="N",
        help="most states once context is used (default 900); 0 keeps monophones",
    )
    add(
        "--shortlist",
        type=ranged(float, 0.01, 1),
        metavar="SHARE",
        help="Gaussian selection: score only this share of them in each frame, such as 0.1",
    )


def add_matcher(parser: _Parser) -> Callable[..., object]:
    add = parser.add_argument_group(
        "textbook methods, on whole recordings and with an enrolled --model"
    ).add_argument
    add(
        "--matcher",
        choices=("dtw", "ecgi", "one-pass", "one-stage", "two-level", "level-building", "greedy"),
        help="dtw and ecgi take one word a recording, the others any number",
    )
    add("--endpoints", choices=("level", "rabiner-sambur"), help="default: level, as in enrolment")
    add(
        "--productions",
        choices=("1-2-1", "plain", "asymmetric", "no-skip", "sakoe-chiba"),
        help="dtw: default 1-2-1",
    )
    add("--window", choices=("band", "parallelogram", "local-minimum"), help="dtw: default none")
    add("--relax", type=ranged(int, 0, 20), metavar="N", help="dtw: frames optional at each end")
    add(
        "--no-normalise",
        dest="normalise",
        action="store_const",
        const=False,
        help="dtw: do not divide by the path's weight",
    )
    add("--rule", choices=("nn", "vote", "mean"), help="dtw: nearest neighbour (default) or k-NN")
    add("--neighbours", type=ranged(int, 1, 100), metavar="K", help="dtw: for k-NN (default 3)")
    add("--keep", choices=("all", "multiedit", "condense", "both"), help="dtw: which templates")
    add(
        "--aesa",
        type=ranged(float, -100, 100),
        metavar="SLACK",
        help="dtw: measure fewer templates; below 0 fewer still, at some risk",
    )
    add("--length", type=ranged(int, 1, 50), metavar="N", help="level-building: exactly N words")
    add(
        "--parse",
        choices=("stochastic", "plain", "substitutions", "cyclic", "median"),
        help="ecgi: default stochastic",
    )
    return add
