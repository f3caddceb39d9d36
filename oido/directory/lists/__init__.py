"""Reads staff lists, as products export them and as offices type them."""
