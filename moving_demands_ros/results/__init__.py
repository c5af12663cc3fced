"""Parts' outcomes, and a run's event log, summary and report."""
