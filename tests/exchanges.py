"""An exchange, telephones and a daemon that speak SIP to one another, all on loopback."""

import json
import os
import re
import shutil
import signal
import socket
import subprocess
import tempfile
import threading
import time
from contextlib import ExitStack, suppress
from pathlib import Path

import numpy as np
import pytest
from support import OIDO, ROOT

from oido.clients import Control

FILES = ROOT / "tests" / "daemon" / "calls" / "sip"
PASSWORD = "s3cret; señal"


def program(name):
    if not (path := shutil.which(name, path=f"{os.environ['PATH']}:/usr/sbin")):
        pytest.skip(f"needs {name}")
    return path


def free_port():
    """One that is free for UDP and TCP, as are the next two."""
    while True:
        with suppress(OSError), ExitStack() as held:
            port = held.enter_context(socket.create_server(("127.0.0.1", 0))).getsockname()[1]
            for step in range(3):
                udp = held.enter_context(socket.socket(type=socket.SOCK_DGRAM))
                udp.bind(("127.0.0.1", port + step))
                if step:
                    held.enter_context(socket.create_server(("127.0.0.1", port + step)))
            return port


def eventually(find, what="it", timeout_s=40):
    deadline = time.monotonic() + timeout_s
    while not (found := find()):
        assert time.monotonic() < deadline, f"{what} never came"
        time.sleep(0.1)
    return found


def tone(hz, seconds):
    return 0.1 * np.sin(2 * np.pi * hz * np.arange(seconds * 8000) / 8000)


