"""A transport turns its wire into a session's audio, keys and hang-up, and back."""
