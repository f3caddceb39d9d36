"""Faults that a user can put right. Each message names its cause and can be shown as it is."""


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


class ArgumentError(OidoError, TypeError):
    """A function was given a value of the wrong type."""


def check_type(
    value: object, kinds: type | tuple[type, ...], wanted: str, unless: tuple[type, ...] = ()
) -> None:
    if not isinstance(value, kinds) or isinstance(value, unless):
        raise ArgumentError(f"got {type(value).__name__}, but {wanted}")


def require(extra: str, *modules: str) -> None:
    """Raise an error that names the extra to install, unless the modules are there."""
    from importlib.util import find_spec

    if missing := [module for module in modules if find_spec(module) is None]:
        raise OidoError(
            f"this needs {' and '.join(missing)}: install oido with its '{extra}' extra"
        )
