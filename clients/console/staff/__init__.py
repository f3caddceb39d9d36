"""The staff list as the console shows it, and the correcting of its names."""
