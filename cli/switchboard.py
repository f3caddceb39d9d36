"""oido switchboard"""

import sys
from argparse import Namespace

from oido.clients import Subscriber
from oido.clients.switchboard import run_switchboard


def run(arguments: Namespace) -> int:
    with Subscriber(arguments.events, arguments.control) as subscriber:
        print("Switchboard ready: say an extension of four digits.", file=sys.stderr)
        run_switchboard(subscriber)
    return 0
