"""oido serve"""

import logging
import os
import signal
import sys
from argparse import Namespace
from contextlib import closing, suppress

from oido.cli.settings import settings_from
from oido.config import Settings
from oido.daemon.service import Service
from oido.errors import OidoError


def run(arguments: Namespace) -> int:
    # Lark imports hashlib, which works as well without the 4 MB of OpenSSL.
    sys.modules.setdefault("_hashlib", None)  # type: ignore[arg-type]
    _log_past_portaudio()
    signal.signal(signal.SIGHUP, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, _exit_at_once)
    with closing(Service(lambda: _checked(settings_from(arguments)))) as service:
        signal.signal(signal.SIGHUP, lambda *_: service.reload())
        signal.signal(signal.SIGINT, lambda *_: service.stop())
        signal.signal(signal.SIGTERM, lambda *_: service.drain_or_stop())
        service.run()
    return 0


def _checked(settings: Settings) -> Settings:
    if settings.app and settings.attendant:
        raise OidoError("give --attendant or --app, not both; a program can pass callers on to it")
    if settings.app and not settings.takes_calls:
        raise OidoError("--app needs --audiosocket or --sip; `oido try` needs no telephone")
    if settings.health and not settings.serves_calls:
        raise OidoError("--health needs --audiosocket, --wyoming or --sip")
    return settings


def _log_past_portaudio() -> None:
    """Each look for a missing microphone sends descriptor 2 nowhere for a moment."""
    for handler in logging.getLogger().handlers:
        if isinstance(handler, logging.StreamHandler):
            with suppress(OSError):
                handler.setStream(os.fdopen(os.dup(2), "w", errors="backslashreplace"))


def _exit_at_once(*_: object) -> None:
    raise SystemExit(0)
