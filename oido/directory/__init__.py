"""A staff list, and the grammar of requests for the people in it."""
