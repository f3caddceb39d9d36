"""Every subcommand's arguments. This module imports nothing heavy, so that --help is quick."""

import argparse
import shlex
from collections.abc import Callable
from pathlib import Path
from typing import Any

from oido.cli.common_arguments import add_microphone, ranged
from oido.cli.model_arguments import add_enroll, add_matcher, add_train
from oido.config import MOST_INSTANCES, RANGES, Switchboard, Waits
from oido.models import SHIPPED

_Parser = argparse.ArgumentParser


class _Version(argparse.Action):
    def __call__(self, parser: _Parser, *_: Any, **__: Any) -> None:
        from importlib.metadata import version

        print(f"oido {version('oido')}")
        parser.exit()


def build_parser() -> _Parser:
    parser = _Parser(prog="oido", description="An offline, streaming speech recogniser.")
    parser.add_argument("--version", action=_Version, nargs=0, help="show the version and exit")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")

    def command(name: str, summary: str) -> _Parser:
        # Abbreviations are off: a later flag could make one ambiguous and break a script.
        return commands.add_parser(name, help=summary, description=summary, allow_abbrev=False)

    _demo(command("demo", "play bundled recordings through the daemon to the switchboard"))
    command("benchmark", "keep one core busy for some seconds, to see how many calls it can take")
    _serve(command("serve", "recognise a microphone, file, pipe or calls, and publish events"))
    _try(command("try", "ring your own program, and answer it by typing or with recordings"))
    _recognize(command("recognize", "recognise recordings and print what was said"))
    listen = _client(command("listen", "show what a running daemon hears"))
    listen.add_argument("--json", action="store_true", help="print every event as a JSON line")
    _switchboard(_client(command("switchboard", "dial the names and numbers that a daemon hears")))
    _console(_client(command("console", "serve the web page for a switchboard's administrator")))
    _grammar(command("grammar", "check, sample or draw a grammar; teach a directory its names"))
    add_enroll(command("enroll", "make or change a model of your own words, from a few takes"))
    add_train(command("train", "train a model from recordings and transcripts"))
    _evaluate(command("evaluate", "measure a model on folders of transcribed recordings"))
    _voice(command("voice", "install a neural voice, which callers understand far better"))
    _doctor(command("doctor", "check an installation, and name the remedy for each fault"))
    command("devices", "list the microphones, or test one").add_argument(
        "--test", nargs="?", const="", metavar="NAME", help="listen for 3 s and judge the level"
    )
    command("keys", "make CURVE keys for a daemon and its clients").add_argument(
        "names", nargs="+", type=Path, metavar="NAME", help="writes NAME.key and NAME.key_secret"
    )
    return parser


def _words(text: str) -> list[str]:
    try:
        return shlex.split(text)
    except ValueError as cause:
        raise argparse.ArgumentTypeError(str(cause)) from None


def _switch(parser: _Parser, flag: str, summary: str) -> None:
    """Without the flag the value is None, so that a configuration file decides."""
    parser.add_argument(flag, action="store_const", const=True, help=summary)


def _model(parser: _Parser) -> None:
    parser.add_argument(
        "--model", metavar="M", help=f"{', '.join(SHIPPED)} or a model file (default en)"
    )


def _language(parser: _Parser, default: str, directory: bool = True) -> None:
    """What may be said."""
    _model(parser)
    either = parser.add_mutually_exclusive_group().add_argument
    either("--grammar", type=Path, metavar="F", help=f"HTK notation, JSGF or sentences{default}")
    if directory:
        either(
            "--directory",
            type=Path,
            metavar="F",
            help="a staff list: CSV, xlsx, vCard, LDIF or XML",
        )
        parser.add_argument("--wake-word", metavar="WORDS", help="what each request starts with")
        _switch(parser, "--any-extension", "allow any of 1 to 4 digits, listed or not")
        parser.add_argument(
            "--column", action="append", metavar="KIND=NAME", help="as in extension=Desk"
        )
        _switch(parser, "--strict", "refuse a staff list with a row that cannot be used")
    parser.add_argument(
        "--dictionary", type=Path, metavar="F", help="pronunciations that override the model's"
    )


def _rejection(parser: _Parser) -> None:
    either = parser.add_mutually_exclusive_group().add_argument
    either(
        "--threshold",
        type=ranged(float, *RANGES["threshold"]),
        metavar="P",
        help="the confidence that a result needs (default 0.5); higher rejects more",
    )
    either(
        "--no-reject",
        dest="threshold",
        action="store_const",
        const=0.0,
        help="accept the best parse of every utterance",
    )


def _recognition(parser: _Parser, default_grammar: str) -> None:
    _language(parser, f" (default: {default_grammar})")
    _rejection(parser)
    add = parser.add_argument
    add("--office", type=Path, metavar="F", help="routes, spoken answers and hours, in TOML")
    add("--keywords", type=Path, metavar="F", help="phrases to spot in free speech, one a line")
    add("--nbest", type=int, metavar="N", help="sentences to list in each result (default 3)")
    _check(parser)
    for name, after in {
        "finished": "a sentence that can go no further",
        "may_continue": "a whole sentence that may go on",
        "unfinished": "an unfinished sentence",
        "between_digits": "any number, at the least",
    }.items():
        add(
            f"--wait-{name.replace('_', '-')}",
            type=ranged(float, *RANGES[f"wait_{name}"]),
            metavar="S",
            help=f"seconds of silence to allow after {after} "
            f"(default {getattr(Waits, f'{name}_s')})",
        )


