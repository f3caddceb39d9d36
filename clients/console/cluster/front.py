"""Shows several daemons to the console's views as one."""

import threading
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import Any, TypeVar

from oido.clients.console.cluster.member import Member
from oido.clients.console.cluster.replication import Replication
from oido.clients.console.link import Link, Setup
from oido.clients.console.live import RESULTS_KEPT, Live
from oido.errors import EndpointError, OidoError
from oido.events import Status

_CHANGES = "set_directory", "set_learnt", "set_office"
_ROUND_S = 1.0

_Answer = TypeVar("_Answer")


class ClusterLink(Link):
    """Requests go to one daemon, the leader, for as long as it will do: revisions are its own."""

    def __init__(self, members: Sequence[Member], replication: Replication) -> None:
        self.run = None
        self.members, self.leader = members, members[0]
        self._replication = replication

    @property
    def setup(self) -> Setup:
        return self._choose().link.setup

    @property
    def is_up(self) -> bool:
        return any(member.link.is_up for member in self.members)

    def keep_aligned(self, stopping: threading.Event) -> None:
        while not stopping.wait(_ROUND_S):
            self._replication.align()
            self._choose()

    def describe(self) -> Setup:
        return self._ask(Link.describe)

    def request(self, op: str, **arguments: Any) -> dict[str, Any]:
        if op == "set_sip":
            raise OidoError("several daemons cannot share a SIP account; see docs/cluster.md")
        if op in _CHANGES:
            return self._change(op, arguments)
        if op == "renew_voice":
            replies = [member.link.request(op) for member in self.members if member.is_up]
            return replies[0] if replies else self.leader.link.request(op)
        return self._ask(lambda link: link.request(op, **arguments))

    def _ask(self, question: Callable[[Link], _Answer]) -> _Answer:
        for _ in self.members:
            leader = self._choose()
            with suppress(EndpointError):
                return question(leader.link)
            leader.answers = False
            if not self._choose().is_up:
                break
        raise EndpointError("no daemon answers")

    def _change(self, op: str, arguments: dict[str, Any]) -> dict[str, Any]:
        """Return once every daemon that is up has it."""
        with self._replication.changing():
            leader = self._choose()
            if not leader.is_up:
                raise EndpointError("no daemon answers")
            if not leader.is_current:  # its files would undo the changes that it has missed
                why = leader.fault or "try again"
                raise OidoError(f"no daemon that is up has the latest list: {why}")
            reply = leader.link.request(op, **arguments)
            self._replication.note_change(leader)
        return reply

    def _choose(self) -> Member:
        def merit(member: Member) -> tuple[bool, ...]:
            return member.is_up, member.is_current, not member.is_draining, member is self.leader

        self.leader = leader = max(self.members, key=merit)
        self.run = leader.link.run
        return leader


class ClusterLive(Live):
    """The calls and results of all, with the leader's own state."""

    def __init__(self, link: ClusterLink) -> None:
        super().__init__()
        self._link = link

    @property
    def status(self) -> Status | None:
        return self._link.leader.live.status

    def calls(self) -> int:
        return sum(member.live.calls() for member in self._link.members if member.is_up)

    def snapshot(self, sure: float) -> dict[str, Any]:
        own = {member: member.live.snapshot(sure) for member in self._link.members}
        results = (result for each in own.values() for result in each["results"])
        streams = (s for member, each in own.items() if member.is_up for s in each["streams"])
        return own[self._link.leader] | {
            "streams": sorted(streams, key=lambda stream: stream["began"]),
            "results": sorted(results, key=lambda result: -(result["wall"] or 0))[:RESULTS_KEPT],
            "daemons": self.daemons(),
        }

    def daemons(self) -> list[dict[str, Any]]:
        return [
            {
                "name": member.name,
                "is_up": member.is_up,
                "is_draining": member.is_draining,
                "is_current": member.is_current,
                "fault": member.fault,
                "calls": member.live.calls() if member.is_up else 0,
            }
            for member in self._link.members
        ]
