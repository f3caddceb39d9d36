"""Calls that a program of the user's holds, over the control socket."""
