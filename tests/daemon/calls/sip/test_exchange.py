"""Daemons register with Kamailio. SIPp and Debian's baresip call them, and baresip is rung."""

import signal
import socket
import ssl

import numpy as np
import pytest
import soundfile
from exchanges import PASSWORD, Daemon, Kamailio, Phone, Sipp, eventually, free_port, tone
from sip_caller import SipCaller, encode
from support import STAFF, scene

from oido.training.corpus.audio_cache import load_audio
from oido.training.corpus.recordings import read_corpus

pytestmark = pytest.mark.usefixtures("side_by_side")

CALLED_HZ = 1100
REQUEST = 1, "call anna garcia", 3, "yes", 1  # over the greeting, it may be asked back


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    folder = tmp_path_factory.mktemp("sip")
    (folder / "staff.csv").write_text(STAFF.read_text() + "Jarvis,520,\nSam Absent,640,\n")
    (folder / "password").write_text(f"{PASSWORD}\r\n")
    for name, hz in (("silence", 0), ("called", CALLED_HZ)):
        soundfile.write(folder / f"{name}.wav", tone(hz, 90), 8000)
    return folder


@pytest.fixture(scope="module")
def exchange():
    with Kamailio() as exchange:
        yield exchange


def attendant(files, account, *flags, settings=""):
    secret = "--sip-password-file", files / "password"
    office = "--attendant", "--directory", files / "staff.csv", "--operator", "204"
    return Daemon("--sip-account", account, *secret, *office, *flags, settings=settings)


@pytest.fixture(scope="module")
def daemon(exchange, files):
    account, ringing = f"sip:700@127.0.0.1:{exchange.port}", "sip_ring_seconds = 2"
    with attendant(files, account, "--allow", "127.0.0.9", settings=ringing) as daemon:
        daemon.status(registered=True)
        yield daemon


@pytest.fixture(scope="module")
def desk(exchange, files):
    with Phone(exchange, "204", files / "called.wav") as desk:
        yield desk


def test_a_spoken_name_rings_that_persons_phone(exchange, daemon, desk):
    with Sipp(exchange, "5550101", encode(scene(*REQUEST), "PCMU")) as caller:
        desk.wait_for("CALL_ESTABLISHED", "5550101")
        assert daemon.outcome("5550101") == ("connected", "204")
        assert caller.process.wait(20) == 0


def test_a_real_recording_rings_that_persons_phone(exchange, daemon, files, corpus):
    clip = next(c for c in read_corpus(corpus / "dev" / "en-names") if "jarvis" in c.words)
    audio = encode(np.r_[scene(1.5), load_audio(clip.audio, 8000), scene(*REQUEST[2:])], "PCMU")
    with Phone(exchange, "520", files / "silence.wav") as called, Sipp(exchange, "5550102", audio):
        called.wait_for("CALL_ESTABLISHED", "5550102")
        assert daemon.outcome("5550102") == ("connected", "520")


def test_keys_ring_that_extension(exchange, daemon, files):
    with (
        Phone(exchange, "0100", files / "silence.wav") as called,
        Sipp(exchange, "5550103", keys="0100"),
    ):
        called.wait_for("CALL_ESTABLISHED", "5550103")
        assert daemon.outcome("5550103") == ("connected", "0100")


def test_a_refused_refer_is_bridged_with_audio_and_keys(exchange, daemon, files):
    with (
        Phone(exchange, "1290", files / "called.wav") as called,
        Phone(exchange, "unreferable", files / "silence.wav") as caller,
    ):
        caller.call("700", keys="1290#")
        called.wait_for("CALL_ESTABLISHED", "700")
        assert daemon.outcome("unreferable") == ("connected", "1290")
        caller.press("5")
        assert called.wait_for("CALL_DTMF_START")["param"] == "5"
        eventually(lambda: caller.hears(CALLED_HZ), "the other end's tone")
        called.command("hangup")
        caller.wait_for("CALL_CLOSED")


@pytest.mark.parametrize(
    ("number", "news"), [("311", "Ana López is busy"), ("640", "Sam Absent is not answering")]
)
def test_a_caller_who_reaches_nobody_comes_back_for_the_operator(
    exchange, daemon, desk, files, number, news
):
    user = f"unreferable{number}"
    with (
        Phone(exchange, number, files / "silence.wav", answers=False),
        Phone(exchange, user, files / "silence.wav") as caller,
    ):
        caller.call("700", keys=f"{number}#")
        eventually(lambda: [p for p in daemon.events("prompt") if news in p["text"]], news)
        caller.press("0")
        assert daemon.outcome(user) == ("operator", "204")
        eventually(lambda: caller.hears(CALLED_HZ), "the operator's tone")


