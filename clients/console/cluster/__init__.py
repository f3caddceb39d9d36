"""Lets one console follow several daemons, and keep one staff list and office file on them all."""
