"""oido listen"""

import json
import sys
from argparse import Namespace

from oido.clients import Subscriber
from oido.clients.monitor import describe


def run(arguments: Namespace) -> int:
    with Subscriber(arguments.events, arguments.control) as subscriber:
        print("oido: waiting for events from `oido serve`; Ctrl-C stops", file=sys.stderr)
        for event in subscriber:
            if arguments.json:
                print(json.dumps({"topic": event.topic, **event.to_map()}), flush=True)
            elif line := describe(event):
                print(line, flush=True)
    return 0
