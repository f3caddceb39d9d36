from unittest import mock

import pytest

from oido.daemon.calls.agi import AgiRequest, Outcomes
from oido.dialogue.flow import Transfer


@pytest.mark.parametrize(
    ("transfer", "more"),
    [
        (Transfer("204"), []),
        (Transfer("204", target="voicemail"), ['OIDO_TARGET "voicemail"', 'OIDO_NUMBER ""']),
        (
            Transfer("204", target="mobile", number="+15"),
            ['OIDO_TARGET "mobile"', 'OIDO_NUMBER "+15"'],
        ),
    ],
)
def test_a_target_reaches_the_dialplan(transfer, more):
    (outcomes := Outcomes()).put("call", transfer)
    request = AgiRequest(outcomes, mock.Mock(), mock.Mock())
    request.receive(b"agi_arg_1: call\n\n" + b"200 result=1\n" * 5)
    commands = request.outgoing.decode().replace("SET VARIABLE ", "").splitlines()
    assert commands == ['EXT "204"', 'OIDO_STATUS "sure"', 'OIDO_GUESS "204"', *more]
