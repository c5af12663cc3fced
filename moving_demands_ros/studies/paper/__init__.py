"""The experiments behind `reproduce`."""
