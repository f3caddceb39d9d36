"""The settings of the daemon and the switchboard, and the TOML file that can hold them."""

import difflib
import os
import re
import tomllib
from dataclasses import dataclass, field, fields, replace
from numbers import Real
from pathlib import Path
from types import NoneType, UnionType
from typing import Any, TypeVar, get_args, get_origin

from oido.errors import OidoError, check_type
from oido.files.text import read_text
from oido.models import SHIPPED

FORMAT_VERSION = 1
MAX_CONFIG_BYTES = 100_000
MOST_INSTANCES = 256
WAIT_RANGE_S = 0.1, 5
DRAIN_S = 3600.0  # a bridged call stays with the daemon for as long as its people talk
RANGES: dict[str, tuple[float, float]] = {
    "threshold": (0, 1),
    "nbest": (1, 100),
    "rate": (1000, 768_000),
    "max_calls": (1, 1000),
    "drain_seconds": (0, 86_400),
    "sip_ring_seconds": (1, 300),
    "sip_register_seconds": (5, 3600),
    "sure": (0, 1),
    "timeout": (0.1, 600),
    "wait_finished": WAIT_RANGE_S,
    "wait_may_continue": WAIT_RANGE_S,
    "wait_unfinished": WAIT_RANGE_S,
    "wait_between_digits": WAIT_RANGE_S,
}
_KIND_NAMES = {
    str: "text in quotes",
    Path: "a file name in quotes",
    bool: "true or false",
    int: "a whole number",
    float: "a number",
    tuple: "a list of texts in quotes",
}


@dataclass(frozen=True, kw_only=True)
class Waits:
    """The seconds of silence that end an utterance. Lengthen them for slow speakers."""

    finished_s: float = 0.13  # after a sentence that can take no further word
    may_continue_s: float = 0.8  # after a sentence that is whole, but may go on
    unfinished_s: float = 1.5
    between_digits_s: float = 0.25  # the least after any number, wherever it stands

    @property
    def slowness(self) -> float:
        """How many times the longest wait is that of the defaults; at least 1."""
        return max(1.0, max(vars(self).values()) / Waits.unfinished_s)

    def __post_init__(self) -> None:
        for name, seconds in vars(self).items():
            check_type(seconds, Real, f"{name} must be a number of seconds", unless=(bool,))
            if not WAIT_RANGE_S[0] <= seconds <= WAIT_RANGE_S[1]:
                low, high = WAIT_RANGE_S
                raise OidoError(f"{name} must be from {low} to {high} seconds, not {seconds}")


@dataclass(frozen=True)
class Switchboard:
    dial: tuple[str, ...] = ()
    sure: float = 0.95
    timeout: float = 8.0
    speak: bool = True
    quiet: bool = False


@dataclass(frozen=True)
class Settings:
    """systemd/oido.toml says what each one does. None leaves the choice to whoever uses it."""

    model: str = "en"
    grammar: Path | None = None
    directory: Path | None = None
    office: Path | None = None
    keywords: Path | None = None
    dictionary: Path | None = None
    wake_word: str | None = None
    any_extension: bool = False
    column: tuple[str, ...] = ()
    strict: bool = False
    threshold: float | None = None
    nbest: int | None = None
    check: str | None = None
    wait_finished: float = Waits.finished_s
    wait_may_continue: float = Waits.may_continue_s
    wait_unfinished: float = Waits.unfinished_s
    wait_between_digits: float = Waits.between_digits_s
    input: str | None = None
    rate: int | None = None
    events: str | None = None
    control: str | None = None
    insecure: bool = False
    key: Path | None = None
    client_keys: Path | None = None
    client_key: Path | None = None
    server_key: Path | None = None
    daemons: tuple[str, ...] = ()
    audiosocket: str | None = None
    agi: str | None = None
    wyoming: str | None = None
    health: str | None = None
    sip: str | None = None
    sip_account: str | None = None
    sip_password_file: Path | None = None
    sip_auth_user: str | None = None
    sip_proxy: str | None = None
    sip_transfer: str = "refer"
    sip_ring_seconds: float = 25.0
    sip_register_seconds: int = 30
    sip_rtp_ports: str = "16384-32767"
    sip_ca_file: Path | None = None
    sip_certificate: Path | None = None
    attendant: bool = False
    app: bool = False
    operator: str = "0"
    prompts: Path | None = None
    voice: str | None = None
    recordings: Path | None = None
    allow: tuple[str, ...] = ("127.0.0.0/8", "::1")
    max_calls: int = 256
    drain_seconds: float | None = None
    log_text: bool = False
    switchboard: Switchboard = field(default_factory=Switchboard)

    @property
    def waits(self) -> Waits:
        return Waits(
            finished_s=self.wait_finished,
            may_continue_s=self.wait_may_continue,
            unfinished_s=self.wait_unfinished,
            between_digits_s=self.wait_between_digits,
        )

    @property
    def columns(self) -> dict[str, str]:
        return dict(choice.partition("=")[::2] for choice in self.column)

    @property
    def uses_sip(self) -> bool:
        return bool(self.sip or self.sip_account)

    @property
    def takes_calls(self) -> bool:
        """Whether there is a transport by which a caller can be spoken to."""
        return bool(self.audiosocket or self.uses_sip)

    @property
    def serves_calls(self) -> bool:
        return bool(self.takes_calls or self.agi or self.wyoming)


