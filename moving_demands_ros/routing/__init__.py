"""Travel times and routes through moving parts."""
