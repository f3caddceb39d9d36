"""Samples to frames. Nothing here does input or output, and nothing here is public."""
