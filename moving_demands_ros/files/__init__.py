"""Readers for part lists, detections and bags."""