def ends_in_tone(audio, hz):
    """Whether the last half second of 16-bit audio at 8 kHz is mostly of that pitch."""
    last = np.frombuffer(audio[: len(audio) // 2 * 2][-8000:].rjust(8000, b"\0"), "<i2")
    spectrum = np.abs(np.fft.rfft(last, 8000)) ** 2
    return spectrum[hz - 20 : hz + 20].sum() > 0.5 * spectrum.sum()


def _connected(port):
    with suppress(ConnectionRefusedError):
        return socket.create_connection(("127.0.0.1", port))


class Program:
    """It has a folder of its own, and a process group that ends with it."""

    def __init__(self):
        self.folder = Path(tempfile.mkdtemp(prefix="oido-"))
        self.process = None

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.kill()
        print(self.log)
        shutil.rmtree(self.folder)

    @property
    def log(self):
        return (self.folder / "log").read_text(errors="replace")

    def run(self, *command, **options):
        with (self.folder / "log").open("a") as log:
            self.process = subprocess.Popen(
                list(map(str, command)),
                stdin=subprocess.PIPE,
                stdout=log,
                stderr=log,
                bufsize=0,
                process_group=0,
                **options,
            )

    def kill(self):
        with self.process:
            if self.process.poll() is None:
                os.killpg(self.process.pid, signal.SIGKILL)


class Kamailio(Program):
    def __init__(self):
        self._program, openssl = program("kamailio"), program("openssl")
        super().__init__()
        self.port = free_port()
        self.tls_port, self.certificate = self.port + 1, self.folder / "exchange.pem"
        request = "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=127.0.0.1"
        files = "-addext subjectAltName=IP:127.0.0.1 -keyout exchange.key -out exchange.pem"
        command = [openssl, *request.split(), *files.split()]
        subprocess.run(command, cwd=self.folder, check=True, capture_output=True)
        values = vars(self) | {"password": PASSWORD}
        text = (FILES / "kamailio.cfg").read_text()
        text = re.sub(r"\{(\w+)\}", lambda found: str(values[found[1]]), text)
        (self.folder / "kamailio.cfg").write_text(text)
        self.start()

    def start(self):
        configuration = self.folder / "kamailio.cfg"
        self.run(self._program, "-DD", "-E", "-m", 32, "-f", configuration, "-Y", self.folder)
        eventually(lambda: _connected(self.tls_port), "Kamailio").close()

    def kill(self):
        super().kill()
        eventually(lambda: not (line := _connected(self.port)) or line.close(), "its end")


class Phone(Program):
    """Debian's baresip. It registers, sends `sound`, a WAV file, and saves what it hears.

    With no exchange it is rung directly, and `user` may be several, parted by spaces.
    """

    def __init__(self, exchange, user, sound, options="", codec="g711", answers=True):
        baresip = program("baresip")
        super().__init__()
        self.port, control, self._news = free_port(), free_port(), b""
        modules = "".join(f"module {name}.so\n" for name in (codec, "aufile", "aubridge", "srtp"))
        modules += "module sndfile.so\n"
        modules += "".join(f"module_app {name}.so\n" for name in ("account", "menu", "ctrl_tcp"))
        (self.folder / "config").write_text(
            f"sip_listen 127.0.0.1:{self.port}\nnet_interface 127.0.0.1\n"
            f"dns_server 127.0.0.1:{self.port}\nctrl_tcp_listen 127.0.0.1:{control}\n"
            f"audio_source aufile,{sound}\naudio_player aubridge,none\naudio_alert aubridge,none\n"
            f"snd_path {self.folder}\ncall_max_calls 16\n"
            f"module_path /usr/lib/baresip/modules\n{modules}"
        )
        mode = "auto" if answers else "manual"
        where = f":{exchange.port}>;regint=600" if exchange else ">;regint=0"
        accounts = (f"<sip:{u}@127.0.0.1{where};answermode={mode}{options}\n" for u in user.split())
        (self.folder / "accounts").write_text("".join(accounts))
        self.run(baresip, "-4", "-f", self.folder)
        self._control = eventually(lambda: _connected(control), "baresip")
        self._control.setblocking(False)
        if exchange:
            eventually(lambda: f"registered {user}\n" in exchange.log, "its registration")

    def __exit__(self, *_):
        self._control.close()
        super().__exit__()

    def command(self, name, parameter=""):
        text = json.dumps({"command": name, "params": parameter})
        self._control.sendall(f"{len(text)}:{text},".encode())

    def call(self, number, keys=""):
        self.command("dial", number)
        self.wait_for("CALL_RTPESTAB")
        self.press(keys)

    def press(self, keys):
        for key in keys:
            self.command("sndcode", key)
            time.sleep(0.3)

    def hears(self, hz):
        return ends_in_tone(
            b"".join(path.read_bytes() for path in self.folder.glob("*-dec.wav")), hz
        )

    def events(self, kind, peer=""):
        with suppress(BlockingIOError):
            self._news += self._control.recv(1 << 20)
        events = map(json.loads, re.findall(rb"\d+:(\{.*?\}),(?=\d|$)", self._news))
        return [e for e in events if e.get("type") == kind and peer in e.get("peeruri", "")]

    def wait_for(self, kind, peer=""):
        return eventually(lambda: self.events(kind, peer), kind)[-1]


class Sipp(Program):
    """Calls 700 as `caller`, and plays mu-law `audio` or presses `keys`."""

    def __init__(self, exchange, caller, audio=b"", keys=""):
        sipp = program("sipp")
        try:
            keys and socket.socket(type=socket.SOCK_RAW, proto=socket.IPPROTO_UDP).close()
        except PermissionError:
            pytest.skip("SIPp sends keys from a raw socket, which needs root")
        super().__init__()
        (sound := self.folder / "said.ulaw").write_bytes(audio)
        actions = [f'rtp_stream="{sound},1,0"'] * bool(audio)
        actions += [f'play_pcap_audio="/usr/share/sip-tester/dtmf_2833_{k}.pcap"' for k in keys]
        pause = '<pause milliseconds="400"/>'
        play = "".join(f"{pause}<nop><action><exec {each}/></action></nop>" for each in actions)
        text = (FILES / "caller.xml").read_text().format(caller=caller, play=play)
        (self.folder / "caller.xml").write_text(text)
        local = [word for flag in ("-i", "-mi", "-ci") for word in (flag, "127.0.0.1")]
        local += "-bind_local", "-nostdin", "-m", 1
        ports = "-p", free_port(), "-mp", free_port() // 2 * 2
        self.run(
            sipp, f"127.0.0.1:{exchange.port}", "-sf", "caller.xml", *local, *ports, cwd=self.folder
        )


class Daemon(Program):
    def __init__(self, *flags, settings="", password=None):
        super().__init__()
        (config := self.folder / "oido.toml").write_text(settings)
        self.endpoints = [f"--{name}=ipc://{self.folder}/{name}" for name in ("events", "control")]
        secret = {} if password is None else {"OIDO_SIP_PASSWORD": password}
        self.run(
            *OIDO, "serve", "--config", config, *self.endpoints, *flags, env=os.environ | secret
        )
        self.control = Control(f"ipc://{self.folder}/control")
        self._events, self._read_at, self._lock = [], 0, threading.Lock()

    def __exit__(self, *_):
        if self.process.poll() is None and "listening" in self.log:
            self.events()
        shown = "time", "text", "confidence", "rule", "reason", "caller", "outcome"
        for topic, event in sorted(self._events, key=lambda pair: pair[1]["stream"]):
            if topic in ("prompt", "result", "call"):
                print(event["stream"][:4], topic, *(event[key] for key in shown if event.get(key)))
        super().__exit__()

    @property
    def port(self):
        eventually(lambda: "listening" in self.log or self.process.poll() is not None, "oido")
        return int(re.search(r"SIP at \S+:(\d+)", self.log)[1])

    def status(self, **values):
        """Waits until it has these values."""

        def find():
            return values.items() <= (status := self.control.request("status")).items() and status

        assert self.port
        return eventually(find, f"a status with {values}")

    def events(self, topic=None, **values):
        with self._lock:
            if time.monotonic() > self._read_at + 0.1:
                since = self._events[-1][1]["seq"] if self._events else 0
                self._events += self.control.request("replay", since=since)["events"]
                self._read_at = time.monotonic()
        return [e for t, e in self._events if topic in (None, t) and values.items() <= e.items()]

    def wait_for(self, topic, count=1, **values):
        def find():
            return self.events(topic, **values)[count - 1 :]

        return eventually(find, f"{topic} with {values}")[0]

    def outcome(self, caller):
        call = self.wait_for("call", caller=caller)
        return call["outcome"], call["extension"]
