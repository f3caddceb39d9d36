"""Calls by SIP, on baresip-python. Only this package imports that library."""
