"""When an utterance starts and when it is over.

`VadGate` starts one at a loud frame. `Endpointer` ends it by the table in rules.py.
"""
