"""Small things that every layer uses: errors, array types, limits on input, and text."""
