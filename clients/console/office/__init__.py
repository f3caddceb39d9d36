"""The office file as the console edits it, and what callers asked for in vain."""
