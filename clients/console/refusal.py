"""A refusal that the page has its own words for."""

from typing import Any

from oido.errors import OidoError


class RefusalError(OidoError):
    def __init__(self, message: str, status: int, code: str | None, **details: Any) -> None:
        """The page chooses its words by `code`, and `details` go to it too."""
        super().__init__(message)
        self.status, self.code, self.details = status, code, details


def changed_meanwhile() -> RefusalError:
    return RefusalError("somebody else has changed that meanwhile", 409, "changed")