def test_only_the_exchange_and_allowed_addresses_may_call(daemon):
    for host, status in (("127.0.0.2", 403), ("127.0.0.9", 200)):
        with SipCaller(daemon.port, host=host) as caller:
            assert caller.status == status


def test_a_wrong_password_is_reported_and_a_reload_takes_the_right_one(exchange, files):
    (secret := files / "changing").write_text("not-this-one")
    flags = "--sip-account=701@localhost;transport=tcp", f"--sip-proxy=127.0.0.1:{exchange.port}"
    with Daemon(*flags, "--sip-password-file", secret, "--input=none") as daemon:
        cause = f"not registered: 127.0.0.1:{exchange.port} refused the user name or the password"
        daemon.status(registered=False, registration=cause)
        secret.write_text(PASSWORD)
        daemon.process.send_signal(signal.SIGHUP)
        daemon.status(registered=True)
        published = daemon.log + str(daemon.events())
        assert cause in daemon.log
        assert not any(word in published for word in ("not-this-one", "s3cret"))
        daemon.process.terminate()
        assert daemon.process.wait(10) == 0


def test_it_registers_again_and_takes_a_call_after_the_registrar_restarts(files):
    with Kamailio() as exchange:
        account = f"sip:700@127.0.0.1:{exchange.port}"
        with attendant(files, account, settings="sip_register_seconds = 5") as daemon:
            daemon.status(registered=True)
            exchange.kill()
            before = len(exchange.log)
            exchange.start()
            eventually(lambda: "registered 700" in exchange.log[before:], "a registration")
            with (
                Phone(exchange, "204", files / "silence.wav") as desk,
                Sipp(exchange, "5550104", encode(scene(*REQUEST), "PCMU")),
            ):
                desk.wait_for("CALL_ESTABLISHED", "5550104")


def test_a_registrar_that_is_down_is_named():
    account = f"sip:700@127.0.0.1:{free_port()};transport=tcp"
    with Daemon("--sip-account", account, "--input=none", password=PASSWORD) as daemon:
        eventually(lambda: "refuses the connection" in daemon.status()["registration"])


def test_a_call_over_tls_with_srtp_is_bridged_to_a_phone_without(exchange, desk, files):
    account = f"sips:702@127.0.0.1:{exchange.tls_port}"
    with (
        attendant(files, account, settings=f'sip_ca_file = "{exchange.certificate}"') as daemon,
        Phone(exchange, "unreferable2", files / "silence.wav", ";mediaenc=srtp-mand") as caller,
    ):
        daemon.status(registered=True)
        caller.call("702", keys="204#")
        assert "SRTP is Enabled" in caller.log
        desk.wait_for("CALL_ESTABLISHED", "702")
        eventually(lambda: caller.hears(CALLED_HZ), "the other end's tone")


def test_a_trunk_with_a_certificate_answers_an_invite_without_an_offer_by_tls(exchange, files):
    pair = exchange.certificate.read_text() + exchange.certificate.with_suffix(".key").read_text()
    (own := files / "own.pem").write_text(pair)
    context = ssl.create_default_context(cafile=exchange.certificate)
    with (
        Daemon("--sip", "127.0.0.1:0", settings=f'sip_certificate = "{own}"') as daemon,
        socket.create_connection(("127.0.0.1", daemon.port + 1), 20) as plain,
        context.wrap_socket(plain, server_hostname="127.0.0.1") as line,
    ):
        line.sendall(
            b"INVITE sip:700@127.0.0.1;transport=tls SIP/2.0\r\n"
            b"Via: SIP/2.0/TLS 127.0.0.1:%d;branch=z9hG4bK1\r\nMax-Forwards: 70\r\n"
            b"From: <sip:1@127.0.0.1>;tag=1\r\nTo: <sip:700@127.0.0.1>\r\nCall-ID: 1\r\n"
            b"CSeq: 1 INVITE\r\nContact: <sip:1@127.0.0.1:%d;transport=tls>\r\n"
            b"Content-Length: 0\r\n\r\n" % ((line.getsockname()[1],) * 2)
        )
        assert b"G722" in eventually(lambda: line.recv(4096).partition(b"SIP/2.0 200")[2])


def test_an_exchange_whose_certificate_is_not_trusted_gets_no_registration(exchange):
    account = f"sips:703@127.0.0.1:{exchange.tls_port}"
    with Daemon("--sip-account", account, "--input=none", password=PASSWORD) as daemon:
        eventually(lambda: "certificate" in daemon.status()["registration"])
    assert "registered 703" not in exchange.log
