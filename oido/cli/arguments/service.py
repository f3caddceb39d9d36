"""The arguments of the daemon, and of the subcommands that start one or connect to it."""

import argparse
import shlex
from argparse import ArgumentParser
from pathlib import Path

from oido.cli.arguments.kinds import add_switch, ranged
from oido.cli.arguments.recognition import add_model, add_recognition
from oido.config import MOST_INSTANCES, RANGES, Switchboard


def add_serve(parser: ArgumentParser) -> None:
    add_recognition(parser, "four digits")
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
    add_switch(parser, "--insecure", "allow tcp endpoints beyond loopback without CURVE")
    add_switch(parser, "--log-text", "log what was recognised")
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


def add_doctor(parser: ArgumentParser) -> None:
    parser.epilog = "With no flags it checks the service, or the daemon that you have started."
    add_serve(parser)
    _client_keys(parser)


def add_voice(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("action", choices=["install"])
    add("voices", nargs="*", metavar="VOICE", help="a language (default en), or a Piper voice")
    add("--system", action="store_true", help="for all users and the service; needs root")


def add_demo(parser: ArgumentParser) -> None:
    add = parser.add_argument
    either = parser.add_mutually_exclusive_group().add_argument
    either("--call", action="store_true", help="play a caller's conversation with the attendant")
    either("--console", action="store_true", help="serve the web console, with callers to watch")
    add("--listen", metavar="HOST:PORT", help="with --console (default: a free port)")
    add("--save", type=Path, metavar="WAV", help="with --call: keep both sides, one a channel")


def add_try(parser: ArgumentParser) -> None:
    parser.set_defaults(command="try_program")
    add_model(parser)
    add = parser.add_argument
    add("--answer", action="append", help="words, keys or a recording; repeat it (default: type)")
    add("--caller", default="", metavar="NUMBER", help="the number that is calling")
    add("--directory", type=Path, metavar="F", help="a staff list, for `to_attendant`")
    add("--dictionary", type=Path, metavar="F", help="pronunciations that override the model's")
    for name in ("events", "control"):
        add(f"--{name}", metavar="ENDPOINT", help="if the program does not use the default")
    add("program", nargs="+", metavar="PROGRAM", help="a .py file, or after -- any command")


def add_listen(parser: ArgumentParser) -> None:
    _client(parser)
    parser.add_argument("--json", action="store_true", help="print every event as a JSON line")


def add_switchboard(parser: ArgumentParser) -> None:
    _client(parser)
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
    add_switch(parser, "--quiet", "print neither prompts nor numbers")


def add_console(parser: ArgumentParser) -> None:
    _client(parser)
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


def _client(parser: ArgumentParser) -> None:
    _sockets(parser)
    _client_keys(parser)


def _sockets(parser: ArgumentParser) -> None:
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


def _client_keys(parser: ArgumentParser) -> None:
    parser.add_argument("--client-key", type=Path, metavar="F", help="this client's .key_secret")
    parser.add_argument("--server-key", type=Path, metavar="F", help="the daemon's .key")


def _words(text: str) -> list[str]:
    try:
        return shlex.split(text)
    except ValueError as cause:
        raise argparse.ArgumentTypeError(str(cause)) from None
