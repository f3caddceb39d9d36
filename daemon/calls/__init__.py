"""Audio that arrives over TCP: Asterisk's AudioSocket and FastAGI, and Wyoming."""
