"""Learns how a name is really said from recordings of it. Loaded only if asked for."""
