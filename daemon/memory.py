"""Gives back memory that loading has left behind."""

import ctypes
import gc
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress

_M_TRIM_THRESHOLD, _M_MMAP_THRESHOLD, _M_ARENA_MAX = -1, -3, -8
_LARGE_BYTES = 1 << 20


def keep_heap_small() -> None:
    with suppress(AttributeError):
        set_option = ctypes.CDLL(None).mallopt
        # glibc would reserve 64 MB of addresses for each thread, which counts against a cap,
        set_option(_M_ARENA_MAX, 1)
        # and would keep for good the megabytes that one long utterance needed.
        set_option(_M_MMAP_THRESHOLD, _LARGE_BYTES)
        set_option(_M_TRIM_THRESHOLD, 2 * _LARGE_BYTES)


@contextmanager
def without_module(name: str) -> Iterator[None]:
    """Whatever is imported meanwhile finds it missing, unless it has been loaded already."""
    hidden = sys.modules.setdefault(name, None) is None  # type: ignore[arg-type]
    try:
        yield
    finally:
        if hidden:
            del sys.modules[name]


def trim() -> None:
    gc.collect()
    release()


def release() -> None:
    """Hand the heap's free pages back to the system."""
    with suppress(AttributeError):  # only glibc has it
        ctypes.CDLL(None).malloc_trim(0)


def unload_alsa_plugins() -> None:
    """Listing devices loads every ALSA plugin, one of which brings in all of FFmpeg."""
    with suppress(OSError, AttributeError):
        ctypes.CDLL("libasound.so.2").snd_config_update_free_global()
