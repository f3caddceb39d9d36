"""The service: audio sources and ZeroMQ around a recogniser. Its interface is `oido serve`."""
