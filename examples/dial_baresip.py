"""Makes a running baresip call an address. It needs baresip's ctrl_tcp module.

oido switchboard --dial 'python examples/dial_baresip.py sip:{extension}@pbx.example'
"""

import json
import socket
import sys


def dial(address: str, port: str = "4444") -> int:
    command = json.dumps({"command": "dial", "params": address}).encode()
    with socket.create_connection(("127.0.0.1", int(port)), timeout=5) as baresip:
        baresip.sendall(b"%d:%s," % (len(command), command))  # a netstring
        replies = baresip.makefile("rb")
        while True:
            length = b"".join(iter(lambda: replies.read(1) or b":", b":"))
            message = json.loads(replies.read(int(length) + 1)[:-1])
            if message.get("response"):  # the others are events
                return 0 if message["ok"] else 1


if __name__ == "__main__":
    if len(sys.argv) not in (2, 3) or sys.argv[1].startswith("-"):
        sys.exit("usage: dial_baresip.py ADDRESS [CONTROL_PORT]")
    try:
        sys.exit(dial(*sys.argv[1:]))
    except (OSError, ValueError) as cause:
        sys.exit(f"baresip does not answer: {cause}")
