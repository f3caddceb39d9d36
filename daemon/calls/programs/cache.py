"""Keeps what is slow to make, such as a program's grammars, and has each made only once."""

from collections import OrderedDict
from collections.abc import Callable, Hashable
from functools import partial
from typing import Generic, TypeVar

from oido.daemon.worker import Worker
from oido.errors import OidoError

_Item = TypeVar("_Item")


class Cache(Generic[_Item]):
    """The item unused for longest goes first. A failure is not kept."""

    def __init__(self, size_of: Callable[[_Item], int], most_size: int) -> None:
        self._size_of, self._most_size = size_of, most_size
        self._items: OrderedDict[Hashable, _Item] = OrderedDict()
        self._wanted: dict[
            Hashable, tuple[Callable[[], _Item], list[Callable[[_Item | OidoError], None]]]
        ] = {}

    def get(
        self,
        key: Hashable,
        make: Callable[[], _Item],
        worker: Worker,
        done: Callable[[_Item | OidoError], None],
    ) -> None:
        """Call `done` at once if the item is kept, and otherwise when `worker` has made it."""
        if key in self._items:
            self._items.move_to_end(key)
            done(self._items[key])
            return
        was_idle = not self._wanted
        self._wanted.setdefault(key, (make, []))[1].append(done)
        if was_idle:
            self._make_next(worker)

    def _make_next(self, worker: Worker) -> None:
        """One at a time, for there may be more calls than the worker has places."""
        key, (make, _) = next(iter(self._wanted.items()))
        worker.submit(make, partial(self._on_made, key, worker))

    def _on_made(self, key: Hashable, worker: Worker, made: _Item | OidoError) -> None:
        if not isinstance(made, OidoError):
            self._items[key] = made
            sizes = self._size_of
            while len(self._items) > 1 and sum(map(sizes, self._items.values())) > self._most_size:
                self._items.popitem(last=False)
        _, waiting = self._wanted.pop(key)
        if self._wanted:
            self._make_next(worker)
        for done in waiting:
            done(made)
