"""The paper's routes through moving parts."""
