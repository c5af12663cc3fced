"""Prepares a live run, and starts and ends its processes."""
