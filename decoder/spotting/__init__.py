"""Finds key phrases anywhere in free speech, against a background model of common words."""
