"""Publishes the events of several daemons on one socket.

python examples/merge_events.py MERGED_ENDPOINT DAEMON_ENDPOINT...
"""

import sys

import zmq

if len(sys.argv) < 3:
    sys.exit(__doc__)
context = zmq.Context()
merged, daemons = context.socket(zmq.XPUB), context.socket(zmq.XSUB)
merged.xpub_verbose = True  # so that the daemons greet every new subscriber
merged.bind(sys.argv[1])
for endpoint in sys.argv[2:]:
    daemons.connect(endpoint)
zmq.proxy(daemons, merged)
