"""Faults that a user can put right. Each message names its cause and can be shown as it is."""

import errno

IS_PACKAGED = __file__.startswith("/usr/lib/oido/")  # for Debian, where pip cannot add to it

_MAY_PASS = {
    *(errno.EBUSY, errno.EINTR, errno.EMFILE, errno.ENFILE, errno.ENOMEM),
    *(errno.EDQUOT, errno.EIO, errno.ENOSPC, errno.EROFS),  # the disk
    *(errno.EHOSTDOWN, errno.ENOTCONN, errno.ESTALE, errno.ETIMEDOUT),  # a network's share
}


class OidoError(Exception):
    """Base of every error that oido raises for bad input or a bad setting."""


class AudioError(OidoError):
    """A recording or a microphone cannot be read."""


class GrammarError(OidoError):
    """A grammar or a dictionary is wrong, or past a limit."""


class ModelError(OidoError):
    """A model is missing, damaged or from a later release."""


class EndpointError(OidoError):
    """A socket cannot be opened, or nobody answers on it."""


class ResourceError(OidoError):
    """The system has no memory, process or thread to spare. Trying again later may work."""


class HungUp(OidoError):  # noqa: N818 (it is no fault)
    """The call that a program held is over."""


class ArgumentError(OidoError, TypeError):
    """A function was given a value of the wrong type."""


def may_pass(error: BaseException | None) -> bool:
    """Return whether trying again may work, going by the error and by what led to it."""
    while error:
        if isinstance(error, AudioError | EndpointError | ResourceError | MemoryError):
            return True
        if isinstance(error, OSError) and error.errno in _MAY_PASS:
            return True
        error = error.__cause__ or error.__context__
    return False


def check_type(
    value: object, kinds: type | tuple[type, ...], wanted: str, unless: tuple[type, ...] = ()
) -> None:
    if not isinstance(value, kinds) or isinstance(value, unless):
        raise ArgumentError(f"got {type(value).__name__}, but {wanted}")


def require(extra: str, *modules: str) -> None:
    """Raise an error that names the extra to install, unless the modules are there."""
    from importlib.util import find_spec

    if missing := [module for module in modules if find_spec(module) is None]:
        raise OidoError(f"this needs {' and '.join(missing)}: {how_to_install(extra)}")


def how_to_install(extra: str) -> str:
    if IS_PACKAGED and extra == "piper":
        return "install the package oido-piper"
    apart = ", by pip and apart from the Debian package" if IS_PACKAGED else ""
    return f"install oido with its '{extra}' extra{apart}"
