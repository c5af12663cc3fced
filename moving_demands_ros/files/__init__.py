"""Readers for part lists, detections, settings and bags."""