_Section = TypeVar("_Section", Settings, Switchboard)


def read_config(path: Path) -> Settings:
    """A relative file name in it counts from the file's own folder, and ~ is the home folder."""
    text = read_text(path, MAX_CONFIG_BYTES)
    try:
        table = _plain_keys(tomllib.loads(re.sub(r"(?im)=\s*(true|false)\s*$", _lower, text)))
        if (version := table.pop("format", FORMAT_VERSION)) != FORMAT_VERSION:
            raise ValueError(f"format {version!r} needs another release of oido")
        settings = _section(Settings, table, path.parent)
    except RecursionError:
        raise OidoError(f"{path}: nested too deeply") from None
    except ValueError as cause:
        key = re.match(r"'(\w+)'", str(cause))
        where = key and re.search(rf"(?im)^[ \t]*{key[1].replace('_', '[-_]')}\s*=", text)
        line = f":{text.count(chr(10), 0, where.start()) + 1}" if where else ""
        raise OidoError(f"{path}{line}: {cause}") from None
    if settings.grammar and settings.directory:
        raise OidoError(f"{path}: give a grammar or a directory, not both")
    model, source = settings.model, settings.input
    model = model.lower() if model.lower() in SHIPPED else str(path.parent / _at_home(model))
    if source and not re.fullmatch("-|none|mic(:.*)?", source, re.IGNORECASE):
        source = str(path.parent / _at_home(source))
    if (voice := settings.voice) and voice.lower().endswith(".onnx"):
        voice = str(path.parent / _at_home(voice))
    return replace(
        settings,
        voice=voice,
        model=model,
        input=source,
        check=settings.check and settings.check.lower(),
        events=_endpoint(settings.events),
        control=_endpoint(settings.control),
    )


def _at_home(name: str) -> str:
    return os.path.expanduser(name)  # noqa: PTH111 (Path's would raise for an unknown user)


def _endpoint(endpoint: str | None) -> str | None:
    if endpoint and endpoint.startswith("ipc://~"):
        return f"ipc://{_at_home(endpoint.removeprefix('ipc://'))}"
    return endpoint


def _lower(match: re.Match[str]) -> str:
    return match[0].lower()


def _plain_keys(table: dict[str, Any]) -> dict[str, Any]:
    plain = {key.lower().replace("-", "_"): value for key, value in table.items()}
    if len(plain) < len(table):
        raise ValueError("a setting is given twice, in different spellings")
    return plain


def _section(kind: type[_Section], table: dict[str, Any], folder: Path) -> _Section:
    kinds = {each.name: each.type for each in fields(kind)}
    for key in sorted(table.keys() - kinds.keys()):
        if kind is Settings and key in {each.name for each in fields(Switchboard)}:
            raise ValueError(f"{key!r} belongs under [switchboard]")
        if kind is Switchboard and key in {each.name for each in fields(Settings)}:
            raise ValueError(f"{key!r} is not a setting under [switchboard]; move it above that")
        hint = "".join(f"; did you mean {m!r}?" for m in difflib.get_close_matches(key, kinds, 1))
        place = " under [switchboard]" if kind is Switchboard else ""
        raise ValueError(f"{key!r} is not a setting{place}{hint}")
    return kind(**{key: _value(key, value, kinds[key], folder) for key, value in table.items()})


def _value(key: str, value: Any, declared: Any, folder: Path) -> Any:
    if isinstance(declared, UnionType):
        (declared,) = set(get_args(declared)) - {NoneType}
    kind = get_origin(declared) or declared
    if kind is Switchboard and isinstance(value, dict):
        section = _section(Switchboard, _plain_keys(value), folder)
        return replace(section, dial=tuple(map(_at_home, section.dial)))
    if "\\x00" in repr(value):
        raise ValueError(f"{key!r} holds a zero character")
    if kind is tuple and isinstance(value, list) and all(isinstance(v, str) for v in value):
        return tuple(value)
    if key == "operator" and type(value) is int:
        return str(value)
    if kind is Path and isinstance(value, str):
        return folder / _at_home(value)
    if type(value) is not kind and (type(value), kind) != (int, float):
        raise ValueError(f"{key!r} must be {_KIND_NAMES.get(kind, 'a section')}")
    if key in RANGES and not RANGES[key][0] <= value <= RANGES[key][1]:
        raise ValueError(f"{key!r} must be from {RANGES[key][0]} to {RANGES[key][1]}")
    return value
