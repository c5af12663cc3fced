"""Arrivals, the event simulator and the built-in plant."""
