"""oido switchboard"""

import signal
import sys
from argparse import Namespace

from oido.cli.connection import connect
from oido.cli.settings import settings_from
from oido.clients.switchboard.board import Switchboard
from oido.files.prompts import read_prompts


def run(arguments: Namespace) -> int:
    settings = settings_from(arguments)
    wordings = read_prompts(settings.prompts)
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(0))
    subscriber, control = connect(settings)
    with subscriber:
        switchboard = Switchboard(subscriber, control, settings.switchboard, wordings)
        switchboard.attach()
        print("Switchboard ready: say a name or an extension.", file=sys.stderr)
        switchboard.run()
    return 0
