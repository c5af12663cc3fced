"""From sightings to parts, and from encoder readings to belt travel."""