def _check(parser: _Parser) -> None:
    add = parser.add_argument
    add("--check", choices=("nif", "luhn"), help="take the first sentence whose check symbol fits")


def _sockets(parser: _Parser) -> None:
    parser.add_argument("--config", type=Path, metavar="F", help="settings in TOML; flags win")
    for name in ("events", "control"):
        parser.add_argument(
            f"--{name}", metavar="ENDPOINT", help=f"the {name} socket (default: a private ipc path)"
        )
    parser.add_argument(
        "--instance",
        type=ranged(int, 1, MOST_INSTANCES),
        metavar="N",
        help="one of this machine's daemons: its ports are 10 N higher, its sockets end in -N",
    )


def _client(parser: _Parser) -> _Parser:
    _sockets(parser)
    _client_keys(parser)
    return parser


def _client_keys(parser: _Parser) -> None:
    parser.add_argument("--client-key", type=Path, metavar="F", help="this client's .key_secret")
    parser.add_argument("--server-key", type=Path, metavar="F", help="the daemon's .key")


def _doctor(parser: _Parser) -> None:
    parser.epilog = "With no flags it checks the service, or the daemon that you have started."
    _serve(parser)
    _client_keys(parser)


def _demo(parser: _Parser) -> None:
    add = parser.add_argument
    either = parser.add_mutually_exclusive_group().add_argument
    either("--call", action="store_true", help="play a caller's conversation with the attendant")
    either("--console", action="store_true", help="serve the web console, with callers to watch")
    add("--listen", metavar="HOST:PORT", help="with --console (default: a free port)")
    add("--save", type=Path, metavar="WAV", help="with --call: keep both sides, one a channel")


def _serve(parser: _Parser) -> None:
    _recognition(parser, "four digits")
    add = parser.add_argument
    add(
        "--input",
        help="mic (default), mic:NAME, a file (at its own pace), - for 16-bit mono, or none",
    )
    add(
        "--rate",
        type=ranged(int, *RANGES["rate"]),
        metavar="HZ",
        help="of standard input (default 16000), or to ask of the microphone",
    )
    _sockets(parser)
    add("--key", type=Path, metavar="F", help="the daemon's .key_secret; turns CURVE on")
    add("--client-keys", type=Path, metavar="FOLDER", help="the .key of each client to let in")
    _switch(parser, "--insecure", "allow tcp endpoints beyond loopback without CURVE")
    _switch(parser, "--log-text", "log what was recognised")
    add = parser.add_argument_group(
        "calls (with --audiosocket, --sip or --wyoming, --input defaults to none)"
    ).add_argument
    add("--audiosocket", metavar="HOST:PORT", help="take calls from Asterisk")
    add("--agi", metavar="HOST:PORT", help="hand each call's outcome to the dialplan")
    add("--wyoming", metavar="HOST:PORT", help="serve Home Assistant")
    add("--health", metavar="HOST:PORT", help="answer a balancer's HTTP check")
    add(
        "--drain-seconds",
        type=ranged(float, *RANGES["drain_seconds"]),
        metavar="S",
        help="how long calls may go on after SIGTERM (default 0; an hour with --instance)",
    )
    add("--allow", action="append", metavar="NETWORK", help="who may connect (default: loopback)")
    add("--max-calls", type=ranged(int, *RANGES["max_calls"]), metavar="N", help="default 256")
    add = parser.add_argument_group("SIP (needs the sip extra)").add_argument
    add("--sip", metavar="HOST:PORT", help="take calls from the --allow addresses and the exchange")
    add("--sip-account", metavar="sip:USER@DOMAIN", help="register with this exchange")
    add("--sip-password-file", type=Path, metavar="F", help="or set $OIDO_SIP_PASSWORD")
    add("--sip-auth-user", metavar="NAME", help="if the name for the password is not USER")
    add("--sip-proxy", metavar="HOST[:PORT]", help="an outbound proxy")
    add("--sip-transfer", choices=("refer", "bridge"), help="default: refer, and bridge if refused")
    add = parser.add_argument_group("the spoken attendant").add_argument
    add("--attendant", action="store_const", const=True, help="talk with each caller")
    add("--app", action="store_const", const=True, help="let your own program hold each call")
    add("--operator", metavar="EXTENSION", help="for callers who reach nobody else (default 0)")
    add("--prompts", type=Path, metavar="F", help="your own wording, in TOML")
    add("--voice", metavar="V", help="of Piper or espeak-ng (default: see `oido voice`)")
    add(
        "--recordings", type=Path, metavar="FOLDER", help="your own recordings of prompts and names"
    )


