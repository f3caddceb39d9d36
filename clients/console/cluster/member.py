"""One of the daemons that a console follows."""

from collections.abc import Callable
from dataclasses import dataclass, field

from oido.clients.console.link import Link
from oido.clients.console.live import Live
from oido.clients.subscriber import Subscriber


@dataclass(eq=False)
class Member:
    name: str  # "" for a daemon that is alone
    link: Link
    subscribe: Callable[[], Subscriber]
    live: Live = field(default_factory=Live)
    answers: bool = True  # as of the last request; its silence takes longer to show
    is_current: bool = True  # it has the files that all should have
    fault: str | None = None  # why it has not taken them

    @property
    def is_up(self) -> bool:
        return self.link.is_up and self.answers

    @property
    def is_draining(self) -> bool:
        return self.is_up and bool(self.live.status and self.live.status.draining)
