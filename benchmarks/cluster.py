"""What a call costs the balancers and the console, in the shipped cluster of two daemons."""

import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

import psutil
from cluster_callers import DialplanCaller, ProxiedCaller
from cluster_rig import INSTANCES, Cluster
from harness import arguments, cpu_s, in_room, pcm, publish, speak

_LINES, _CALLS = 20, 100
_GREETING_S = 3.0
_SETTLE_S = 5.0
_CALLS_ON_PAPER = 10_000
_REQUEST, _EXTENSION = "Robert Miller, please.", "1290"


def cpu_of(cluster: Cluster, name: str) -> float:
    first = psutil.Process(cluster.processes[name].pid)
    total_s = 0.0
    for process in (first, *first.children(recursive=True)):
        with suppress(FileNotFoundError):
            total_s += cpu_s(process.pid)
    return total_s


def cost(cluster: Cluster, names: list[str], call: Callable[[], bool]) -> list[list[object]]:
    """Return a row for each program, less what it uses while nobody calls."""

    def timed(_: int) -> tuple[bool, float]:
        began = time.monotonic()
        return call(), time.monotonic() - began

    at_first = {name: cpu_of(cluster, name) for name in names}
    time.sleep(_SETTLE_S)
    before, began = {name: cpu_of(cluster, name) for name in names}, time.monotonic()
    with ThreadPoolExecutor(max(1, _LINES // arguments().every)) as pool:
        reached, lengths_s = zip(*pool.map(timed, range(_CALLS // arguments().every)), strict=True)
    time.sleep(_SETTLE_S)
    rests = (time.monotonic() - began) / _SETTLE_S
    rows = []
    for name in names:
        used_s = cpu_of(cluster, name) - before[name] - rests * (before[name] - at_first[name])
        calls, talk_s = len(reached), sum(lengths_s)
        cores = _CALLS_ON_PAPER * used_s / talk_s
        rows.append([name, calls, sum(reached), talk_s / calls, 1000 * used_s / calls, cores])
    return rows


def main() -> None:
    arguments()
    request = pcm(in_room(speak(_REQUEST, "rms"), _GREETING_S, 0.5))
    with Cluster() as cluster:

        def by_audiosocket() -> bool:
            (caller := DialplanCaller(cluster)).say(request)
            return caller.extension() == _EXTENSION

        def by_sip() -> bool:
            with ProxiedCaller(cluster.ports["sip"]) as caller:
                caller.press(f"{_EXTENSION}#")
                caller.has_ended.wait(60)
                return f"sip:{_EXTENSION}@" in "".join(caller.referred_to)

        cluster.start_daemons(*INSTANCES)
        cluster.start_haproxy()
        cluster.start_kamailio()
        cluster.start_console()
        by_audiosocket()  # meanwhile the console reads the list
        rows = cost(cluster, ["haproxy", "console"], by_audiosocket)
        rows += cost(cluster, ["kamailio"], by_sip)
    heading = "program", "calls", "put through", "seconds a call", "ms of CPU a call"
    publish("cluster", (*heading, f"cores for {_CALLS_ON_PAPER:,} at once, on paper"), rows)


if __name__ == "__main__":
    main()
