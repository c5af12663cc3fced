"""The tool's motion: how long a move takes, and its setpoints."""
