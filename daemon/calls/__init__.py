"""Telephone calls and their transports, FastAGI, and Wyoming."""
