"""The settings, keys and numbers of SIP, without a call."""

import socket
import struct

import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import assert_one_message, oido

from oido.config import Settings
from oido.daemon.calls.transports.sip.account import Account
from oido.daemon.calls.transports.sip.keys import KeyCounter
from oido.daemon.calls.transports.sip.options import SipOptions
from oido.errors import OidoError

pytest.importorskip("baresip", reason="needs the sip extra")

from oido.daemon.calls.transports.sip.call import number_of
from oido.daemon.calls.transports.sip.outgoing import uri_of


@pytest.mark.parametrize(
    ("text", "exchange", "transport"),
    [
        ("sip:700@pbx.example", "pbx.example", "udp"),
        (" <SIP:700@pbx.example:5070> ", "pbx.example:5070", "udp"),
        ("700@pbx.example;transport=TCP", "pbx.example;transport=tcp", "tcp"),
        ("sips:700@[::1]:5061", "[::1]:5061;transport=tls", "tls"),
    ],
)
def test_an_account_is_read_as_people_write_it(text, exchange, transport):
    account = Account.of(Settings(sip_account=text))
    assert (account.user, account.exchange, account.transport) == ("700", exchange, transport)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_a_password_file_is_read_as_people_save_it(tmp_path, encoding):
    (file := tmp_path / "password").write_text("contraseña  1\r\n\r\n", encoding, newline="")
    account = Account.of(Settings(sip_account="700@pbx.example", sip_password_file=file))
    assert account.password == "contraseña  1"
    assert "contra" not in repr(account)


@pytest.mark.parametrize(
    ("values", "password", "cause"),
    [
        ({"sip_account": "sip:700:hunter2@pbx.example"}, "", "--sip-password-file"),
        ({"sip_account": "sip:700@pbx.example;auth_pass=hunter2"}, "", "sip:USER@DOMAIN"),
        ({"sip_account": "sip:700@pbx.example:70000"}, "", "sip:USER@DOMAIN"),
        ({"sip_proxy": "700:hunter2@pbx.example"}, "", "proxy"),
        ({"sip_auth_user": "a;hunter2"}, "", "authentication name"),
        ({}, 'hunter2"', "double quote"),
        ({}, "hunter2\nhunter3", "one line"),
        ({"sip": "5060"}, "", "HOST:PORT"),
        ({"sip_rtp_ports": "2000-1000"}, "", "sip_rtp_ports"),
        ({"sip_transfer": "blind"}, "", "sip_transfer"),
    ],
)
def test_a_wrong_setting_is_named_without_the_password(monkeypatch, values, password, cause):
    monkeypatch.setenv("OIDO_SIP_PASSWORD", password)
    with pytest.raises(OidoError, match=cause) as error:
        SipOptions.of(Settings(**{"sip_account": "sip:700@pbx.example"} | values))
    assert "hunter2" not in str(error.value)


def test_a_port_that_is_taken_is_named():
    with socket.socket(type=socket.SOCK_DGRAM) as taken:
        taken.bind(("127.0.0.1", 0))
        address = f"127.0.0.1:{taken.getsockname()[1]}"
        assert_one_message(oido("serve", "--sip", address), 1, address, "in use")


@pytest.mark.parametrize(
    ("uri", "number"),
    [
        ("sip:%2B34915550100@pbx.example;user=phone", "+34915550100"),
        ("tel:+15550100;ext=1", "+15550100"),
        ("sip:Anonymous@anonymous.invalid", ""),
        ("sip:192.0.2.1", ""),
        ("sip:=SUM(A1)%0A@pbx.example", ""),
        (None, ""),
    ],
)
def test_the_callers_number_is_plain_or_left_out(uri, number):
    assert number_of(uri) == number


def test_a_number_stays_in_its_place_in_an_address():
    assert uri_of("*20#@x;y", "pbx.example") == "sip:*20%23%40x%3By@pbx.example"


def packet(key, stamp, part):
    """`part` is "first", "more" or "end"."""
    head = struct.pack(">BBHII", 0x80, 101 + 0x80 * (part == "first"), 0, stamp, 7)
    return head + struct.pack(">BBH", key, 0x80 * (part == "end"), 160)


@pytest.mark.parametrize(
    ("packets", "keys"),
    [
        ([(1, 0, "first"), (1, 0, "end"), (1, 9, "first"), (1, 9, "end")], "11"),
        ([(1, 0, "first"), (1, 0, "end"), (1, 0, "more"), (1, 0, "end")], "1"),
        ([(1, 0, "first"), (1, 0, "end"), (2, 9, "first"), (1, 0, "more"), (2, 9, "more")], "12"),
        ([(1, 0, "first"), (1, 9, "end")], "11"),
        ([(1, 0, "first"), (1, 0, "end"), (1, 0, "first"), (1, 0, "end")], "11"),
    ],
    ids=["twice", "a straggler", "a straggler in the next", "a lost end", "a recording, twice"],
)
def test_each_press_counts_once(packets, keys):
    counter, taken = KeyCounter(), ""
    for number, (key, stamp, part) in enumerate(packets):
        taken += counter.take("" if part == "end" else str(key), packet(key, stamp, part), number)
    assert taken == keys


@given(st.binary(max_size=40))
def test_a_key_by_sip_info_counts_after_any_packet(last):
    assert KeyCounter().take("5", last, 0) == "5"
