"""Decides which part on a conveyor to pick next, and drives the tool there."""
