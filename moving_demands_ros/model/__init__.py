"""The values that the layers pass to each other: parts, steps, progress and events."""
