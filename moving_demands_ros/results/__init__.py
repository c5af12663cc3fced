"""A run's event log, summary and report."""
