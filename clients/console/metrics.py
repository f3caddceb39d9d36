"""What /metrics reports. No label holds a name or a transcript."""

from collections.abc import Iterator

from prometheus_client import CollectorRegistry, Counter, Gauge, Histogram
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily
from prometheus_client.registry import Collector

from oido.clients.console.history.database import Database
from oido.clients.console.history.recorder import Recorder
from oido.clients.console.history.request import OUTCOMES
from oido.clients.console.link import Link
from oido.clients.console.live import Live
from oido.events import Result

_COUNTED = {
    "lost": ("oido_lost_events", "Events that replay could not bring back"),
    "gaps": ("oido_history_gaps", "Periods from which requests may be missing"),
    "failures": ("oido_history_write_errors", "Writes to the history that failed"),
}
_OF_EACH_DAEMON = {
    "is_up": ("oido_cluster_up", "Whether the daemon is publishing and answering"),
    "is_draining": ("oido_cluster_draining", "Whether it is finishing its calls to stop"),
    "is_current": ("oido_cluster_current", "Whether it has the latest list and office file"),
    "calls": ("oido_cluster_calls", "Its calls now"),
}


class _HistoryCounters(Collector):
    def __init__(self, recorder: Recorder) -> None:
        self._recorder = recorder

    def collect(self) -> Iterator[CounterMetricFamily]:
        for key, (name, meaning) in _COUNTED.items():
            yield CounterMetricFamily(name, meaning, self._recorder.counts[key])


class _Registration(Collector):
    """Only a daemon with a SIP account has the gauge."""

    def __init__(self, link: Link, live: Live) -> None:
        self._link, self._live = link, live

    def collect(self) -> Iterator[GaugeMetricFamily]:
        if (registered := getattr(self._live.status, "registered", None)) is not None:
            meaning = "Whether the SIP account is registered"
            yield GaugeMetricFamily("oido_sip_registered", meaning, self._link.is_up and registered)


class _Daemons(Collector):
    """Only a console that follows several has these."""

    def __init__(self, live: Live) -> None:
        self._live = live

    def collect(self) -> Iterator[GaugeMetricFamily]:
        daemons = self._live.daemons()
        for key, (name, meaning) in _OF_EACH_DAEMON.items() if daemons else ():
            gauge = GaugeMetricFamily(name, meaning, labels=["daemon"])
            for daemon in daemons:
                gauge.add_metric([daemon["name"]], float(daemon[key]))
            yield gauge


class Metrics:
    def __init__(self, link: Link, live: Live, recorder: Recorder, database: Database) -> None:
        self.registry = registry = CollectorRegistry()
        outcomes = Counter(
            "oido_requests",
            "Requests, by each outcome that they came to",
            ["outcome"],
            registry=registry,
        )
        for outcome in OUTCOMES:
            outcomes.labels(outcome)
        recorder.on_outcome = lambda outcome: outcomes.labels(outcome).inc()
        registry.register(_HistoryCounters(recorder))
        registry.register(_Registration(link, live))
        registry.register(_Daemons(live))
        self._results = Counter(
            "oido_results", "Utterances: accepted, or why not", ["verdict"], registry=registry
        )
        self._confidence = Histogram(
            "oido_confidence",
            "Of accepted utterances",
            buckets=(0.6, 0.7, 0.8, 0.9, 0.95, 0.99),
            registry=registry,
        )
        for name, meaning, measure in (
            ("daemon_up", "Whether the daemon is publishing", lambda: link.is_up),
            (
                "daemon_listening",
                "Whether it is also neither paused nor without its microphone",
                lambda: link.is_up and getattr(live.status, "state", "") == "listening",
            ),
            ("calls_in_progress", "Calls now", lambda: link.is_up and live.calls()),
            (
                "level_dbfs",
                "Of the daemon's own input",
                lambda: getattr(live.status, "level", -100),
            ),
            ("dropped_samples", "Since its start", lambda: getattr(live.status, "dropped", 0)),
            ("history_up", "Whether the history is being written", lambda: not recorder.fault),
            ("history_waiting_events", "Held until it can be", lambda: recorder.waiting),
            (
                "history_damaged_files",
                "Set aside, and not yet removed",
                lambda: len(database.damaged_files),
            ),
        ):
            Gauge(f"oido_{name}", meaning, registry=registry).set_function(measure)

    def count(self, result: Result) -> None:
        self._results.labels(result.reason or "accepted").inc()
        if result.accepted:
            self._confidence.observe(result.confidence)