def _try(parser: _Parser) -> None:
    parser.set_defaults(command="try_program")
    _model(parser)
    add = parser.add_argument
    add("--answer", action="append", help="words, keys or a recording; repeat it (default: type)")
    add("--caller", default="", metavar="NUMBER", help="the number that is calling")
    add("--directory", type=Path, metavar="F", help="a staff list, for `to_attendant`")
    add("--dictionary", type=Path, metavar="F", help="pronunciations that override the model's")
    for name in ("events", "control"):
        add(f"--{name}", metavar="ENDPOINT", help="if the program does not use the default")
    add("program", nargs="+", metavar="PROGRAM", help="a .py file, or after -- any command")


def _recognize(parser: _Parser) -> None:
    _recognition(parser, "any digits")
    add = parser.add_argument
    add("--json", action="store_true", help="print one JSON line for each file")
    add("--plot", type=Path, metavar="PICTURE", help="draw the recognition, as PNG or SVG")
    add("--mlf", type=Path, metavar="F", help="also write the words as an HTK master label file")
    add("files", nargs="+", metavar="FILE")
    add_matcher(parser)


def _switchboard(parser: _Parser) -> None:
    add = parser.add_argument
    add(
        "--dial",
        type=_words,
        metavar="COMMAND",
        help="run without a shell; {extension} is filled in",
    )
    add(
        "--sure",
        type=ranged(float, *RANGES["sure"]),
        metavar="P",
        help=f"the confidence at which to dial without asking (default {Switchboard.sure})",
    )
    add(
        "--timeout",
        type=ranged(float, *RANGES["timeout"]),
        metavar="S",
        help=f"how long a question stays open (default {Switchboard.timeout:g})",
    )
    add("--prompts", type=Path, metavar="F", help="your own wording, in TOML")
    add("--no-speak", dest="speak", action="store_const", const=False, help="only print prompts")
    _switch(parser, "--quiet", "print neither prompts nor numbers")


def _voice(parser: _Parser) -> None:
    add = parser.add_argument
    add("action", choices=["install"])
    add("voices", nargs="*", metavar="VOICE", help="a language (default en), or a Piper voice")
    add("--system", action="store_true", help="for all users and the service; needs root")


def _console(parser: _Parser) -> None:
    add = parser.add_argument
    add("--listen", default="127.0.0.1:8770", metavar="HOST:PORT", help="default %(default)s")
    add("--data", type=Path, metavar="FOLDER", help="default ~/.local/state/oido/console")
    add("--allow-host", action="append", metavar="NAME", help="another name that it is reached by")
    add(
        "--daemon",
        dest="daemons",
        action="append",
        metavar="WHICH",
        help="follow several: instances, as in 1-4 or HOST/1-4, or EVENTS,CONTROL; repeat it",
    )


def _grammar(parser: _Parser) -> None:
    actions = parser.add_subparsers(dest="action", required=True, metavar="ACTION")

    def action(name: str, summary: str) -> Callable[..., object]:
        own = actions.add_parser(name, help=summary, description=summary, allow_abbrev=False)
        if name == "pronounce":
            _model(own)
            add_microphone(own)
        else:
            _language(own, "")
            own.add_argument("file", nargs="?", type=Path, help="a grammar, or a staff list")
        return own.add_argument

    action("check", "compile it, and report its size and any guessed pronunciation")
    add = action("sample", "print random sentences")
    add("--count", "-n", type=ranged(int, 1, 100_000), default=10, metavar="N", help="default 10")
    add("--seed", type=int, help="for the same sentences each time")
    add("--manifest", type=Path, metavar="F", help="write them as a list to record for training")
    add = action("draw", "print its word graph for Graphviz")
    add("--out", type=Path, metavar="F", help="write .dot, .svg, .png or .pdf")
    add = action("pronounce", "print the phones of a name that you say")
    add("recording", nargs="?", type=Path, help="default: the microphone")
    summary = "learn from recordings how the names in a staff list are really said"
    learn = actions.add_parser("learn", help=summary, description=summary, allow_abbrev=False)
    _model(learn)
    add = learn.add_argument
    add("directory", type=Path, metavar="LIST", help="what is learnt is stored beside it")
    add("manifest", type=Path, metavar="MANIFEST", help="each text is a listed name or extension")
    add("--column", action="append", metavar="KIND=NAME", help="as in extension=Desk")
    add("--dictionary", type=Path, metavar="F", help="pronunciations that override the model's")
    add("--dry-run", action="store_true", help="only print what would be learnt")


def _evaluate(parser: _Parser) -> None:
    _language(parser, " (default: each folder's task.gram)", directory=False)
    _rejection(parser)
    add = parser.add_argument
    add("--noise", type=Path, metavar="FOLDER", help="recordings to mix in, with a manifest")
    add(
        "--snr",
        type=ranged(float, -30, 100),
        action="append",
        metavar="DB",
        help="the speech's level over the noise; repeat it to try several",
    )
    add("--plot", type=Path, metavar="PNG", help="draw wrong accepts against rejections")
    add("--nbest", type=int, metavar="N", help="also show how often the truth is in the first N")
    _check(parser)
    add("folders", nargs="+", type=Path, metavar="FOLDER")
    add_matcher(parser)("--online", action="store_const", const=True, help="ecgi: learn as it goes")
